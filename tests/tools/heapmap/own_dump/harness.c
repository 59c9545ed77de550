/* Prints ObjectSpace.dump_all of a heap in which a wrapped type pins 1000 strings. It runs on CRuby
 * and on the shim. The argument is the value of `output:`, as a Symbol. */
#include <ruby.h>
#include <stdio.h>

enum { kStrings = 1000 };

static void mark_strings(void* strings) {
  for (int i = 0; i < kStrings; ++i) rb_gc_mark(((VALUE*)strings)[i]);
}

static const rb_data_type_t holder_type = {.wrap_struct_name = "holder",
                                           .function = {.dmark = mark_strings}};

static VALUE dump(VALUE output) {
  static VALUE strings[kStrings];
  rb_gc_register_mark_object(TypedData_Wrap_Struct(rb_cObject, &holder_type, strings));
  for (int i = 0; i < kStrings; ++i) strings[i] = rb_str_new_cstr("held");
  rb_require("objspace");
  rb_funcall(rb_mGC, rb_intern("compact"), 0);

  const VALUE options = rb_hash_new();
  rb_hash_aset(options, ID2SYM(rb_intern("output")), output);
  VALUE result = rb_funcallv_kw(rb_path2class("ObjectSpace"), rb_intern("dump_all"), 1, &options,
                                RB_PASS_KEYWORDS);
  if (RB_TYPE_P(result, T_STRING)) fputs(StringValueCStr(result), stdout);
  return Qnil;
}

int main(int argc, char** argv) {
  char* options[] = {argv[0], "--disable-gems", "-e", ""};
  int state = 0;
  if (argc != 2) return 2;
  RUBY_INIT_STACK;
  ruby_init();
  ruby_options(4, options);
  rb_protect(dump, ID2SYM(rb_intern(argv[1])), &state);
  return ruby_cleanup(state);
}
