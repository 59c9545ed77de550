#include "tests/shim/transcripts/script.h"

namespace ghostheap::testing {
namespace {

VALUE Pair(VALUE, VALUE first, VALUE second) { return List(first, second); }

VALUE Second(VALUE, VALUE arguments) { return arguments; }

VALUE ScanEverything(int argc, VALUE* argv, VALUE) {
  VALUE v[6];
  const int count = (rb_scan_args)(argc, argv, "11*1:&", v, v + 1, v + 2, v + 3, v + 4, v + 5);
  return List(count, v[0], v[1], v[2], v[3], v[4], rb_obj_is_proc(v[5]));
}

VALUE TakeKeywords(int argc, VALUE* argv, VALUE) {
  const ID names[] = {rb_intern("a"), rb_intern("b"), rb_intern("c")};
  VALUE values[3];
  VALUE optional = Qnil;
  VALUE keywords = Qnil;
  rb_scan_args(argc, argv, "1:", &optional, &keywords);
  const int count = rb_get_kwargs(keywords, names, 2, NUM2INT(optional), values);
  return List(count, values[0], values[1], values[2] == Qundef, keywords);
}

void Dispatch(VALUE klass, VALUE object) {
  rb_define_method(klass, "pair", Pair, 2);
  rb_define_method(klass, "list", Second, -2);
  rb_define_private_method(klass, "secret", Pair, 2);
  rb_define_protected_method(klass, "guarded", Pair, 2);
  Define(klass, "names",
         BODY(return List(ID2SYM(rb_frame_this_func()), ID2SYM(rb_frame_callee()))));
  Define(klass, "orphan", BODY(return rb_call_super(argc, argv)));
  rb_define_alias(klass, "other_name", "names");
  rb_define_attr(klass, "size", 1, 1);
  rb_undef_method(klass, "dup");
  const VALUE argv[] = {V(1), V("two")};
  for (const char* name :
       {"pair", "list", "secret", "guarded", "other_name", "orphan", "size=", "dup", "nope"}) {
    const ID id = rb_intern(name);
    Show(name, [&] { return rb_funcallv(object, id, 2, argv); });
    CHECK(rb_funcallv_public(object, id, 1, argv));
    CHECK(List(rb_respond_to(object, id), rb_obj_respond_to(object, id, 1),
               rb_obj_method_arity(object, id)));
    CHECK(rb_check_funcall(object, id, 2, argv));
    CHECK(rb_method_call(2, argv, rb_obj_method(object, Sym(name))));
  }
  for (const VALUE receiver : {Qnil, V(1), V("text"), Numerals(30), klass, rb_mKernel})
    CHECK(Call(receiver, "nope"));
  CHECK(rb_define_alias(klass, "new_name", "nope"));
  CHECK(rb_remove_method(klass, "to_s"));
  CHECK(Call(Call(klass, "instance_methods", false), "sort"));
  rb_remove_method(klass, "pair");
  Define(klass, "method_missing",
         BODY(return argv[0] == Sym("pair") ? rb_ary_new_from_values(argc, argv)
                                            : rb_call_super(argc, argv)));
  CHECK(List(Call(object, "pair", 1), rb_respond_to(object, rb_intern("pair"))));
  CHECK(rb_check_funcall(object, rb_intern("pair"), 0, nullptr));
  CHECK(rb_check_funcall(object, rb_intern("nope"), 0, nullptr));
  CHECK(Call(object, "nope"));
  rb_remove_method(klass, "method_missing");
}

void ArgumentScanning(VALUE klass, VALUE object) {
  Define(klass, "scan", ScanEverything);
  Define(klass, "take", TakeKeywords);
  const VALUE a = Sym("a");
  const VALUE b = Sym("b");
  CHECK(Call(object, "scan", 1));
  CHECK(Call(object, "scan", 1, Map(a, 1)));
  CHECK(CallKw(object, "scan", 1, 2, 3, 4, Map(a, 1)));
  CHECK(CallKw(object, "scan", 1, 2, Map()));
  CHECK(CallWith(BLOCK(return Qnil), object, "scan", 1, 2, 3));
  CHECK(Call(object, "take", 1));
  CHECK(CallKw(object, "take", 1, Map(a, 1, b, 2)));
  CHECK(CallKw(object, "take", 1, Map(a, 1, b, 2, Sym("x"), 3, "y", 4)));
  CHECK(CallKw(object, "take", -2, Map(a, 1, b, 2, Sym("c"), 3, Sym("x"), 3)));
}

void Blocks(VALUE klass, VALUE object) {
  Define(klass, "give", BODY(return rb_yield_values2(argc, argv)));
  Define(klass, "splat", BODY(return rb_yield_splat(argv[0])));
  Define(klass, "keep", BODY(return rb_block_proc()));
  Define(klass, "relay",
         BODY(return CallWith(BLOCK(return rb_yield(List(first))), self, "give", 5)));
  Define(klass, "pass", BODY(return rb_funcall_passing_block(self, rb_intern("give"), argc, argv)));
  Define(klass, "later", BODY(return CallWith(BLOCK(return rb_yield(first)), self, "keep")));
  Define(
      klass, "each",
      BODY(RETURN_ENUMERATOR(self, 0, 0); rb_yield_values(2, V(1), V(2)); return rb_yield(V("3"))));
  rb_include_module(klass, rb_mEnumerable);
  const rb_block_call_func_t echo = BLOCK(return List(first, rb_ary_new_from_values(argc, argv)));
  for (const char* name : {"give", "splat", "relay", "pass"}) {
    Show(name, [&] { return CallWith(echo, object, name, List(1, 2)); });
    CHECK(Call(object, name, List()));
  }
  CHECK(Call(object, "keep"));
  CHECK(Call(CallWith(echo, object, "later"), "call", "escaped"));
  CHECK(CallWith(BLOCK(rb_iter_break_value(first)), object, "relay"));

  CHECK(List(Call(object, "to_a"), Call(object, "first"), CallWith(echo, object, "map")));
  CHECK(Call(Call(Call(object, "each"), "with_index"), "to_a"));
  const VALUE proc = rb_proc_new(BLOCK(return List(data, first, rb_obj_is_proc(block))), V("data"));
  CHECK(List(rb_proc_call(proc, List(1)), rb_proc_call_with_block(proc, 0, nullptr, proc),
             rb_proc_arity(proc), rb_proc_lambda_p(proc)));
  CHECK(rb_funcall_with_block(List(1, 2), rb_intern("map"), 0, nullptr,
                              Call(Sym("to_s"), "to_proc")));
  CHECK(Call(Call(rb_obj_method(V(1), Sym("+")), "to_proc"), "call", 2));
  Call(klass, "define_method", Sym("made"), proc);
  CHECK(Call(object, "made", 4));
}

}  // namespace

void CallScript() {
  const VALUE klass = rb_define_class("Subject", rb_cObject);
  const VALUE object = rb_obj_alloc(klass);
  Dispatch(klass, object);
  ArgumentScanning(klass, object);
  Blocks(klass, object);
}

}  // namespace ghostheap::testing
