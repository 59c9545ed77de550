#include <cerrno>

#include "tests/shim/transcripts/script.h"

namespace ghostheap::testing {
namespace {

VALUE RaiseClass(VALUE klass) { rb_raise(klass, "%s %d", "raised", 1); }

VALUE Describe(VALUE, VALUE error) { return List(error, rb_errinfo() == error); }

VALUE CaughtBy(VALUE (*function)(VALUE), VALUE data) {
  int state = 0;
  rb_protect(function, data, &state);
  const VALUE error = rb_errinfo();
  rb_set_errinfo(Qnil);
  CHECK(state);
  return error;
}

void Rescuing() {
  for (const VALUE klass : {rb_eKeyError, rb_eIOError, rb_eNotImpError, rb_cString}) {
    CHECK(List(rb_rescue(RaiseClass, klass, Describe, Qnil), rb_errinfo()));
    CHECK(rb_rescue2(RaiseClass, klass, nullptr, Qnil, rb_eIndexError, rb_eScriptError, VALUE{0}));
  }
  const VALUE log = rb_ary_new();
  CHECK(rb_ensure(RaiseClass, rb_eIOError, STEP(return rb_ary_push(data, rb_errinfo())), log));
  CHECK(rb_ensure(STEP(return V(1)), Qnil, STEP(return rb_ary_push(data, rb_errinfo())), log));
  CHECK(log);
  CHECK(Call(
      CaughtBy(STEP(return rb_ensure(RaiseClass, rb_eIOError, RaiseClass, rb_eTypeError)), Qnil),
      "cause"));
  CHECK(CaughtBy(STEP(rb_fatal("the end")), Qnil));
  CHECK(Call(CaughtBy(STEP(rb_exit(3)), Qnil), "status"));
  CHECK(Call(CaughtBy(STEP(return Call(data, "nope")), Qtrue), "name"));
  CHECK(rb_set_errinfo(V(1)));
}

int RecurseInC(int depth) {
  volatile int frame[64] = {depth};
  return depth < 0 ? 0 : RecurseInC(depth + 1) + frame[0];
}

void Jumping() {
  static int state = 0;
  CHECK(rb_catch("outer", BLOCK(return rb_catch("inner", BLOCK(rb_throw("outer", first)), Qnil)),
                 Qnil));
  CHECK(rb_catch("tag",
                 BLOCK(rb_protect(STEP(rb_throw("tag", V("thrown"))), Qnil, &state); rb_gc_start();
                       rb_jump_tag(state)),
                 Qnil));
  CHECK(state);
  CHECK(rb_throw("nowhere", Qnil));
  CHECK(CallWith(BLOCK(return rb_ensure(STEP(rb_iter_break_value(data)), first,
                                        STEP(return Call(Numerals(3), "first", 1)), Qnil)),
                 Numerals(2), "each"));
  rb_define_global_function("descend", BODY(return rb_funcall(self, rb_intern("descend"), 0)), -1);
  CHECK(Call(Qnil, "descend"));
  for (int i = 0; i < 2; i++) CHECK(RecurseInC(0));
}

void ExceptionObjects() {
  const VALUE plain = Call(rb_eIOError, "new");
  CHECK(List(plain, rb_exc_new(rb_eIOError, "", 0), Call(plain, "exception", "other"),
             Call(plain, "backtrace")));
  CHECK(rb_equal(plain, Call(rb_eIOError, "new")));
  for (const VALUE raised : {V("text"), rb_eEOFError, plain, V(1)})
    CHECK(Call(Qnil, "raise", raised));
  for (const int number : {ENOENT, EAGAIN, 9999}) {
    CHECK(List(rb_syserr_new(number, nullptr), Call(rb_syserr_new(number, "x"), "errno")));
    CHECK(errno = number, rb_sys_fail("detail"));
  }
  CHECK(Call(rb_path2class("Errno::EINVAL"), "new", "given"));
  CHECK(rb_error_arity(1, 2, UNLIMITED_ARGUMENTS));
  CHECK(rb_error_frozen("thing"));
  CHECK(List(rb_sourcefile(), rb_sourceline()));
  CHECK(rb_check_frozen(V(1)));
  CHECK(rb_name_error(rb_intern("x"), "no %s", "x"));
}

}  // namespace

void ControlScript() {
  Rescuing();
  Jumping();
  ExceptionObjects();
}

}  // namespace ghostheap::testing
