#include <random>

#include "tests/shim/transcripts/script.h"

namespace ghostheap::testing {
namespace {

// The lengths cross from embedded elements to ones in the slot and in a buffer.
void ArrayStorage(long length) {
  const VALUE list = rb_ary_dup(Numerals(length));
  CHECK(rb_ary_shift(list));
  CHECK(rb_ary_push(rb_ary_unshift(list, V("first")), V("last")));
  CHECK(rb_ary_store(list, length + 3, V("far")));
  CHECK(rb_ary_store(list, -1000, Qnil));
  CHECK(rb_ary_delete_at(list, -2));
  CHECK(rb_ary_concat(list, list));
  CHECK(rb_ary_cat(list, RARRAY_CONST_PTR(list), 2));
  CHECK(rb_ary_delete(list, Qnil));
  CHECK(rb_ary_rotate(rb_ary_reverse(list), -2));
  CHECK(RARRAY_ASET(list, 0, V("set")));
  CHECK(RARRAY_PTR(list)[1] = V("poked"));
  CHECK(rb_ary_subseq(list, 0, 5));
  CHECK(rb_ary_sort_bang(list));
  CHECK(rb_ary_resize(list, 2));
  CHECK(List(rb_ary_pop(list), rb_ary_shift(list), rb_ary_shift(list), rb_ary_pop(list)));
}

// Grows and then shrinks, at both ends.
void ArrayAsDeque() {
  const VALUE deque = rb_ary_new();
  const VALUE removed = rb_ary_new();
  std::minstd_rand random(1);
  for (long step = 0; step < 1200; step++) {
    const bool at_front = random() % 3 != 0;
    if (random() % 1200 >= static_cast<unsigned long>(step)) {
      (at_front ? rb_ary_unshift : rb_ary_push)(deque, rb_sprintf("%ld", step));
    } else {
      rb_ary_push(removed, at_front ? rb_ary_shift(deque) : rb_ary_pop(deque));
    }
  }
  CHECK(List(deque, removed));
}

void ArrayFunctions() {
  const VALUE frozen = rb_ary_freeze(List(1, 2));
  const VALUE cycle = List(1);
  rb_ary_push(cycle, cycle);
  CHECK(rb_ary_push(frozen, Qnil));
  CHECK(rb_ary_pop(frozen));
  CHECK(rb_ary_new_capa(-1));
  CHECK(rb_ary_new_from_args(5, Qnil, Qtrue, V("a"), V(1), V(2.5)));
  CHECK(rb_ary_plus(frozen, V(1)));
  CHECK(
      List(cycle, rb_equal(cycle, rb_ary_dup(cycle)), Call(cycle, "hash") == Call(cycle, "hash")));
  CHECK(rb_ary_join(cycle, Qnil));
  CHECK(Call(cycle, "flatten"));
  CHECK(rb_ary_join(List(1, List("é", Qnil, List()), Sym("c")), V("-")));
  CHECK(rb_ary_sort(List(1, "a")));
  CHECK(List(rb_ary_cmp(List(1, 2), List(1, 3)), rb_ary_cmp(List(1), List()),
             rb_ary_cmp(frozen, Qnil)));
  CHECK(List(rb_ary_assoc(List(1, List(2, 3)), V(2)), rb_ary_rassoc(List(List(2, 3)), V(2))));
  CHECK(List(rb_Array(Qnil), rb_Array(V(1)), rb_Array(Map(1, 2)), rb_ary_to_ary(Qnil)));
}

void ArrayMethods() {
  const VALUE range = rb_range_new(V(1), V(-2), 0);
  CHECK(List(Call(rb_cArray, "new", 2, "x"), CallWith(BLOCK(return first), rb_cArray, "new", 3)));
  CHECK(Call(rb_cArray, "new", -1));
  for (const char* method :
       {"first", "last", "shift", "pop", "take", "drop", "rotate", "fetch", "at", "flatten", "*",
        "delete_at", "count", "slice!", "rindex", "index", "each_slice", "dig"}) {
    for (const int argument : {2, -1, 9}) {
      const VALUE list = List(1, List(2, List(3)), 2, Qnil);
      Show(method, [&] { return List(Call(list, method, argument), list); });
    }
  }
  for (const char* method :
       {"uniq", "uniq!", "compact", "compact!", "sort", "sort!", "reverse!", "min", "max", "sum",
        "tally", "any?", "all?", "none?", "each", "map"}) {
    const VALUE list = List(3, 1, 3, 2);
    Show(method, [&] { return List(Call(list, method), list); });
  }
  for (const char* method : {"map", "map!", "select", "select!", "reject!", "delete_if", "find",
                             "group_by", "filter_map", "partition", "take_while", "rindex",
                             "flat_map", "count", "uniq", "each_with_index", "all?"}) {
    const VALUE list = List(3, 1, 4, 2);
    Show(method,
         [&] { return List(CallWith(BLOCK(return Call(first, ">", 2)), list, method), list); });
  }
  for (const char* method :
       {"-", "&", "|", "<=>", "==", "eql?", "concat", "zip", "push", "unshift"}) {
    Show(method, [&] { return Call(List(1, 2.0, "a", 1), method, List(1, 2, "a", 1)); });
  }
  const VALUE list = Numerals(6);
  CHECK(List(Call(list, "[]", range), Call(list, "[]", 6, 1), Call(list, "[]", 7, 1)));
  CHECK(List(Call(list, "[]=", range, "x"), Call(list, "[]=", 5, 2, List(1, 2)), list));
  CHECK(Call(list, "insert", -2, 8, 9));
  CHECK(List(Call(list, "values_at", -1, range, 50), Call(list, "slice!", range),
             Call(list, "slice!", 1, 5), list));
  CHECK(Call(List(1, 2, 3), "inject", 10, Sym("-")));
  CHECK(CallWith(BLOCK(return Call(argv[1], "<=>", first)), Numerals(12), "sort"));
  CHECK(CallWith(BLOCK(return Call(first, "-@")), List(1, 3, 2), "sort_by"));
  const VALUE enumerator = Call(Numerals(3), "map");
  CHECK(List(Call(enumerator, "size"), Call(enumerator, "to_a"), Call(enumerator, "first")));
  CHECK(CallWith(BLOCK(return List(first, argv[1])), enumerator, "with_index", 1));
}

}  // namespace

void ArrayScript() {
  for (const long length : {0, 3, 4, 35, 75, 90}) ArrayStorage(length);
  ArrayAsDeque();
  ArrayFunctions();
  ArrayMethods();
}

}  // namespace ghostheap::testing
