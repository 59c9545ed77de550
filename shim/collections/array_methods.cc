// The methods of Array that Enumerable does not give it.

#include <algorithm>

#include "shim/collections/array.h"
#include "shim/collections/collections.h"

namespace ghostheap::shim {
namespace {

VALUE InitializeArray(int argc, const VALUE* argv, VALUE self) {
  rb_ary_clear(self);
  if (rb_check_arity(argc, 0, 2) == 0) return self;
  const VALUE source = argc == 1 && !FIXNUM_P(argv[0]) ? rb_check_array_type(argv[0]) : Qnil;
  if (!NIL_P(source)) return rb_ary_replace(self, source);
  const long length = NUM2LONG(argv[0]);
  if (length < 0) rb_raise(rb_eArgError, "negative array size");
  if (length > kMaxArrayLength) rb_raise(rb_eArgError, "array size too big");
  PrepareArray(self, length);
  const VALUE filler = argc == 2 ? argv[1] : Qnil;
  for (long i = 0; i < length; i++) {
    rb_ary_push(self, rb_block_given_p() != 0 ? rb_yield(LONG2FIX(i)) : filler);
  }
  return self;
}

VALUE AssignItems(int argc, const VALUE* argv, VALUE self) {
  const VALUE value = argv[rb_check_arity(argc, 2, 3) - 1];
  PrepareArray(self, 0);
  long start = 0;
  long count = 0;
  if (argc == 3) {
    start = NUM2LONG(argv[0]);
    count = NUM2LONG(argv[1]);
  } else if (FIXNUM_P(argv[0]) ||
             !RTEST(rb_range_beg_len(argv[0], &start, &count, RARRAY_LEN(self), 1))) {
    rb_ary_store(self, NUM2LONG(argv[0]), value);
    return value;
  }
  SpliceArray(self, start, count, rb_ary_to_ary(value));
  return value;
}

VALUE FetchItem(int argc, const VALUE* argv, VALUE self) {
  rb_check_arity(argc, 1, 2);
  const long index = NUM2LONG(argv[0]);
  const long length = RARRAY_LEN(self);
  if (index >= -length && index < length) return rb_ary_entry(self, index);
  if (rb_block_given_p() != 0) return rb_yield(argv[0]);
  if (argc == 2) return argv[1];
  rb_raise(rb_eIndexError, "index %ld outside of array bounds: %ld...%ld", index, -length, length);
}

// first, last, shift and pop.
template <bool kFromEnd, bool kRemove>
VALUE TakeItems(int argc, const VALUE* argv, VALUE self) {
  if (rb_check_arity(argc, 0, 1) == 0) {
    if (kRemove) return kFromEnd ? rb_ary_pop(self) : rb_ary_shift(self);
    return rb_ary_entry(self, kFromEnd ? -1 : 0);
  }
  if (kRemove) rb_check_frozen(self);
  const long wanted = NUM2LONG(argv[0]);
  if (wanted < 0) rb_raise(rb_eArgError, "negative array size");
  const long count = std::min(wanted, RARRAY_LEN(self));
  const long start = kFromEnd ? RARRAY_LEN(self) - count : 0;
  const VALUE items = rb_ary_subseq(self, start, count);
  if (kRemove) SpliceArray(self, start, count, rb_ary_new());
  return items;
}

VALUE PrependItems(int argc, const VALUE* argv, VALUE self) {
  PrepareArray(self, 0);
  for (int i = argc - 1; i >= 0; i--) AddFirstItem(self, argv[i]);
  return self;
}

VALUE InsertItems(int argc, const VALUE* argv, VALUE self) {
  rb_check_arity(argc, 1, UNLIMITED_ARGUMENTS);
  rb_check_frozen(self);
  const long index = NUM2LONG(argv[0]);
  const long places = RARRAY_LEN(self) + 1;
  if (argc == 1) return self;
  if (index < -places) {
    rb_raise(rb_eIndexError, "index %ld too small for array; minimum: -%ld", index, places);
  }
  SpliceArray(self, index < 0 ? index + places : index, 0,
              rb_ary_new_from_values(argc - 1, argv + 1));
  return self;
}

VALUE ConcatArrays(int argc, const VALUE* argv, VALUE self) {
  rb_check_frozen(self);
  const VALUE all = rb_ary_new();
  for (int i = 0; i < argc; i++) rb_ary_concat(all, argv[i]);
  return rb_ary_concat(self, all);
}

template <bool kStrict>
VALUE ItemsEqual(VALUE self, VALUE other, int recursive) {
  for (long i = 0; recursive == 0 && i < RARRAY_LEN(self); i++) {
    const VALUE left = rb_ary_entry(self, i);
    const VALUE right = rb_ary_entry(other, i);
    if (kStrict ? rb_eql(left, right) == 0 : !RTEST(rb_equal(left, right))) return Qfalse;
  }
  return Qtrue;
}

template <bool kStrict>
VALUE ArraysEqual(VALUE self, VALUE other) {
  if (self == other) return Qtrue;
  if (!RB_TYPE_P(other, T_ARRAY) || RARRAY_LEN(self) != RARRAY_LEN(other)) return Qfalse;
  return rb_exec_recursive_paired(ItemsEqual<kStrict>, self, other, other);
}

VALUE HashItems(VALUE self, VALUE, int recursive) {
  auto hash = static_cast<st_index_t>(RARRAY_LEN(self));
  for (long i = 0; recursive == 0 && i < RARRAY_LEN(self); i++) {
    hash = rb_st_hash_uint(hash, rb_hash(ItemsOf(self)[i]));
  }
  return ST2FIX(hash);
}

struct Flattening {
  VALUE result;
  int levels;
};

VALUE FlattenInto(VALUE array, VALUE context, int recursive) {
  const Flattening& flattening = *As<Flattening>(context);
  if (recursive != 0 && flattening.levels < 0) {
    rb_raise(rb_eArgError, "tried to flatten recursive array");
  }
  Flattening inner{flattening.result, flattening.levels - 1};
  for (long i = 0; i < RARRAY_LEN(array); i++) {
    const VALUE item = ItemsOf(array)[i];
    const VALUE nested = flattening.levels != 0 ? rb_check_array_type(item) : Qnil;
    if (NIL_P(nested)) {
      rb_ary_push(flattening.result, item);
    } else {
      rb_exec_recursive(FlattenInto, nested, reinterpret_cast<VALUE>(&inner));
    }
  }
  return flattening.result;
}

VALUE Flatten(int argc, const VALUE* argv, VALUE self) {
  const int levels = rb_check_arity(argc, 0, 1) == 1 && !NIL_P(argv[0]) ? NUM2INT(argv[0]) : -1;
  Flattening flattening{rb_ary_new(), levels};
  return rb_exec_recursive(FlattenInto, self, reinterpret_cast<VALUE>(&flattening));
}

VALUE Repeat(VALUE self, VALUE times) {
  const VALUE separator = rb_check_string_type(times);
  if (!NIL_P(separator)) return rb_ary_join(self, separator);
  const long count = NUM2LONG(times);
  if (count < 0) rb_raise(rb_eArgError, "negative argument");
  if (RARRAY_LEN(self) == 0) return rb_ary_new();
  if (count > kMaxArrayLength / RARRAY_LEN(self)) rb_raise(rb_eArgError, "argument too big");
  const VALUE result = rb_ary_new_capa(count * RARRAY_LEN(self));
  for (long i = 0; i < count; i++) rb_ary_concat(result, self);
  return result;
}

VALUE Unique(VALUE array) { return rb_funcall(array, rb_intern("uniq"), 0); }

template <bool kShared>
VALUE FilterByMembership(VALUE self, VALUE other) {
  other = rb_convert_type(other, T_ARRAY, "Array", "to_ary");
  const VALUE members = rb_hash_new();
  for (long i = 0; i < RARRAY_LEN(other); i++) rb_hash_aset(members, ItemsOf(other)[i], Qtrue);
  const VALUE result = rb_ary_new();
  for (long i = 0; i < RARRAY_LEN(self); i++) {
    const VALUE item = ItemsOf(self)[i];
    if (RTEST(rb_hash_lookup(members, item)) == kShared) rb_ary_push(result, item);
  }
  return kShared ? Unique(result) : result;
}

// The in-place form of the method of the same name without its "!".
template <bool kNilIfSameLength>
VALUE ReplaceWithResult(int argc, const VALUE* argv, VALUE self) {
  PrepareArray(self, 0);
  const VALUE name = rb_id2str(rb_frame_this_func());
  const ID plain = rb_intern_str(rb_str_subseq(name, 0, RSTRING_LEN(name) - 1));
  const VALUE result = rb_funcall_passing_block(self, plain, argc, argv);
  if (!RB_TYPE_P(result, T_ARRAY)) return EnumeratorOfThisMethod(self, argc, argv);
  if (kNilIfSameLength && RARRAY_LEN(result) == RARRAY_LEN(self)) return Qnil;
  return rb_ary_replace(self, result);
}

VALUE DeleteItemsIf(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  rb_check_frozen(self);
  return rb_ary_replace(self, rb_funcall_passing_block(self, rb_intern("reject"), 0, nullptr));
}

VALUE EachIndex(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  for (long i = 0; i < RARRAY_LEN(self); i++) rb_yield(LONG2FIX(i));
  return self;
}

VALUE ItemsAt(int argc, const VALUE* argv, VALUE self) {
  return rb_get_values_at(self, RARRAY_LEN(self), argc, argv, rb_ary_entry);
}

VALUE LastIndex(int argc, const VALUE* argv, VALUE self) {
  if (rb_check_arity(argc, 0, 1) == 0) GH_RETURN_ENUMERATOR(self, 0, nullptr);
  for (long i = RARRAY_LEN(self) - 1; i >= 0; i = std::min(i, RARRAY_LEN(self)) - 1) {
    const VALUE item = ItemsOf(self)[i];
    if (RTEST(argc == 1 ? rb_equal(item, argv[0]) : rb_yield(item))) return LONG2FIX(i);
  }
  return Qnil;
}

VALUE SliceOut(int argc, const VALUE* argv, VALUE self) {
  PrepareArray(self, 0);
  if (argc == 1 && !RTEST(rb_obj_is_kind_of(argv[0], rb_cRange))) {
    return rb_ary_delete_at(self, NUM2LONG(argv[0]));
  }
  const VALUE removed = rb_ary_aref(argc, argv, self);
  if (NIL_P(removed)) return Qnil;
  VALUE assignment[] = {argv[0], argv[argc - 1], Qnil};
  assignment[argc] = rb_ary_new();
  AssignItems(argc + 1, assignment, self);
  return removed;
}

VALUE Rotated(int argc, const VALUE* argv, VALUE self) {
  const long count = rb_check_arity(argc, 0, 1) == 1 ? NUM2LONG(argv[0]) : 1;
  const VALUE copy = rb_ary_dup(self);
  rb_ary_rotate(copy, count);
  return copy;
}

void DefineArrayReaders() {
  DefineMethods(
      rb_cArray,
      {
          {"[] slice", rb_ary_aref},
          {"at", [](VALUE self, VALUE index) { return rb_ary_entry(self, NUM2LONG(index)); }},
          {"fetch", FetchItem},
          {"dig",
           [](int argc, const VALUE* argv, VALUE self) {
             rb_check_arity(argc, 1, UNLIMITED_ARGUMENTS);
             return DigFurther(rb_ary_entry(self, NUM2LONG(argv[0])), argc - 1, argv + 1);
           }},
          {"values_at", ItemsAt},
          {"rindex", LastIndex},
          {"first", TakeItems<false, false>},
          {"last", TakeItems<true, false>},
          {"length size", [](VALUE self) { return LONG2FIX(RARRAY_LEN(self)); }},
          {"empty?", [](VALUE self) { return ToBoolean(RARRAY_LEN(self) == 0); }},
          {"include?", rb_ary_includes},
          {"assoc", rb_ary_assoc},
          {"rassoc", rb_ary_rassoc},
          {"each", rb_ary_each},
          {"each_index", EachIndex},
          {"==", ArraysEqual<false>},
          {"eql?", ArraysEqual<true>},
          {"<=>", rb_ary_cmp},
          {"hash", [](VALUE self) { return rb_exec_recursive_outer(HashItems, self, Qnil); }},
          {"inspect to_s", rb_ary_to_s},
          {"join",
           [](int argc, const VALUE* argv, VALUE self) {
             return rb_ary_join(self, rb_check_arity(argc, 0, 1) == 1 ? argv[0] : Qnil);
           }},
          {"to_ary deconstruct", [](VALUE self) { return self; }},
          {"to_a",
           [](VALUE self) { return rb_obj_class(self) == rb_cArray ? self : rb_ary_dup(self); }},
          {"+", rb_ary_plus},
          {"*", Repeat},
          {"-", FilterByMembership<false>},
          {"&", FilterByMembership<true>},
          {"|", [](VALUE self, VALUE other) { return Unique(rb_ary_plus(self, other)); }},
          {"reverse", [](VALUE self) { return rb_ary_reverse(rb_ary_dup(self)); }},
          {"rotate", Rotated},
          {"sort", rb_ary_sort},
          {"flatten", Flatten},
      });
  rb_define_alias(rb_cArray, "index", "find_index");
}

void DefineArrayWriters() {
  DefineMethods(
      rb_cArray,
      {
          {"initialize", InitializeArray},
          {"initialize_copy replace", rb_ary_replace},
          {"[]=", AssignItems},
          {"<<", rb_ary_push},
          {"push append",
           [](int argc, const VALUE* argv, VALUE self) { return rb_ary_cat(self, argv, argc); }},
          {"unshift prepend", PrependItems},
          {"insert", InsertItems},
          {"concat", ConcatArrays},
          {"shift", TakeItems<false, true>},
          {"pop", TakeItems<true, true>},
          {"clear", rb_ary_clear},
          {"delete", rb_ary_delete},
          {"slice!", SliceOut},
          {"delete_at",
           [](VALUE self, VALUE index) { return rb_ary_delete_at(self, NUM2LONG(index)); }},
          {"delete_if", DeleteItemsIf},
          {"map! collect! sort! sort_by! reverse! rotate!", ReplaceWithResult<false>},
          {"select! filter! reject! compact! uniq!", ReplaceWithResult<true>},
      });
}

}  // namespace

VALUE DigFurther(VALUE value, int argc, const VALUE* argv) {
  if (argc == 0 || NIL_P(value)) return value;
  const VALUE result = rb_check_funcall(value, rb_intern("dig"), argc, argv);
  if (result != Qundef) return result;
  rb_raise(rb_eTypeError, "%s does not have #dig method", rb_obj_classname(value));
}

void InitArrayMethods() {
  rb_include_module(rb_cArray, rb_mEnumerable);
  rb_define_alloc_func(rb_cArray, [](VALUE klass) { return NewArray(klass, 0); });
  DefineSingletonMethods(
      rb_cArray,
      {
          {"[]", [](int argc, const VALUE* argv,
                    VALUE klass) { return rb_ary_cat(NewArray(klass, argc), argv, argc); }},
          {"try_convert", [](VALUE, VALUE value) { return rb_check_array_type(value); }},
      });
  DefineArrayReaders();
  DefineArrayWriters();
}

void InitCollections() {
  InitArrayLayout();
  InitHashLayout();
  InitEnumerable();
  InitEnumerator();
  InitArrayMethods();
  InitHashMethods();
}

}  // namespace ghostheap::shim
