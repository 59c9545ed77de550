// The methods of every object, and those of nil, true and false.

#include "shim/object/object.h"

namespace ghostheap::shim {
namespace {

VALUE AreIdentical(VALUE self, VALUE other) { return ToBoolean(self == other); }

VALUE ReturnSelf(VALUE self) { return self; }

VALUE InspectVariables(VALUE object, VALUE text, int recursive) {
  if (recursive != 0) return rb_str_cat_cstr(text, " ...>");
  const VALUE names = rb_obj_instance_variables(object);
  for (long i = 0; i < RARRAY_LEN(names); i++) {
    const VALUE name = RARRAY_AREF(names, i);
    rb_str_catf(text, "%s%" PRIsVALUE "=%+" PRIsVALUE, i == 0 ? " " : ", ", name,
                rb_ivar_get(object, SYM2ID(name)));
  }
  return rb_str_cat_cstr(text, ">");
}

VALUE InspectObject(VALUE self) {
  const VALUE text = rb_any_to_s(self);
  rb_str_set_len(text, RSTRING_LEN(text) - 1);
  return rb_exec_recursive(InspectVariables, self, text);
}

VALUE InitializeFromOriginal(VALUE self, VALUE original) {
  rb_funcall(self, rb_intern("initialize_copy"), 1, original);
  return self;
}

VALUE Extend(int argc, const VALUE* argv, VALUE self) {
  for (int i = rb_check_arity(argc, 1, UNLIMITED_ARGUMENTS) - 1; i >= 0; i--) {
    rb_extend_object(self, argv[i]);
    CallHook(argv[i], rb_intern("extended"), self);
  }
  return self;
}

VALUE Tap(VALUE self) {
  rb_yield(self);
  return self;
}

VALUE FrozenText(const char* text) { return rb_obj_freeze(rb_usascii_str_new_cstr(text)); }

void DefineObjectMethods() {
  rb_define_alloc_func(rb_cBasicObject, AllocatePlainObject);
  DefineMethods(rb_cBasicObject,
                {
                    {"initialize", [](VALUE) { return Qnil; }},
                    {"== equal?", AreIdentical},
                    {"!", [](VALUE self) { return ToBoolean(!RTEST(self)); }},
                    {"!=",
                     [](VALUE self, VALUE other) {
                       return ToBoolean(!RTEST(rb_funcall(self, rb_intern("=="), 1, other)));
                     }},
                });
  DefineMethods(rb_mKernel, {
                                {"class", rb_obj_class},
                                {"singleton_class", rb_singleton_class},
                                {"is_a? kind_of?", rb_obj_is_kind_of},
                                {"instance_of?", rb_obj_is_instance_of},
                                {"nil?", [](VALUE self) { return ToBoolean(NIL_P(self)); }},
                                {"eql?", AreIdentical},
                                {"===", rb_equal},
                                {"<=>",
                                 [](VALUE self, VALUE other) {
                                   return RTEST(rb_equal(self, other)) ? INT2FIX(0) : Qnil;
                                 }},
                                {"to_s", rb_any_to_s},
                                {"inspect", InspectObject},
                                {"dup", rb_obj_dup},
                                {"clone", rb_obj_clone},
                                {"initialize_copy", rb_obj_init_copy},
                                {"initialize_dup initialize_clone", InitializeFromOriginal},
                                {"freeze", rb_obj_freeze},
                                {"frozen?", rb_obj_frozen_p},
                                {"extend", Extend},
                                {"itself", ReturnSelf},
                                {"tap", Tap},
                                {"then yield_self", rb_yield},
                            });
  DefineModuleFunctions(rb_mKernel,
                        {
                            {"String", [](VALUE, VALUE value) { return rb_String(value); }},
                            {"Array", [](VALUE, VALUE value) { return rb_Array(value); }},
                            {"Hash", [](VALUE, VALUE value) { return rb_Hash(value); }},
                        });
}

void DefineConstantObjectMethods() {
  for (const VALUE klass : {rb_cNilClass, rb_cTrueClass, rb_cFalseClass}) {
    rb_undef_alloc_func(klass);
    rb_undef_method(rb_singleton_class(klass), "new");
    DefineMethods(
        klass,
        {
            {"to_s", [](VALUE self) { return FrozenText(NIL_P(self) ? "" : DescribeType(self)); }},
            {"inspect",
             [](VALUE self) {
               return NIL_P(self) ? rb_usascii_str_new_cstr("nil") : FrozenText(DescribeType(self));
             }},
            {"&", [](VALUE self, VALUE other) { return ToBoolean(RTEST(self) && RTEST(other)); }},
            {"|", [](VALUE self, VALUE other) { return ToBoolean(RTEST(self) || RTEST(other)); }},
            {"^", [](VALUE self, VALUE other) { return ToBoolean(RTEST(self) != RTEST(other)); }},
        });
  }
  DefineMethods(rb_cNilClass, {
                                  {"to_a", [](VALUE) { return rb_ary_new(); }},
                                  {"to_h", [](VALUE) { return rb_hash_new(); }},
                                  {"to_i", [](VALUE) { return INT2FIX(0); }},
                                  {"to_f", [](VALUE) { return DBL2NUM(0.0); }},
                              });
}

}  // namespace

void InitKernel() {
  DefineObjectMethods();
  DefineConstantObjectMethods();
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_equal(VALUE left, VALUE right) {
  if (left == right) return Qtrue;
  if (FIXNUM_P(left) && FIXNUM_P(right)) return Qfalse;
  return ToBoolean(RTEST(rb_funcall(left, rb_intern("=="), 1, right)));
}

int rb_eql(VALUE left, VALUE right) {
  return left == right || RTEST(rb_funcall(left, rb_intern("eql?"), 1, right));
}

VALUE rb_io_write(VALUE io, VALUE text) { return rb_funcall(io, rb_intern("write"), 1, text); }
