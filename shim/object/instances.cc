// Allocating, initialising, copying and freezing objects.

#include "shim/object/object.h"

namespace ghostheap::shim {
namespace {

bool IsOwnCopy(VALUE object) {
  return RB_SPECIAL_CONST_P(object) || RB_TYPE_P(object, T_BIGNUM) || RB_TYPE_P(object, T_FLOAT) ||
         RB_TYPE_P(object, T_RATIONAL) || RB_TYPE_P(object, T_COMPLEX);
}

VALUE AllocateCopy(VALUE original) {
  const VALUE copy = rb_obj_alloc(rb_obj_class(original));
  CopyInstanceVariables(copy, original);
  rb_gc_copy_finalizer(copy, original);
  return copy;
}

}  // namespace
}  // namespace ghostheap::shim

using namespace ghostheap::shim;

void rb_define_alloc_func(VALUE klass, rb_alloc_func_t allocator) {
  Check_Type(klass, T_CLASS);
  InfoOf(klass)->allocator = allocator;
  InfoOf(klass)->allocator_undefined = allocator == nullptr;
}

void rb_undef_alloc_func(VALUE klass) { rb_define_alloc_func(klass, nullptr); }

rb_alloc_func_t rb_get_alloc_func(VALUE klass) {
  Check_Type(klass, T_CLASS);
  for (; klass != Qfalse; klass = InfoOf(klass)->superclass) {
    const ClassInfo* info = InfoOf(klass);
    if (info->allocator != nullptr || info->allocator_undefined) return info->allocator;
  }
  return nullptr;
}

VALUE rb_obj_alloc(VALUE klass) {
  const rb_alloc_func_t allocator = rb_get_alloc_func(klass);
  if (IsSingletonClass(klass)) rb_raise(rb_eTypeError, "can't create instance of singleton class");
  if (allocator == nullptr) rb_raise(rb_eTypeError, "allocator undefined for %" PRIsVALUE, klass);
  const VALUE object = allocator(klass);
  if (rb_obj_class(object) != klass) rb_raise(rb_eTypeError, "wrong instance allocation");
  return object;
}

void rb_obj_call_init_kw(VALUE object, int argc, const VALUE* argv, int kw_splat) {
  Send(object, rb_intern("initialize"),
       MakeArguments(argc, argv, kw_splat, execution->frame->scope.block));
}

void rb_obj_call_init(VALUE object, int argc, const VALUE* argv) {
  rb_obj_call_init_kw(object, argc, argv, RB_NO_KEYWORDS);
}

VALUE rb_class_new_instance_kw(int argc, const VALUE* argv, VALUE klass, int kw_splat) {
  const VALUE object = rb_obj_alloc(klass);
  rb_obj_call_init_kw(object, argc, argv, kw_splat);
  return object;
}

VALUE rb_class_new_instance(int argc, const VALUE* argv, VALUE klass) {
  return rb_class_new_instance_kw(argc, argv, klass, RB_NO_KEYWORDS);
}

VALUE rb_class_new_instance_pass_kw(int argc, const VALUE* argv, VALUE klass) {
  return rb_class_new_instance_kw(argc, argv, klass, rb_keyword_given_p());
}

VALUE rb_obj_dup(VALUE object) {
  if (IsOwnCopy(object)) return object;
  const VALUE copy = AllocateCopy(object);
  rb_funcall(copy, rb_intern("initialize_dup"), 1, object);
  return copy;
}

VALUE rb_obj_clone(VALUE object) {
  if (IsOwnCopy(object)) return object;
  const VALUE copy = AllocateCopy(object);
  CopySingletonClass(copy, object);
  rb_funcall(copy, rb_intern("initialize_clone"), 1, object);
  return RB_OBJ_FROZEN(object) ? rb_obj_freeze(copy) : copy;
}

VALUE rb_obj_init_copy(VALUE copy, VALUE original) {
  if (copy == original) return copy;
  rb_check_frozen(copy);
  if (rb_type(copy) != rb_type(original) || rb_obj_class(copy) != rb_obj_class(original)) {
    rb_raise(rb_eTypeError, "initialize_copy should take same class object");
  }
  return copy;
}

void rb_check_copyable(VALUE copy, VALUE) {
  if (RB_FL_ABLE(copy)) rb_check_frozen(copy);
}

VALUE rb_obj_freeze(VALUE object) {
  rb_obj_freeze_inline(object);
  return object;
}

VALUE rb_obj_frozen_p(VALUE object) { return ToBoolean(RB_OBJ_FROZEN(object)); }

VALUE rb_obj_hide(VALUE object) { return rb_obj_reveal(object, 0); }

VALUE rb_obj_reveal(VALUE object, VALUE klass) {
  if (!RB_SPECIAL_CONST_P(object)) SetClass(object, klass);
  return object;
}
