// IO, as far as the standard output and error streams need it. They are the C library's, so what a
// harness prints and what an extension prints stay in order.

#include <ruby.h>
#include <ruby/io.h>
#include <ruby/ractor.h>

#include <cstdio>

#include "shim/core/control.h"
#include "shim/core/define.h"
#include "shim/encoding/encoding.h"
#include "shim/io/io.h"

VALUE rb_cIO;
VALUE rb_cFile;
VALUE rb_mWaitReadable;
VALUE rb_mWaitWritable;
VALUE rb_rs;
VALUE rb_default_rs;
VALUE rb_stdout;
VALUE rb_stderr;

namespace ghostheap::shim {
namespace {

const rb_data_type_t kStreamType = {
    "stream", {}, nullptr, nullptr, RUBY_TYPED_FREE_IMMEDIATELY | RUBY_TYPED_WB_PROTECTED};

VALUE last_line = Qnil;

FILE* FileOf(VALUE stream) { return static_cast<FILE*>(rb_check_typeddata(stream, &kStreamType)); }

VALUE WriteToStream(int argc, const VALUE* argv, VALUE self) {
  size_t total = 0;
  for (int i = 0; i < argc; ++i) {
    const std::string_view bytes = Bytes(rb_obj_as_string(argv[i]));
    if (std::fwrite(bytes.data(), 1, bytes.size(), FileOf(self)) != bytes.size())
      rb_sys_fail("write");
    total += bytes.size();
  }
  return SIZET2NUM(total);
}

void WriteLine(VALUE stream, VALUE value) {
  const VALUE line = rb_obj_as_string(value);
  rb_io_write(stream, line);
  if (!Bytes(line).ends_with('\n')) rb_io_write(stream, rb_str_new_cstr("\n"));
}

void DefineStream(VALUE& variable, FILE* file, const char* constant, const char* global) {
  variable = rb_data_typed_object_wrap(rb_cIO, file, &kStreamType);
  rb_define_global_const(constant, variable);
  rb_define_variable(global, &variable);
}

}  // namespace

void InitIo() {
  rb_cIO = rb_define_class("IO", rb_cObject);
  rb_undef_alloc_func(rb_cIO);
  // Extensions compare against File. Nothing here opens one.
  rb_cFile = rb_define_class("File", rb_cIO);
  rb_mWaitReadable = rb_define_module_under(rb_cIO, "WaitReadable");
  rb_mWaitWritable = rb_define_module_under(rb_cIO, "WaitWritable");
  rb_rs = rb_default_rs = rb_interned_str_cstr("\n");
  rb_gc_register_mark_object(rb_default_rs);
  rb_define_variable("$/", &rb_rs);
  rb_define_variable("$_", &last_line);
  DefineStream(rb_stdout, stdout, "STDOUT", "$stdout");
  DefineStream(rb_stderr, stderr, "STDERR", "$stderr");
  DefineMethods(rb_cIO, {
                            {"write", WriteToStream},
                            {"<<", rb_io_addstr},
                            {"print", rb_io_print},
                            {"printf", rb_io_printf},
                            {"puts", rb_io_puts},
                            {"flush", rb_io_flush},
                            {"fileno", [](VALUE self) { return INT2FIX(fileno(FileOf(self))); }},
                        });
  DefineModuleFunctions(rb_mKernel,
                        {
                            {"print", [](int argc, const VALUE* argv,
                                         VALUE) { return rb_io_print(argc, argv, rb_stdout); }},
                            {"puts", [](int argc, const VALUE* argv,
                                        VALUE) { return rb_io_puts(argc, argv, rb_stdout); }},
                            {"p",
                             [](VALUE, VALUE value) {
                               rb_p(value);
                               return value;
                             }},
                        });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_io_addstr(VALUE stream, VALUE value) {
  rb_io_write(stream, value);
  return stream;
}

VALUE rb_io_print(int argc, const VALUE* argv, VALUE stream) {
  for (int i = 0; i < argc; ++i) rb_io_write(stream, argv[i]);
  return Qnil;
}

VALUE rb_io_puts(int argc, const VALUE* argv, VALUE stream) {
  const VALUE lines = rb_funcall(rb_ary_new_from_values(argc, argv), rb_intern("flatten"), 0);
  if (argc == 0) WriteLine(stream, Qnil);
  EachElement(lines, [stream](VALUE line) { WriteLine(stream, line); });
  return Qnil;
}

VALUE rb_io_printf(int argc, const VALUE* argv, VALUE stream) {
  if (argc > 0) rb_io_write(stream, rb_f_sprintf(argc, argv));
  return Qnil;
}

VALUE rb_io_taint_check(VALUE stream) {
  rb_check_frozen(stream);
  return stream;
}

void rb_eof_error() { rb_raise(rb_eEOFError, "end of file reached"); }

VALUE rb_lastline_get() { return last_line; }

void rb_lastline_set(VALUE line) { last_line = line; }

VALUE rb_io_flush(VALUE stream) {
  if (rb_typeddata_is_kind_of(stream, &kStreamType) == 0)
    return rb_funcall(stream, rb_intern("flush"), 0);
  if (std::fflush(FileOf(stream)) != 0) rb_sys_fail("flush");
  return stream;
}

void rb_p(VALUE value) { WriteLine(rb_stdout, rb_inspect(value)); }

VALUE rb_ractor_stdout() { return rb_stdout; }

VALUE rb_ractor_stderr() { return rb_stderr; }
