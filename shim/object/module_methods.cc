// The methods of Module and Class.

#include <algorithm>

#include "shim/object/object.h"

namespace ghostheap::shim {
namespace {

constexpr unsigned Bit(Visibility visibility) { return 1U << static_cast<unsigned>(visibility); }
constexpr unsigned kVisibleMethods = Bit(Visibility::kPublic) | Bit(Visibility::kProtected);

// The names of the methods that `module` has from its ancestors up to `last`, or from all.
VALUE ListMethods(VALUE module, unsigned visibilities, const ClassInfo* last) {
  const VALUE seen = rb_hash_new();
  const VALUE names = rb_ary_new();
  for (const ClassInfo* ancestor : AncestorsOf(CheckedInfoOf(module))) {
    for (const auto& [name, method] : ancestor->methods) {
      if (RTEST(rb_hash_lookup(seen, ID2SYM(name)))) continue;
      rb_hash_aset(seen, ID2SYM(name), Qtrue);
      if (method.kind != Method::Kind::kUndefined && (Bit(method.visibility) & visibilities) != 0) {
        rb_ary_push(names, ID2SYM(name));
      }
    }
    if (ancestor == last) break;
  }
  return names;
}

template <unsigned kVisibilities>
VALUE ListInstanceMethods(int argc, const VALUE* argv, VALUE module) {
  const bool inherited = rb_check_arity(argc, 0, 1) == 0 || RTEST(argv[0]);
  return ListMethods(module, kVisibilities, inherited ? nullptr : CheckedInfoOf(module));
}

template <unsigned kVisibilities>
VALUE IsMethodDefined(VALUE self, VALUE name) {
  const Method* method = FindMethod(self, rb_to_id(name));
  return ToBoolean(method != nullptr && (Bit(method->visibility) & kVisibilities) != 0);
}

VALUE ModuleToString(VALUE self) {
  if (!IsSingletonClass(self)) return rb_class_path(self);
  const VALUE attached = InfoOf(self)->attached;
  return rb_sprintf("#<Class:%" PRIsVALUE ">",
                    IsModuleOrClass(attached) ? rb_inspect(attached) : rb_any_to_s(attached));
}

VALUE IsStrictlyBelow(VALUE self, VALUE other) {
  return self == other ? Qfalse : rb_class_inherited_p(self, other);
}

template <VALUE (*kCompare)(VALUE, VALUE)>
VALUE Reversed(VALUE self, VALUE other) {
  if (!IsModuleOrClass(other)) rb_raise(rb_eTypeError, "compared with non class/module");
  return kCompare(other, self);
}

VALUE CompareModules(VALUE self, VALUE other) {
  if (self == other) return INT2FIX(0);
  const VALUE below = IsModuleOrClass(other) ? rb_class_inherited_p(self, other) : Qnil;
  return NIL_P(below) ? Qnil : INT2FIX(RTEST(below) ? -1 : 1);
}

template <bool kPrepend>
VALUE MixInEach(int argc, const VALUE* argv, VALUE self) {
  for (int i = rb_check_arity(argc, 1, UNLIMITED_ARGUMENTS) - 1; i >= 0; i--) {
    (kPrepend ? rb_prepend_module : rb_include_module)(self, argv[i]);
    CallHook(argv[i], rb_intern(kPrepend ? "prepended" : "included"), self);
  }
  return self;
}

template <void (*kApply)(VALUE, ID)>
VALUE ForEachName(int argc, const VALUE* argv, VALUE self) {
  for (int i = 0; i < argc; i++) kApply(self, rb_to_id(argv[i]));
  return self;
}

template <bool kReader, bool kWriter>
void DefineAttribute(VALUE module, ID name) {
  rb_attr(module, name, kReader, kWriter, 0);
}

template <Visibility kVisibility>
void ChangeVisibility(VALUE module, ID name) {
  SetVisibility(module, name, kVisibility);
}

template <Visibility kVisibility>
void ChangeClassMethodVisibility(VALUE module, ID name) {
  SetVisibility(rb_singleton_class(module), name, kVisibility);
}

void MakeModuleFunction(VALUE module, ID name) {
  SetVisibility(module, name, Visibility::kPrivate);
  Method method = *SearchMethod(InfoOf(module), name);
  method.visibility = Visibility::kPublic;
  AddMethod(rb_singleton_class(module), name, method);
}

VALUE DefineMethodFromProc(int argc, const VALUE* argv, VALUE self) {
  VALUE proc = rb_check_arity(argc, 1, 2) == 2 ? argv[1] : rb_block_lambda();
  if (BlockOfProc(proc) == nullptr) rb_unexpected_type(proc, T_DATA);
  const ID name = rb_to_id(argv[0]);
  AddMethod(self, name, {.kind = Method::Kind::kProc, .arity = rb_proc_arity(proc), .proc = proc});
  return ID2SYM(name);
}

VALUE AliasMethod(VALUE self, VALUE alias, VALUE original) {
  rb_alias(self, rb_to_id(alias), rb_to_id(original));
  return rb_to_symbol(alias);
}

VALUE RunDefinitionBlock(VALUE module) {
  if (rb_block_given_p() != 0) rb_obj_instance_exec(1, &module, module);
  return module;
}

VALUE InitializeClass(int argc, const VALUE* argv, VALUE klass) {
  if (InfoOf(klass)->superclass != Qfalse || klass == rb_cBasicObject) {
    rb_raise(rb_eTypeError, "already initialized class");
  }
  const VALUE superclass = rb_check_arity(argc, 0, 1) == 1 ? argv[0] : rb_cObject;
  rb_check_inheritable(superclass);
  Write(klass, InfoOf(klass)->superclass, superclass);
  hierarchy_version++;
  rb_singleton_class(klass);
  CallHook(superclass, rb_intern("inherited"), klass);
  return RunDefinitionBlock(klass);
}

void DefineReflectionMethods() {
  DefineMethods(
      rb_cModule,
      {
          {"to_s inspect", ModuleToString},
          {"===", [](VALUE self, VALUE object) { return rb_obj_is_kind_of(object, self); }},
          {"<=", rb_class_inherited_p},
          {"<", IsStrictlyBelow},
          {">=", Reversed<rb_class_inherited_p>},
          {">", Reversed<IsStrictlyBelow>},
          {"<=>", CompareModules},
          {"ancestors", rb_mod_ancestors},
          {"included_modules", rb_mod_included_modules},
          {"include?", rb_mod_include_p},
          {"singleton_class?", [](VALUE self) { return ToBoolean(IsSingletonClass(self)); }},
          {"instance_methods", rb_class_instance_methods},
          {"public_instance_methods", rb_class_public_instance_methods},
          {"protected_instance_methods", rb_class_protected_instance_methods},
          {"private_instance_methods", rb_class_private_instance_methods},
          {"method_defined?", IsMethodDefined<kVisibleMethods>},
          {"public_method_defined?", IsMethodDefined<Bit(Visibility::kPublic)>},
          {"private_method_defined?", IsMethodDefined<Bit(Visibility::kPrivate)>},
      });
  DefineMethods(
      rb_mKernel,
      {
          {"methods",
           [](VALUE self) { return ListMethods(rb_class_of(self), kVisibleMethods, nullptr); }},
          {"singleton_methods", rb_obj_singleton_methods},
      });
}

void DefineDefinitionMethods() {
  DefineMethods(
      rb_cModule,
      {
          {"initialize", RunDefinitionBlock},
          {"initialize_copy", rb_mod_init_copy},
          {"include", MixInEach<false>},
          {"prepend", MixInEach<true>},
          {"attr_reader", ForEachName<DefineAttribute<true, false>>},
          {"attr_writer", ForEachName<DefineAttribute<false, true>>},
          {"attr_accessor", ForEachName<DefineAttribute<true, true>>},
          {"define_method", DefineMethodFromProc},
          {"alias_method", AliasMethod},
          {"undef_method", ForEachName<rb_undef>},
          {"remove_method", ForEachName<rb_remove_method_id>},
          {"public_class_method", ForEachName<ChangeClassMethodVisibility<Visibility::kPublic>>},
          {"private_class_method", ForEachName<ChangeClassMethodVisibility<Visibility::kPrivate>>},
      });
  DefinePrivateMethods(
      rb_cModule, {
                      {"module_function", ForEachName<MakeModuleFunction>},
                      {"public", ForEachName<ChangeVisibility<Visibility::kPublic>>},
                      {"protected", ForEachName<ChangeVisibility<Visibility::kProtected>>},
                      {"private", ForEachName<ChangeVisibility<Visibility::kPrivate>>},
                      {"included extended prepended inherited", [](VALUE, VALUE) { return Qnil; }},
                  });
  DefineMethods(rb_mKernel,
                {{"define_singleton_method", [](int argc, const VALUE* argv, VALUE self) {
                    return DefineMethodFromProc(argc, argv, rb_singleton_class(self));
                  }}});
}

}  // namespace

void InitModuleMethods() {
  DefineReflectionMethods();
  DefineDefinitionMethods();
  rb_define_alloc_func(rb_cModule,
                       [](VALUE klass) { return NewModuleObject(T_MODULE, klass, Qfalse); });
  rb_define_alloc_func(rb_cClass,
                       [](VALUE) { return NewModuleObject(T_CLASS, rb_cClass, Qfalse); });
  DefineMethods(rb_cClass, {
                               {"new", rb_class_new_instance_pass_kw},
                               {"allocate", rb_obj_alloc},
                               {"initialize", InitializeClass},
                               {"superclass", rb_class_superclass},
                           });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_class_instance_methods(int argc, const VALUE* argv, VALUE module) {
  return ListInstanceMethods<kVisibleMethods>(argc, argv, module);
}

VALUE rb_class_public_instance_methods(int argc, const VALUE* argv, VALUE module) {
  return ListInstanceMethods<Bit(Visibility::kPublic)>(argc, argv, module);
}

VALUE rb_class_protected_instance_methods(int argc, const VALUE* argv, VALUE module) {
  return ListInstanceMethods<Bit(Visibility::kProtected)>(argc, argv, module);
}

VALUE rb_class_private_instance_methods(int argc, const VALUE* argv, VALUE module) {
  return ListInstanceMethods<Bit(Visibility::kPrivate)>(argc, argv, module);
}

VALUE rb_obj_singleton_methods(int argc, const VALUE* argv, VALUE object) {
  const bool inherited = rb_check_arity(argc, 0, 1) == 0 || RTEST(argv[0]);
  const VALUE klass = rb_class_of(object);
  if (!IsSingletonClass(klass)) return rb_ary_new();
  const std::vector<ClassInfo*>& ancestors = AncestorsOf(InfoOf(klass));
  const ClassInfo* first_shared = AncestorsOf(InfoOf(RealClass(klass))).front();
  const ClassInfo* last_own = *(std::ranges::find(ancestors, first_shared) - 1);
  return ListMethods(klass, kVisibleMethods, inherited ? last_own : InfoOf(klass));
}
