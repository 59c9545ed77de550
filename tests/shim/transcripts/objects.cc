#include "tests/shim/transcripts/script.h"

namespace ghostheap::testing {
namespace {

VALUE NewTalker(const char* name) {
  const VALUE module = rb_define_module(name);
  Define(module, "chain",
         BODY(VALUE owner = Qnil; rb_frame_method_id_and_class(nullptr, &owner);
              return rb_ary_push(rb_call_super(0, nullptr), owner)));
  return module;
}

void Ancestry() {
  const VALUE base = rb_define_class("Base", rb_cObject);
  Define(rb_singleton_class(base), "inherited", BODY(CHECK(argv[0]); return Qnil));
  const VALUE derived = rb_define_class_under(base, "Derived", base);
  const VALUE shared = NewTalker("Shared");
  const VALUE outer = NewTalker("Outer");
  Define(base, "chain", BODY(return List()));
  rb_include_module(outer, shared);
  rb_include_module(derived, shared);
  rb_include_module(derived, outer);
  rb_prepend_module(derived, NewTalker("Front"));
  const VALUE object = rb_class_new_instance(0, nullptr, derived);
  rb_extend_object(object, NewTalker("Own"));
  CHECK(List(Call(object, "chain"), rb_mod_ancestors(derived), Call(object, "singleton_methods")));
  CHECK(rb_include_module(shared, outer));
  CHECK(rb_include_module(base, base));
  CHECK(rb_define_class("Base", rb_cString));
  CHECK(rb_define_module("Base"));
  CHECK(rb_define_class_under(base, "Bad", shared));
  CHECK(List(rb_class_inherited_p(derived, shared), rb_class_inherited_p(base, derived),
             rb_class_inherited_p(base, rb_cString), rb_obj_is_kind_of(object, outer)));
  CHECK(rb_obj_is_kind_of(object, object));
  CHECK(List(rb_singleton_class(derived), Call(rb_singleton_class(derived), "superclass")));
  CHECK(List(rb_singleton_class(Qnil), rb_obj_class(object), rb_mod_name(rb_class_new(base))));
  CHECK(rb_singleton_class(V(1)));
  CHECK(List(Call(rb_obj_clone(object), "chain"), Call(rb_obj_dup(object), "chain")));
  CHECK(Call(Call(Call(rb_cClass, "new", base), "new"), "chain"));
  CHECK(Call(Call(rb_obj_dup(rb_eArgError), "new", "copied"), "message"));
  rb_undef_alloc_func(base);
  CHECK(Call(derived, "new"));
  CHECK(Define(rb_singleton_class(rb_obj_freeze(List())), "late", BODY(return Qnil)));
  CHECK(Define(rb_obj_freeze(shared), "late", BODY(return Qnil)));
}

void Constants() {
  const VALUE space = rb_define_module("Space");
  const VALUE inner = rb_class_new(rb_cObject);
  rb_const_set(space, rb_intern("Inner"), inner);
  rb_define_const(inner, "LIMIT", V("limit"));
  const VALUE heir = rb_define_class("Heir", inner);
  for (const VALUE holder : {space, heir}) {
    for (const char* name : {"LIMIT", "String", "Missing"}) {
      CHECK(rb_const_get(holder, rb_intern(name)));
      CHECK(rb_const_get_from(holder, rb_intern(name)));
      CHECK(rb_const_defined_at(holder, rb_intern(name)) != 0);
    }
  }
  for (const char* path :
       {"Space::Inner", "Space::Nope", "Nope::Inner", "Space::Inner::LIMIT", ""}) {
    CHECK(rb_path2class(path));
    CHECK(Call(rb_cObject, "const_get", path));
  }
  CHECK(List(Call(heir, "constants"), Call(space, "const_defined?", "Inner::LIMIT")));
  CHECK(Call(space, "const_set", "lower", 1));
  CHECK(List(rb_const_remove(inner, rb_intern("LIMIT")), Call(heir, "constants")));
  rb_cv_set(inner, "@@count", V(1));
  rb_cv_set(heir, "@@count", V("two"));
  CHECK(rb_cv_get(inner, "@@count"));
  CHECK(rb_cv_get(heir, "@@none"));
  CHECK(List(Call(heir, "class_variables"), Call(inner, "remove_class_variable", "@@count"),
             rb_class_subclasses(inner)));
  Define(space, "helper", BODY(return self));
  Call(space, "module_function", "helper");
  CHECK(Call(space, "helper"));
  static VALUE exported = Qnil;
  rb_define_variable("$exported", &exported);
  rb_define_readonly_variable("fixed", &exported);
  CHECK(List(rb_gv_set("exported", V("a")), rb_gv_set("$plain", V("b")), rb_gv_get("unset")));
  CHECK(List(exported, rb_gv_get("$fixed"), rb_gv_get("plain")));
  CHECK(rb_gv_set("$fixed", Qnil));
}

void InstanceVariables(VALUE object) {
  for (const char* name : {"@a", "hidden", "@b", "@c", "@d", "@e"})
    rb_iv_set(object, name, V(name));
  CHECK(rb_obj_remove_instance_variable(object, Sym("@b")));
  const VALUE holder = List(rb_obj_dup(object));
  Call(rb_mGC, "compact");
  for (const VALUE subject : {object, rb_ary_entry(holder, 0)}) {
    CHECK(List(rb_obj_instance_variables(subject), rb_iv_get(subject, "hidden"),
               rb_iv_get(subject, "@e"), rb_ivar_defined(subject, rb_intern("@b"))));
  }
  CHECK(Call(object, "instance_variable_get", "bare"));
  CHECK(rb_iv_set(rb_obj_freeze(object), "@a", Qnil));
}

void WrappedData() {
  static const rb_data_type_t kParent = {"parent", {}, nullptr, nullptr, 0};
  static const rb_data_type_t kChild = {
      "child", {nullptr, RUBY_TYPED_DEFAULT_FREE, nullptr, nullptr, {}}, &kParent, nullptr, 0};
  const VALUE klass = rb_define_class("Wrapper", rb_cObject);
  const VALUE child = rb_data_typed_object_zalloc(klass, sizeof(long), &kChild);
  const VALUE parent = rb_data_typed_object_wrap(klass, nullptr, &kParent);
  CHECK(*static_cast<long*>(rb_check_typeddata(child, &kParent)));
  for (const VALUE other :
       {parent, Qnil, V("text"), rb_data_object_wrap(klass, nullptr, nullptr, nullptr)}) {
    CHECK(rb_check_typeddata(other, &kChild) != nullptr);
    CHECK(Check_Type(other, T_DATA));
  }
  CHECK(ruby_xfree(ruby_xmalloc2(SIZE_MAX / 2, V(3))));
  CHECK(ruby_xfree(ruby_xmalloc(V(LONG_MAX / 4))));
  VALUE store = 0;
  VALUE* buffer = ALLOCV_N(VALUE, store, 500);
  for (long i = 0; i < 500; i++) buffer[i] = i % 100 == 0 ? rb_sprintf("%ld", i) : Qnil;
  Call(rb_mGC, "compact");
  CHECK(Call(rb_ary_new_from_values(500, buffer), "compact"));
  ALLOCV_END(store);
}

void Conversions() {
  const VALUE liar = rb_obj_alloc(rb_define_class("Liar", rb_cObject));
  for (const char* name : {"to_ary", "to_s", "to_hash"})
    Define(rb_obj_class(liar), name, BODY(return V(1)));
  for (const VALUE value : {liar, Qnil, Qtrue, V(1), List()}) {
    CHECK(rb_check_array_type(value));
    CHECK(rb_convert_type(value, T_HASH, "Hash", "to_hash"));
    CHECK(rb_convert_type(value, T_ARRAY, "Array", "to_a"));
    CHECK(rb_Hash(value));
    CHECK(rb_obj_as_string(value));
    CHECK(Check_Type(value, T_STRING));
  }
}

}  // namespace

void ObjectScript() {
  Ancestry();
  Constants();
  for (const VALUE object :
       {rb_obj_alloc(rb_cObject), V("text"), List(1), Map(1, 2), rb_module_new()}) {
    InstanceVariables(object);
  }
  WrappedData();
  Conversions();
}

}  // namespace ghostheap::testing
