/* Prints a Markdown table row for each built-in class or module that has methods. */

#include <ruby.h>
#include <stdio.h>

static VALUE Ask(VALUE receiver, const char* method) {
  return rb_funcall(receiver, rb_intern(method), 0);
}

static void AppendNames(VALUE row, VALUE module, const char* question, const char* prefix) {
  const VALUE names = rb_ary_sort(rb_funcall(module, rb_intern(question), 1, Qfalse));
  for (long i = 0; i < RARRAY_LEN(names); ++i) {
    const VALUE name = rb_funcall(rb_sym_to_s(rb_ary_entry(names, i)), rb_intern("gsub"), 2,
                                  rb_str_new_cstr("|"), rb_str_new_cstr("\\|"));
    rb_str_catf(row, " `%s%" PRIsVALUE "`", prefix, name);
  }
}

int main(void) {
  RUBY_INIT_STACK;
  ruby_init();
  const VALUE names = rb_ary_sort(Ask(rb_cObject, "constants"));
  for (long i = 0; i < RARRAY_LEN(names); ++i) {
    const VALUE module = rb_const_get(rb_cObject, SYM2ID(rb_ary_entry(names, i)));
    if (!RTEST(rb_obj_is_kind_of(module, rb_cModule))) continue;
    VALUE row = rb_str_new_cstr("");
    AppendNames(row, module, "singleton_methods", ".");
    AppendNames(row, module, "instance_methods", "");
    if (RSTRING_LEN(row) > 0) printf("| %s |%s |\n", rb_class2name(module), StringValueCStr(row));
  }
  return ruby_cleanup(0);
}
