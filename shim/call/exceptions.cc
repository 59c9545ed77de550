// Exception objects, and the functions that raise a particular one.

#include <cstdio>
#include <cstdlib>

#include "shim/call/call.h"

namespace ghostheap::shim {
namespace {

// The fields of an exception are instance variables whose names lack an @, so nothing lists them.
VALUE Field(VALUE exception, const char* name) { return rb_attr_get(exception, rb_intern(name)); }

VALUE RequiredField(VALUE exception, const char* name) {
  if (!RTEST(rb_ivar_defined(exception, rb_intern(name)))) {
    rb_raise(rb_eArgError, "no %s is available", name);
  }
  return Field(exception, name);
}

VALUE InitializeException(int argc, const VALUE* argv, VALUE self) {
  rb_ivar_set(self, rb_intern("mesg"), rb_check_arity(argc, 0, 1) == 1 ? argv[0] : Qnil);
  return self;
}

VALUE InitializeNameError(int argc, const VALUE* argv, VALUE self) {
  rb_iv_set(self, "name", argc > 1 ? argv[1] : Qnil);
  return InitializeException(std::min(argc, 1), argv, self);
}

VALUE InitializeSystemExit(int argc, const VALUE* argv, VALUE self) {
  VALUE status = argc > 0 ? argv[0] : Qnil;
  if (status == Qtrue || status == Qfalse) status = INT2FIX(status == Qfalse);
  const int used = FIXNUM_P(status) ? 1 : 0;
  rb_iv_set(self, "status", used == 1 ? status : INT2FIX(0));
  return InitializeException(argc - used, argv + used, self);
}

VALUE ExceptionWithMessage(int argc, const VALUE* argv, VALUE self) {
  if (rb_check_arity(argc, 0, 1) == 0 || argv[0] == self) return self;
  return InitializeException(argc, argv, rb_obj_clone(self));
}

VALUE ExceptionToString(VALUE self) {
  const VALUE message = Field(self, "mesg");
  return NIL_P(message) ? rb_class_name(rb_class_of(self)) : rb_String(message);
}

VALUE MessageOf(VALUE self) { return rb_obj_as_string(rb_funcall(self, rb_intern("to_s"), 0)); }

VALUE InspectException(VALUE self) {
  const VALUE message = rb_obj_as_string(self);
  const VALUE name = rb_class_name(rb_class_of(self));
  if (RSTRING_LEN(message) == 0) return name;
  return rb_str_cat_cstr(rb_str_append(rb_sprintf("#<%" PRIsVALUE ": ", name), message), ">");
}

VALUE ExceptionsEqual(VALUE self, VALUE other) {
  return ToBoolean(rb_obj_class(self) == rb_obj_class(other) &&
                   RTEST(rb_equal(Field(self, "mesg"), Field(other, "mesg"))) &&
                   RTEST(rb_equal(Field(self, "bt"), Field(other, "bt"))));
}

VALUE SetBacktrace(VALUE self, VALUE lines) {
  if (RB_TYPE_P(lines, T_STRING)) lines = rb_ary_new_from_values(1, &lines);
  if (!NIL_P(lines) && !RB_TYPE_P(lines, T_ARRAY)) {
    rb_raise(rb_eTypeError, "backtrace must be Array of String");
  }
  return rb_iv_set(self, "bt", lines);
}

[[noreturn]] void RaiseWithField(VALUE klass, VALUE message, const char* name, VALUE value) {
  const VALUE exception = rb_exc_new_str(klass, message);
  rb_iv_set(exception, name, value);
  rb_exc_raise(exception);
}

void PrintError(VALUE text) {
  std::fwrite(RSTRING_PTR(text), 1, static_cast<size_t>(RSTRING_LEN(text)), stderr);
}

}  // namespace

void RaiseNameError(VALUE error_class, VALUE receiver, ID name, VALUE message) {
  const VALUE exception = rb_exc_new_str(error_class, message);
  rb_iv_set(exception, "name", ID2SYM(name));
  rb_iv_set(exception, "receiver", receiver);
  rb_exc_raise(exception);
}

void ReportException(VALUE exception) {
  const int state = Protect([&] {
    PrintError(rb_sprintf("%" PRIsVALUE ": %" PRIsVALUE " (%s)\n", rb_gv_get("$0"),
                          rb_funcall(exception, rb_intern("message"), 0),
                          rb_obj_classname(exception)));
    const VALUE lines = Field(exception, "bt");
    for (long i = 0; !NIL_P(lines) && i < RARRAY_LEN(lines); i++) {
      PrintError(rb_sprintf("\tfrom %" PRIsVALUE "\n", RARRAY_AREF(lines, i)));
    }
  });
  if (state != kNoJump) std::fprintf(stderr, "%s\n", rb_obj_classname(exception));
}

int ReportUncaughtJump(int state) {
  const VALUE exception = execution->error;
  if ((state != kJumpRaise && state != kJumpFatal) || NIL_P(exception)) return EXIT_FAILURE;
  if (RTEST(rb_obj_is_kind_of(exception, rb_eSystemExit))) {
    return NUM2INT(Field(exception, "status"));
  }
  ReportException(exception);
  return EXIT_FAILURE;
}

void InitExceptions() {
  DefineSingletonMethods(rb_eException, {{"exception", rb_class_new_instance_pass_kw}});
  DefineMethods(rb_eException, {
                                   {"initialize", InitializeException},
                                   {"exception", ExceptionWithMessage},
                                   {"to_s", ExceptionToString},
                                   {"message", MessageOf},
                                   {"inspect", InspectException},
                                   {"==", ExceptionsEqual},
                                   {"backtrace", [](VALUE self) { return Field(self, "bt"); }},
                                   {"set_backtrace", SetBacktrace},
                                   {"cause", [](VALUE self) { return Field(self, "cause"); }},
                               });
  for (const VALUE klass : {rb_eNameError, rb_eKeyError, rb_eFrozenError}) {
    DefineMethods(klass,
                  {{"receiver", [](VALUE self) { return RequiredField(self, "receiver"); }}});
  }
  DefineMethods(rb_eNameError, {
                                   {"initialize", InitializeNameError},
                                   {"name", [](VALUE self) { return Field(self, "name"); }},
                               });
  DefineMethods(rb_eKeyError, {{"key", [](VALUE self) { return RequiredField(self, "key"); }}});
  DefineMethods(rb_eLoadError, {{"path", [](VALUE self) { return Field(self, "@path"); }}});
  DefineMethods(
      rb_eSystemExit,
      {
          {"initialize", InitializeSystemExit},
          {"status", [](VALUE self) { return Field(self, "status"); }},
          {"success?", [](VALUE self) { return ToBoolean(Field(self, "status") == INT2FIX(0)); }},
      });
  DefineModuleFunctions(
      rb_mKernel,
      {{"exit", [](int argc, const VALUE* argv, VALUE) { return rb_f_exit(argc, argv); }}});
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_exc_new_str(VALUE klass, VALUE message) {
  StringValue(message);
  return rb_class_new_instance(1, &message, klass);
}

VALUE rb_exc_new(VALUE klass, const char* text, long length) {
  return rb_exc_new_str(klass, rb_str_new(text, length));
}

VALUE rb_exc_new_cstr(VALUE klass, const char* text) {
  return rb_exc_new_str(klass, rb_str_new_cstr(text));
}

VALUE rb_make_exception(int argc, const VALUE* argv) {
  if (rb_check_arity(argc, 0, 3) == 0) return Qnil;
  if (argc == 1 && RB_TYPE_P(argv[0], T_STRING)) return rb_exc_new_str(rb_eRuntimeError, argv[0]);
  const VALUE exception = rb_check_funcall(argv[0], rb_intern("exception"), argc > 1, argv + 1);
  if (exception == Qundef) rb_raise(rb_eTypeError, "exception class/object expected");
  if (!RTEST(rb_obj_is_kind_of(exception, rb_eException))) {
    rb_raise(rb_eTypeError, "exception object expected");
  }
  if (argc == 3) SetBacktrace(exception, argv[2]);
  return exception;
}

VALUE rb_make_backtrace() {
  const VALUE lines = rb_ary_new();
  for (const Frame* frame = execution->frame; frame != nullptr; frame = frame->caller) {
    if (frame->scope.name == 0 || frame->running_block != nullptr) continue;
    rb_ary_push(lines, rb_sprintf("ruby:in `%" PRIsVALUE "'", rb_id2str(frame->scope.name)));
  }
  return lines;
}

void rb_raise(VALUE klass, const char* format, ...) {
  GH_FORMAT_MESSAGE(message, format);
  rb_exc_raise(rb_exc_new_str(klass, message));
}

void rb_enc_raise(rb_encoding* encoding, VALUE klass, const char* format, ...) {
  GH_FORMAT_MESSAGE(message, format);
  rb_exc_raise(rb_exc_new_str(klass, rb_enc_associate(message, encoding)));
}

void rb_fatal(const char* format, ...) {
  GH_FORMAT_MESSAGE(message, format);
  rb_exc_fatal(rb_exc_new_str(rb_eFatal, message));
}

// The heap may be in any state, so the message is not made as a String.
void rb_bug(const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  std::fputs("[BUG] ", stderr);
  std::vfprintf(stderr, format, arguments);
  std::fputc('\n', stderr);
  va_end(arguments);
  std::abort();
}

void rb_loaderror(const char* format, ...) {
  GH_FORMAT_MESSAGE(message, format);
  RaiseWithField(rb_eLoadError, message, "@path", Qnil);
}

void rb_loaderror_with_path(VALUE path, const char* format, ...) {
  GH_FORMAT_MESSAGE(message, format);
  RaiseWithField(rb_eLoadError, message, "@path", path);
}

void rb_name_error(ID name, const char* format, ...) {
  GH_FORMAT_MESSAGE(message, format);
  RaiseWithField(rb_eNameError, message, "name", ID2SYM(name));
}

void rb_name_error_str(VALUE name, const char* format, ...) {
  GH_FORMAT_MESSAGE(message, format);
  RaiseWithField(rb_eNameError, message, "name", name);
}

void rb_frozen_error_raise(VALUE receiver, const char* format, ...) {
  GH_FORMAT_MESSAGE(message, format);
  RaiseWithField(rb_eFrozenError, message, "receiver", receiver);
}

void rb_error_frozen(const char* what) {
  rb_raise(rb_eFrozenError, "can't modify frozen %s", what);
}

void rb_error_frozen_object(VALUE object) {
  const auto inspect = [](VALUE value, VALUE, int recursive) {
    return recursive != 0 ? rb_str_new_cstr(" ...") : rb_inspect(value);
  };
  rb_frozen_error_raise(object, "can't modify frozen %" PRIsVALUE ": %" PRIsVALUE,
                        rb_class_of(object), rb_exec_recursive(inspect, object, Qnil));
}

#undef rb_check_frozen
void rb_check_frozen(VALUE object) { rb_check_frozen_inline(object); }

void rb_notimplement() {
  rb_raise(rb_eNotImpError, "%s() function is unimplemented on this machine",
           rb_id2name(rb_frame_this_func()));
}

VALUE rb_f_notimplement(int, const VALUE*, VALUE, VALUE) { rb_notimplement(); }

void rb_exit(int status) {
  const VALUE argv[] = {INT2NUM(status), rb_str_new_cstr("exit")};
  rb_exc_raise(rb_class_new_instance(2, argv, rb_eSystemExit));
}

VALUE rb_f_exit(int argc, const VALUE* argv) {
  const VALUE status = rb_check_arity(argc, 0, 1) == 1 ? argv[0] : Qtrue;
  rb_exit(status == Qtrue || status == Qfalse ? status == Qfalse : NUM2INT(status));
}

void rb_interrupt() { rb_exc_raise(rb_exc_new_cstr(rb_eInterrupt, "")); }
