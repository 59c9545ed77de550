/* Loads the extension at the given path and calls it. */
#include <ruby.h>
#include <stdio.h>

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  RUBY_INIT_STACK;
  ruby_init();
  rb_require(argv[1]);
  printf("%d\n", NUM2INT(rb_funcall(rb_path2class("Counter"), rb_intern("next"), 1, INT2FIX(41))));
  return ruby_cleanup(0);
}
