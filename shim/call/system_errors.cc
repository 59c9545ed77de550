// SystemCallError and the Errno classes.

#include <cerrno>
#include <cstring>

#include "shim/call/call.h"

namespace ghostheap::shim {
namespace {

constexpr int kLargestErrno = EHWPOISON;

// Each is a constant of Errno, and pinned like every class that rb_define_class_under makes.
VALUE errno_classes[kLargestErrno + 1];

VALUE ErrnoClass(int number) {
  const bool known = number >= 0 && number <= kLargestErrno && errno_classes[number] != 0;
  return known ? errno_classes[number] : rb_eSystemCallError;
}

VALUE DefineErrnoClass(const char* name, int number) {
  const VALUE klass = rb_define_class_under(rb_mErrno, name, rb_eSystemCallError);
  if (rb_const_defined_at(klass, rb_intern("Errno")) == 0)
    rb_define_const(klass, "Errno", INT2FIX(number));
  return klass;
}

// SystemCallError takes (message, errno), and its subclasses (message).
VALUE InitializeSystemError(int argc, const VALUE* argv, VALUE self) {
  VALUE detail = argc > 0 ? argv[0] : Qnil;
  VALUE number = Qnil;
  if (rb_obj_class(self) != rb_eSystemCallError) {
    rb_check_arity(argc, 0, 2);
    number = rb_const_get(rb_obj_class(self), rb_intern("Errno"));
  } else if (rb_check_arity(argc, 1, 3) > 1) {
    number = argv[1];
  } else if (FIXNUM_P(detail)) {
    std::swap(number, detail);
  }
  if (rb_obj_class(self) == rb_eSystemCallError && !NIL_P(number)) {
    rb_obj_reveal(self, ErrnoClass(NUM2INT(number)));
  }
  const VALUE message =
      rb_usascii_str_new_cstr(NIL_P(number) ? "unknown error" : std::strerror(NUM2INT(number)));
  if (!NIL_P(detail)) rb_str_catf(message, " - %" PRIsVALUE, StringValue(detail));
  rb_iv_set(self, "mesg", message);
  rb_iv_set(self, "errno", number);
  return self;
}

VALUE OptionalString(const char* text) { return text != nullptr ? rb_str_new_cstr(text) : Qnil; }

}  // namespace

void InitSystemErrors() {
  DefineMethods(rb_eSystemCallError,
                {
                    {"initialize", InitializeSystemError},
                    {"errno", [](VALUE self) { return rb_attr_get(self, rb_intern("errno")); }},
                });
  errno_classes[0] = DefineErrnoClass("NOERROR", 0);
  for (int number = 1; number <= kLargestErrno; number++) {
    if (const char* name = strerrorname_np(number))
      errno_classes[number] = DefineErrnoClass(name, number);
  }
  rb_define_const(rb_mErrno, "EWOULDBLOCK", ErrnoClass(EWOULDBLOCK));
  rb_define_const(rb_mErrno, "ENOTSUP", ErrnoClass(ENOTSUP));
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_syserr_new_str(int number, VALUE detail) {
  VALUE klass = ErrnoClass(number);
  if (klass == rb_eSystemCallError) {
    klass = DefineErrnoClass(rb_id2name(rb_intern_str(rb_sprintf("E%03d", number))), number);
  }
  return rb_class_new_instance(1, &detail, klass);
}

VALUE rb_syserr_new(int number, const char* detail) {
  return rb_syserr_new_str(number, OptionalString(detail));
}

void rb_syserr_fail_str(int number, VALUE detail) {
  rb_exc_raise(rb_syserr_new_str(number, detail));
}

void rb_syserr_fail(int number, const char* detail) { rb_exc_raise(rb_syserr_new(number, detail)); }

void rb_sys_fail_str(VALUE detail) { rb_syserr_fail_str(errno, detail); }

void rb_sys_fail(const char* detail) { rb_syserr_fail(errno, detail); }

void rb_mod_syserr_fail_str(VALUE module, int number, VALUE detail) {
  const VALUE exception = rb_syserr_new_str(number, detail);
  rb_extend_object(exception, module);
  rb_exc_raise(exception);
}

void rb_mod_syserr_fail(VALUE module, int number, const char* detail) {
  rb_mod_syserr_fail_str(module, number, OptionalString(detail));
}

void rb_mod_sys_fail_str(VALUE module, VALUE detail) {
  rb_mod_syserr_fail_str(module, errno, detail);
}

void rb_mod_sys_fail(VALUE module, const char* detail) {
  rb_mod_syserr_fail(module, errno, detail);
}

void rb_bug_errno(const char* what, int number) { rb_bug("%s: %s", what, std::strerror(number)); }
