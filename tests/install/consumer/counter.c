/* An ordinary extension, which knows nothing of ghostheap. */
#include <ruby.h>

static VALUE counter_next(VALUE self, VALUE number) {
  (void)self;
  return LONG2NUM(NUM2LONG(number) + 1);
}

RUBY_FUNC_EXPORTED void Init_counter(void) {
  rb_define_module_function(rb_define_module("Counter"), "next", counter_next, 1);
}
