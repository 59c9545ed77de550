// Creating classes, modules and singleton classes, and their ancestry.

#include <algorithm>

#include "shim/object/object.h"

namespace ghostheap::shim {

uint64_t hierarchy_version = 1;

namespace {

gh_layout_id class_layout;
gh_layout_id module_layout;

void TraceClass(VALUE object, Tracer trace) {
  ClassInfo* info = InfoOf(object);
  if (info == nullptr) return;
  info->self = object;
  trace(info->superclass);
  trace(info->attached);
  for (VALUE& module : info->included) trace(module);
  for (VALUE& module : info->prepended) trace(module);
  for (auto& [name, method] : info->methods) trace(method.proc);
  for (VariableList* list : {&info->constants, &info->instance_variables, &info->class_variables}) {
    for (VariableList::Entry& entry : list->entries()) trace(entry.value);
  }
}

gh_layout_id RegisterClassLayout(const char* name, ruby_value_type type) {
  gh_layout layout = BuiltInLayout(name, type);
  layout.flags = GH_LAYOUT_NEEDS_FREE;
  layout.callback_flags = 0;
  layout.mark = [](VALUE object) { TraceClass(object, Tracer::Marking()); };
  layout.update = [](VALUE object) { TraceClass(object, Tracer::Updating()); };
  layout.external_size = [](VALUE) { return sizeof(ClassInfo); };
  layout.free = [](VALUE object) {
    delete InfoOf(object);
    hierarchy_version++;
  };
  return RegisterLayout(layout);
}

bool Contains(const std::vector<ClassInfo*>& list, const ClassInfo* info) {
  return std::find(list.begin(), list.end(), info) != list.end();
}

// Each module goes in front of the earlier ones, but those of its own ancestors that are already
// there keep their place.
std::vector<ClassInfo*> Linearize(const std::vector<VALUE>& modules,
                                  const std::vector<ClassInfo*>& inherited) {
  std::vector<ClassInfo*> order;
  for (const VALUE module : modules) {
    auto position = order.begin();
    for (ClassInfo* ancestor : AncestorsOf(InfoOf(module))) {
      if (Contains(inherited, ancestor)) continue;
      const auto present = std::find(order.begin(), order.end(), ancestor);
      position = (present != order.end() ? present : order.insert(position, ancestor)) + 1;
    }
  }
  return order;
}

void MixIn(VALUE target, std::vector<VALUE> ClassInfo::*list, VALUE module, const char* verb) {
  ClassInfo* info = MutableInfoOf(target);
  Check_Type(module, T_MODULE);
  if (Contains(AncestorsOf(InfoOf(module)), info)) {
    rb_raise(rb_eArgError, "cyclic %s detected", verb);
  }
  std::vector<VALUE>& modules = info->*list;
  if (std::find(modules.begin(), modules.end(), module) != modules.end()) return;
  modules.push_back(module);
  Written(target, module);
  hierarchy_version++;
}

void AttachSingletonClass(VALUE object, VALUE singleton) {
  Write(singleton, InfoOf(singleton)->attached, object);
  SetClass(object, singleton);
}

bool HasSingletonClass(VALUE object) {
  const VALUE klass = RBASIC_CLASS(object);
  return klass != 0 && IsSingletonClass(klass) && InfoOf(klass)->attached == object;
}

void CopyDefinitions(VALUE copy, VALUE original) {
  ClassInfo* info = InfoOf(copy);
  const ClassInfo own = *info;
  *info = *InfoOf(original);
  info->self = copy;
  info->attached = own.attached;
  info->name = own.name;
  info->address_name.clear();
  for (auto& [name, method] : info->methods) {
    if (method.owner == InfoOf(original)) method.owner = info;
  }
  WrittenMany(copy);
  hierarchy_version++;
}

// Returns the class or module of that name, if there is one already.
VALUE FindDefined(VALUE outer, ID name, ruby_value_type type) {
  const VALUE existing = CheckedInfoOf(outer)->constants.Get(name);
  if (existing == Qundef || RB_TYPE_P(existing, type)) return existing;
  const bool nested = outer != rb_cObject;
  rb_raise(rb_eTypeError, "%s%s%s is not a %s (%s)", nested ? rb_class2name(outer) : "",
           nested ? "::" : "", rb_id2name(name), type == T_CLASS ? "class" : "module",
           rb_obj_classname(existing));
}

}  // namespace

void InitClassLayouts() {
  class_layout = RegisterClassLayout("CLASS", T_CLASS);
  module_layout = RegisterClassLayout("MODULE", T_MODULE);
}

VALUE NewModuleObject(VALUE flags, VALUE klass, VALUE superclass) {
  const VALUE object =
      NewObject((flags & T_MASK) == T_CLASS ? class_layout : module_layout, flags, klass);
  As<ClassSlot>(object)->info = new ClassInfo{.self = object, .superclass = superclass};
  return object;
}

ClassInfo* CheckedInfoOf(VALUE module) {
  if (!IsModuleOrClass(module)) rb_unexpected_type(module, T_CLASS);
  return InfoOf(module);
}

ClassInfo* MutableInfoOf(VALUE module) {
  ClassInfo* info = CheckedInfoOf(module);
  if (!RB_OBJ_FROZEN(module)) return info;
  const VALUE subject = IsSingletonClass(module) ? info->attached : module;
  const char* kind = RB_TYPE_P(subject, T_MODULE) ? "module" : "class";
  if (subject != module) kind = RB_TYPE_P(subject, T_MODULE) ? "Module" : "Class";
  rb_frozen_error_raise(subject, "can't modify frozen %s: %" PRIsVALUE,
                        IsModuleOrClass(subject) ? kind : "object", subject);
}

const std::vector<ClassInfo*>& AncestorsOf(ClassInfo* info) {
  if (info->ancestors_version == hierarchy_version) return info->ancestors;
  std::vector<ClassInfo*> inherited;
  if (info->superclass != Qfalse) inherited = AncestorsOf(InfoOf(info->superclass));
  const std::vector<ClassInfo*> included = Linearize(info->included, inherited);
  std::vector<ClassInfo*> order = Linearize(info->prepended, {});
  order.push_back(info);
  order.insert(order.end(), included.begin(), included.end());
  order.insert(order.end(), inherited.begin(), inherited.end());
  // A collection can change the version while a caller is walking the list.
  if (order != info->ancestors) info->ancestors = std::move(order);
  info->ancestors_version = hierarchy_version;
  return info->ancestors;
}

void CopySingletonClass(VALUE copy, VALUE original) {
  if (HasSingletonClass(original))
    CopyDefinitions(rb_singleton_class(copy), RBASIC_CLASS(original));
}

void CallHook(VALUE receiver, ID hook, VALUE argument) {
  const Method* method = FindMethod(rb_class_of(receiver), hook);
  if (method != nullptr && !method->built_in) Invoke(*method, receiver, hook, {1, &argument});
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

void rb_check_inheritable(VALUE superclass) {
  if (!RB_TYPE_P(superclass, T_CLASS)) {
    rb_raise(rb_eTypeError, "superclass must be an instance of Class (given an instance of %s)",
             rb_obj_classname(superclass));
  }
  if (IsSingletonClass(superclass)) {
    rb_raise(rb_eTypeError, "can't make subclass of singleton class");
  }
  if (superclass == rb_cClass) rb_raise(rb_eTypeError, "can't make subclass of Class");
}

// A class gets its metaclass at once, because it inherits its superclass's singleton methods.
VALUE rb_class_new(VALUE superclass) {
  Check_Type(superclass, T_CLASS);
  rb_check_inheritable(superclass);
  const VALUE klass = NewModuleObject(T_CLASS, rb_cClass, superclass);
  rb_singleton_class(klass);
  return klass;
}

VALUE rb_module_new() { return NewModuleObject(T_MODULE, rb_cModule, Qfalse); }

VALUE rb_define_class_id(ID, VALUE superclass) {
  return rb_class_new(superclass != Qfalse ? superclass : rb_cObject);
}

VALUE rb_define_module_id(ID) { return rb_module_new(); }

VALUE rb_define_class_id_under(VALUE outer, ID name, VALUE superclass) {
  VALUE klass = FindDefined(outer, name, T_CLASS);
  if (klass == Qundef) {
    if (superclass == Qfalse) rb_raise(rb_eArgError, "no super class for `%s'", rb_id2name(name));
    klass = rb_class_new(superclass);
    rb_const_set(outer, name, klass);
    CallHook(superclass, rb_intern("inherited"), klass);
  } else if (InfoOf(klass)->superclass != superclass) {
    rb_raise(rb_eTypeError, "superclass mismatch for class %s", rb_class2name(klass));
  }
  rb_gc_register_mark_object(klass);
  return klass;
}

VALUE rb_define_class_under(VALUE outer, const char* name, VALUE superclass) {
  return rb_define_class_id_under(outer, rb_intern(name), superclass);
}

VALUE rb_define_class(const char* name, VALUE superclass) {
  return rb_define_class_under(rb_cObject, name, superclass);
}

VALUE rb_define_module_id_under(VALUE outer, ID name) {
  VALUE module = FindDefined(outer, name, T_MODULE);
  if (module == Qundef) {
    module = rb_module_new();
    rb_const_set(outer, name, module);
  }
  rb_gc_register_mark_object(module);
  return module;
}

VALUE rb_define_module_under(VALUE outer, const char* name) {
  return rb_define_module_id_under(outer, rb_intern(name));
}

VALUE rb_define_module(const char* name) { return rb_define_module_under(rb_cObject, name); }

VALUE rb_singleton_class(VALUE object) {
  if (NIL_P(object) || object == Qtrue || object == Qfalse) return rb_class_of(object);
  if (RB_SPECIAL_CONST_P(object) || RB_TYPE_P(object, T_BIGNUM) || RB_TYPE_P(object, T_FLOAT)) {
    rb_raise(rb_eTypeError, "can't define singleton");
  }
  if (!HasSingletonClass(object)) {
    VALUE superclass = RBASIC_CLASS(object);
    if (RB_TYPE_P(object, T_CLASS) && InfoOf(object)->superclass != Qfalse) {
      superclass = rb_singleton_class(InfoOf(object)->superclass);
    }
    AttachSingletonClass(object,
                         NewModuleObject(VALUE{T_CLASS} | FL_SINGLETON, rb_cClass, superclass));
  }
  FlagsOf(RBASIC_CLASS(object)) |= FlagsOf(object) & FL_FREEZE;
  return RBASIC_CLASS(object);
}

void rb_freeze_singleton_class(VALUE object) {
  if (HasSingletonClass(object)) FlagsOf(RBASIC_CLASS(object)) |= FL_FREEZE;
}

VALUE rb_mod_init_copy(VALUE copy, VALUE original) {
  rb_obj_init_copy(copy, original);
  if (IsSingletonClass(original)) rb_raise(rb_eTypeError, "can't copy singleton class");
  CopyDefinitions(copy, original);
  CopySingletonClass(copy, original);
  return copy;
}

void rb_include_module(VALUE target, VALUE module) {
  MixIn(target, &ClassInfo::included, module, "include");
}

void rb_prepend_module(VALUE target, VALUE module) {
  MixIn(target, &ClassInfo::prepended, module, "prepend");
}

void rb_extend_object(VALUE object, VALUE module) {
  rb_include_module(rb_singleton_class(object), module);
}

VALUE rb_class_real(VALUE klass) { return RealClass(klass); }

VALUE rb_obj_class(VALUE object) { return RealClass(rb_class_of(object)); }

VALUE rb_class_get_superclass(VALUE klass) { return InfoOf(klass)->superclass; }

VALUE rb_class_superclass(VALUE klass) {
  const VALUE superclass = CheckedInfoOf(klass)->superclass;
  return superclass != Qfalse ? superclass : Qnil;
}

VALUE rb_obj_is_kind_of(VALUE object, VALUE module) {
  const VALUE klass = rb_class_of(object);
  if (!IsModuleOrClass(module)) rb_raise(rb_eTypeError, "class or module required");
  return ToBoolean(klass == module ||
                   (klass != 0 && Contains(AncestorsOf(InfoOf(klass)), InfoOf(module))));
}

VALUE rb_obj_is_instance_of(VALUE object, VALUE klass) {
  if (!IsModuleOrClass(klass)) rb_raise(rb_eTypeError, "class or module required");
  return ToBoolean(rb_obj_class(object) == klass);
}

VALUE rb_class_inherited_p(VALUE module, VALUE other) {
  if (!IsModuleOrClass(other)) rb_raise(rb_eTypeError, "compared with non class/module");
  if (Contains(AncestorsOf(CheckedInfoOf(module)), InfoOf(other))) return Qtrue;
  return Contains(AncestorsOf(InfoOf(other)), InfoOf(module)) ? Qfalse : Qnil;
}

VALUE rb_mod_ancestors(VALUE module) {
  const VALUE list = rb_ary_new_capa(static_cast<long>(AncestorsOf(CheckedInfoOf(module)).size()));
  for (const ClassInfo* ancestor : AncestorsOf(InfoOf(module))) rb_ary_push(list, ancestor->self);
  return list;
}

VALUE rb_mod_included_modules(VALUE module) {
  const VALUE ancestors = rb_mod_ancestors(module);
  const VALUE list = rb_ary_new();
  for (long i = 0; i < RARRAY_LEN(ancestors); i++) {
    const VALUE ancestor = RARRAY_AREF(ancestors, i);
    if (ancestor != module && RB_TYPE_P(ancestor, T_MODULE)) rb_ary_push(list, ancestor);
  }
  return list;
}

VALUE rb_mod_include_p(VALUE module, VALUE other) {
  Check_Type(other, T_MODULE);
  return ToBoolean(module != other && rb_class_inherited_p(module, other) == Qtrue);
}
