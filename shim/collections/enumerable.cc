// Enumerable, for Array, Hash and any extension's class that defines `each`.

#include "shim/collections/collections.h"

namespace ghostheap::shim {
namespace {

VALUE YieldOrSelf(VALUE element) { return rb_block_given_p() != 0 ? rb_yield(element) : element; }

// The Array that `add(list, element)` builds.
template <typename Add>
VALUE Gather(VALUE self, Add add) {
  const VALUE list = rb_ary_new();
  EachElement(self, [&](VALUE element) { add(list, element); });
  return list;
}

VALUE AllElements(VALUE self) { return Gather(self, rb_ary_push); }

VALUE MapElements(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  const VALUE list = rb_ary_new();
  EachYield(self,
            [&](int argc, const VALUE* argv) { rb_ary_push(list, rb_yield_values2(argc, argv)); });
  return list;
}

VALUE FlatMap(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  return rb_funcall(MapElements(self), rb_intern("flatten"), 1, INT2FIX(1));
}

template <bool kKeep>
VALUE FilterElements(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  return Gather(self, [](VALUE list, VALUE element) {
    if (RTEST(rb_yield(element)) == kKeep) rb_ary_push(list, element);
  });
}

VALUE FilterMap(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  const VALUE list = rb_ary_new();
  EachYield(self, [&](int argc, const VALUE* argv) {
    const VALUE result = rb_yield_values2(argc, argv);
    if (RTEST(result)) rb_ary_push(list, result);
  });
  return list;
}

VALUE Partition(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  const VALUE rejected = rb_ary_new();
  const VALUE selected = Gather(self, [&](VALUE list, VALUE element) {
    rb_ary_push(RTEST(rb_yield(element)) ? list : rejected, element);
  });
  return rb_assoc_new(selected, rejected);
}

VALUE TakeWhile(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  return Gather(self, [](VALUE list, VALUE element) {
    if (!RTEST(rb_yield(element))) rb_iter_break();
    rb_ary_push(list, element);
  });
}

VALUE Zip(int argc, const VALUE* argv, VALUE self) {
  const VALUE columns = rb_ary_new_capa(argc);
  for (int i = 0; i < argc; i++) rb_ary_push(columns, AllElements(argv[i]));
  const VALUE rows = Gather(self, [&](VALUE list, VALUE element) {
    const VALUE row = rb_ary_push(rb_ary_new_capa(argc + 1), element);
    for (int i = 0; i < argc; i++) {
      rb_ary_push(row, rb_ary_entry(RARRAY_AREF(columns, i), RARRAY_LEN(list)));
    }
    rb_ary_push(list, YieldOrSelf(row));
  });
  return rb_block_given_p() != 0 ? Qnil : rows;
}

VALUE Tally(VALUE self) {
  const VALUE counts = rb_hash_new();
  EachElement(self, [&](VALUE element) {
    rb_hash_aset(counts, element,
                 LONG2FIX(FIX2LONG(rb_hash_lookup2(counts, element, INT2FIX(0))) + 1));
  });
  return counts;
}

VALUE CompactElements(VALUE self) {
  return Gather(self, [](VALUE list, VALUE element) {
    if (!NIL_P(element)) rb_ary_push(list, element);
  });
}

VALUE UniqueElements(VALUE self) {
  const VALUE seen = rb_hash_new();
  return Gather(self, [&](VALUE list, VALUE element) {
    const size_t size = RHASH_SIZE(seen);
    rb_hash_aset(seen, YieldOrSelf(element), Qtrue);
    if (RHASH_SIZE(seen) > size) rb_ary_push(list, element);
  });
}

// The index of the first element that passes `test`, or -1.
template <typename Test>
long SearchElements(VALUE self, Test test) {
  long index = 0;
  long found = -1;
  EachElement(self, [&](VALUE element) {
    if (test(element)) {
      found = index;
      rb_iter_break();
    }
    index++;
  });
  return found;
}

VALUE FindElement(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  VALUE last = Qnil;
  const long index = SearchElements(self, [&](VALUE element) {
    last = element;
    return RTEST(rb_yield(element));
  });
  return index >= 0 ? last : Qnil;
}

VALUE FindIndex(int argc, const VALUE* argv, VALUE self) {
  if (rb_check_arity(argc, 0, 1) == 0) GH_RETURN_ENUMERATOR(self, 0, nullptr);
  const long index = SearchElements(self, [&](VALUE element) {
    return RTEST(argc == 1 ? rb_equal(element, argv[0]) : rb_yield(element));
  });
  return index >= 0 ? LONG2NUM(index) : Qnil;
}

// Answers kAnswer if some element's test gives kOutcome.
template <bool kOutcome, bool kAnswer>
VALUE Quantify(int argc, const VALUE* argv, VALUE self) {
  rb_check_arity(argc, 0, 1);
  const long index = SearchElements(self, [&](VALUE element) {
    return kOutcome == RTEST(argc == 1 ? rb_funcall(argv[0], rb_intern("==="), 1, element)
                                       : YieldOrSelf(element));
  });
  return ToBoolean((index >= 0) == kAnswer);
}

VALUE CountElements(int argc, const VALUE* argv, VALUE self) {
  rb_check_arity(argc, 0, 1);
  long count = 0;
  EachElement(self, [&](VALUE element) {
    count += argc == 1 ? RTEST(rb_equal(element, argv[0]))
                       : rb_block_given_p() == 0 || RTEST(rb_yield(element));
  });
  return LONG2NUM(count);
}

long CheckedCount(VALUE count, const char* verb) {
  const long number = NUM2LONG(count);
  if (number < 0) rb_raise(rb_eArgError, "attempt to %s negative size", verb);
  return number;
}

VALUE TakeElements(VALUE self, VALUE count) {
  const long wanted = CheckedCount(count, "take");
  if (wanted == 0) return rb_ary_new();
  return Gather(self, [&](VALUE list, VALUE element) {
    if (RARRAY_LEN(rb_ary_push(list, element)) == wanted) rb_iter_break();
  });
}

VALUE DropElements(VALUE self, VALUE count) {
  long remaining = CheckedCount(count, "drop");
  return Gather(self, [&](VALUE list, VALUE element) {
    if (remaining-- <= 0) rb_ary_push(list, element);
  });
}

VALUE FirstElements(int argc, const VALUE* argv, VALUE self) {
  if (rb_check_arity(argc, 0, 1) == 1) return TakeElements(self, argv[0]);
  return rb_ary_entry(TakeElements(self, INT2FIX(1)), 0);
}

VALUE Inject(int argc, const VALUE* argv, VALUE self) {
  const bool by_block = rb_block_given_p() != 0 && argc < 2;
  rb_check_arity(argc, by_block ? 0 : 1, 2);
  const ID operation = by_block ? 0 : rb_to_id(argv[--argc]);
  VALUE total = argc == 1 ? argv[0] : Qundef;
  EachElement(self, [&](VALUE element) {
    if (total == Qundef) {
      total = element;
    } else {
      total =
          by_block ? rb_yield_values(2, total, element) : rb_funcall(total, operation, 1, element);
    }
  });
  return total != Qundef ? total : Qnil;
}

VALUE Sum(int argc, const VALUE* argv, VALUE self) {
  VALUE total = rb_check_arity(argc, 0, 1) == 1 ? argv[0] : INT2FIX(0);
  EachElement(self, [&](VALUE element) {
    const VALUE term = YieldOrSelf(element);
    total = rb_funcall(total, rb_intern("+"), 1, term);
  });
  return total;
}

// The least element if kSign is -1, the greatest if it is 1.
template <int kSign, bool kByKey>
VALUE Extreme(VALUE self) {
  if (kByKey) GH_RETURN_ENUMERATOR(self, 0, nullptr);
  const bool by_block = !kByKey && rb_block_given_p() != 0;
  VALUE best = Qnil;
  VALUE best_key = Qundef;
  EachElement(self, [&](VALUE element) {
    const VALUE key = kByKey ? rb_yield(element) : element;
    if (best_key != Qundef && kSign * CompareElements(key, best_key, by_block) <= 0) return;
    best = element;
    best_key = key;
  });
  return best;
}

VALUE SortBy(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  const VALUE items = AllElements(self);
  return SortByKeys(items, MapElements(items), false);
}

VALUE GroupBy(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  const VALUE groups = rb_hash_new();
  EachElement(self, [&](VALUE element) {
    const VALUE key = rb_yield(element);
    const VALUE group = rb_hash_lookup(groups, key);
    rb_ary_push(NIL_P(group) ? rb_hash_aset(groups, key, rb_ary_new()) : group, element);
  });
  return groups;
}

VALUE ElementsToHash(VALUE self) {
  const VALUE hash = rb_hash_new();
  EachElement(self, [&](VALUE element) {
    element = YieldOrSelf(element);
    const VALUE pair = rb_check_array_type(element);
    if (NIL_P(pair)) {
      rb_raise(rb_eTypeError, "wrong element type %s (expected array)", rb_obj_classname(element));
    }
    if (RARRAY_LEN(pair) != 2) {
      rb_raise(rb_eArgError, "element has wrong array length (expected 2, was %ld)",
               RARRAY_LEN(pair));
    }
    rb_hash_aset(hash, RARRAY_AREF(pair, 0), RARRAY_AREF(pair, 1));
  });
  return hash;
}

VALUE EachWithIndex(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  long index = 0;
  EachElement(self, [&](VALUE element) { rb_yield_values(2, element, LONG2NUM(index++)); });
  return self;
}

VALUE EachWithObject(VALUE self, VALUE memo) {
  GH_RETURN_ENUMERATOR(self, 1, &memo);
  EachElement(self, [&](VALUE element) { rb_yield_values(2, element, memo); });
  return memo;
}

VALUE EachSlice(VALUE self, VALUE size) {
  const long wanted = NUM2LONG(size);
  if (wanted <= 0) rb_raise(rb_eArgError, "invalid slice size");
  GH_RETURN_ENUMERATOR(self, 1, &size);
  VALUE slice = rb_ary_new();
  EachElement(self, [&](VALUE element) {
    if (RARRAY_LEN(rb_ary_push(slice, element)) < wanted) return;
    rb_yield(slice);
    slice = rb_ary_new();
  });
  if (RARRAY_LEN(slice) > 0) rb_yield(slice);
  return self;
}

VALUE ReverseEach(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  rb_ary_each(rb_ary_reverse(AllElements(self)));
  return self;
}

}  // namespace

void InitEnumerable() {
  DefineMethods(
      rb_mEnumerable,
      {
          {"to_a entries", AllElements},
          {"to_h", ElementsToHash},
          {"map collect", MapElements},
          {"flat_map collect_concat", FlatMap},
          {"select filter find_all", FilterElements<true>},
          {"reject", FilterElements<false>},
          {"filter_map", FilterMap},
          {"partition", Partition},
          {"take_while", TakeWhile},
          {"zip", Zip},
          {"tally", Tally},
          {"compact", CompactElements},
          {"uniq", UniqueElements},
          {"find detect", FindElement},
          {"find_index", FindIndex},
          {"include? member?",
           [](VALUE self, VALUE wanted) { return ToBoolean(!NIL_P(FindIndex(1, &wanted, self))); }},
          {"any?", Quantify<true, true>},
          {"none?", Quantify<true, false>},
          {"all?", Quantify<false, false>},
          {"count", CountElements},
          {"first", FirstElements},
          {"take", TakeElements},
          {"drop", DropElements},
          {"inject reduce", Inject},
          {"sum", Sum},
          {"min", Extreme<-1, false>},
          {"max", Extreme<1, false>},
          {"min_by", Extreme<-1, true>},
          {"max_by", Extreme<1, true>},
          {"sort", [](VALUE self) { return rb_ary_sort(AllElements(self)); }},
          {"sort_by", SortBy},
          {"group_by", GroupBy},
          {"each_with_index", EachWithIndex},
          {"each_with_object", EachWithObject},
          {"each_slice", EachSlice},
          {"reverse_each", ReverseEach},
      });
}

}  // namespace ghostheap::shim

VALUE rb_enum_values_pack(int argc, const VALUE* argv) {
  if (argc == 0) return Qnil;
  return argc == 1 ? argv[0] : rb_ary_new_from_values(argc, argv);
}
