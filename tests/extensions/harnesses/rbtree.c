#include "tests/extensions/harnesses/transcript.h"

static VALUE Letters(void) {
  return CALL(CLASS("RBTree"), "[]", TEXT("b"), N(2), TEXT("d"), N(4), TEXT("a"), N(1), TEXT("c"),
              N(3));
}

static VALUE HasEvenValue(RB_BLOCK_CALL_FUNC_ARGLIST(first, unused)) {
  return CALL(argc == 2 ? argv[1] : rb_ary_entry(first, 1), "even?");
}

static VALUE Descending(RB_BLOCK_CALL_FUNC_ARGLIST(first, unused)) {
  return CALL(argv[1], "<=>", first);
}

static VALUE StoreWhileIterating(RB_BLOCK_CALL_FUNC_ARGLIST(first, tree)) {
  return CALL(tree, "store", TEXT("new"), N(0));
}

static void Construction(void) {
  const VALUE klass = CLASS("RBTree");
  SHOW(klass, "[]",
       HASH(DBL2NUM(2.5), SYM("x"), BIG("100000000000000000000"), SYM("y"), N(1), Qnil));
  SHOW(klass, "[]", ARRAY(ARRAY(SYM("b"), N(1)), ARRAY(SYM("a"))));
  SHOW(klass, "[]", N(1), N(2), N(3));
  SHOW(klass, "[]", N(1), N(2), TEXT("x"), N(3));
  SHOW(klass, "new", N(1), N(2));
  SHOW(Letters(), "dup");
  SHOW(CALL(klass, "new"), "replace", Letters());
  SHOW(Letters(), "replace", rb_hash_new());
  SHOW(rb_obj_freeze(Letters()), "store", TEXT("e"), N(5));

  const VALUE multi =
      SHOW(CLASS("MultiRBTree"), "[]", N(1), TEXT("one"), N(1), TEXT("uno"), N(0), Qnil);
  ShowEach(multi, "to_h to_a size");
  SHOW(multi, "store", N(2), multi);
}

static void LookingUp(void) {
  static const char* const kByKey[] = {"[]",        "fetch",    "lower_bound", "upper_bound",
                                       "values_at", "include?", "member?",     "has_key?",
                                       "key?",      "delete"};
  static const char* const kByValue[] = {"key", "index", "has_value?", "value?"};
  const VALUE tree = Letters();
  ShowEach(tree,
           "first last keys values to_a to_h to_hash to_rbtree to_s inspect size length empty?");
  ShowEach(tree, "invert flatten default default_proc cmp_proc min count");
  SHOW(tree, "flatten", N(0));
  SHOW(tree, "==", Letters());
  SHOW(tree, "==", N(1));
  SHOW_WITH(Echo(N(0)), tree, "fetch", TEXT("z"));
  for (size_t i = 0; i < COUNT(kByValue); ++i) SHOW(tree, kByValue[i], DBL2NUM(3.0));
  for (size_t i = 0; i < COUNT(kByKey); ++i) {
    SHOW(tree, kByKey[i], TEXT("b"));
    SHOW(tree, kByKey[i], TEXT("bb"));
  }
  SHOW(tree, "[]", N(1));
}

static void Iterating(void) {
  static const char* const kIterators[] = {"each", "each_pair", "each_key", "each_value",
                                           "reverse_each"};
  static const char* const kFilters[] = {"delete_if", "keep_if", "reject",
                                         "reject!",   "select",  "select!"};
  const VALUE tree = Letters();
  for (size_t i = 0; i < COUNT(kIterators); ++i) {
    SHOW_WITH(Echo(Qnil), tree, kIterators[i]);
    ShowEach(SHOW(tree, kIterators[i]), "size to_a");
  }
  for (size_t i = 0; i < COUNT(kFilters); ++i)
    SHOW_WITH(rb_proc_new(HasEvenValue, Qnil), Letters(), kFilters[i]);
  SHOW_WITH(Echo(Qnil), tree, "bound", TEXT("b"), TEXT("c"));
  ShowEach(SHOW(tree, "bound", TEXT("c")), "size to_a");
  SHOW_WITH(Sender("last"), tree, "map");
  SHOW_WITH(Raiser(), tree, "delete_if");
  SHOW_WITH(rb_proc_new(StoreWhileIterating, tree), tree, "each");
}

static void Changing(void) {
  const VALUE tree = Letters();
  const VALUE key = TEXT("a key that is copied and frozen");
  SHOW(tree, "[]=", key, ARRAY(N(1)));
  rb_str_cat_cstr(key, "!");
  ShowEach(tree, "shift pop keys");
  SHOW(tree, "merge", Letters());
  SHOW_WITH(Echo(N(0)), tree, "update", Letters());
  SHOW(tree, "merge!", N(1));
  SHOW(tree, "default=", TEXT("none"));
  SHOW(tree, "[]", TEXT("z"));
  SHOW(CLASS("RBTree"), "_load", SHOW(tree, "_dump", N(-1)));
  SHOW(CLASS("Marshal"), "load", SHOW(CLASS("Marshal"), "dump", ARRAY(tree, tree, DBL2NUM(0.5))));
  CALL(tree, "default_proc=", Sender("key?"));
  SHOW(tree, "default_proc=", N(1));
  SHOW(tree, "default", TEXT("z"));
  SHOW(tree, "_dump", N(-1));
  ShowEach(tree, "clear shift");

  const VALUE ordered = Letters();
  SHOW(CALL_WITH(rb_proc_new(Descending, Qnil), ordered, "readjust"), "keys");
  SHOW_WITH(Raiser(), ordered, "readjust");
  SHOW(ordered, "readjust", N(1));
  SHOW(ordered, "readjust", Qnil);
}

/* Stands in for PP: prints each call and runs its block. */
static VALUE Layout(int argc, VALUE* argv, VALUE self) {
  Print(rb_id2name(rb_frame_this_func()), rb_ary_new_from_values(argc, argv));
  return rb_block_given_p() ? rb_yield(self) : Qnil;
}

static void PrettyPrinting(void) {
  static const char* const kMethods[] = {"object_group", "group",     "text",
                                         "pp",           "breakable", "comma_breakable"};
  const VALUE printer = rb_obj_alloc(rb_cObject);
  for (size_t i = 0; i < COUNT(kMethods); ++i)
    rb_define_singleton_method(printer, kMethods[i], Layout, -1);
  SHOW(Letters(), "pretty_print", printer);
  SHOW(Letters(), "pretty_print_cycle", printer);
}

void Exercise(const char* extension) {
  rb_require(extension);
  Construction();
  LookingUp();
  Iterating();
  Changing();
  PrettyPrinting();
}
