// Constants, and the names that they give to classes and modules.

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <string_view>

#include "shim/object/object.h"

namespace ghostheap::shim {
namespace {

// How far a search goes: the module alone, its ancestors below Object, or Object as well.
enum class Reach { kOwn, kAncestors, kTopLevel };

VALUE FindConstant(VALUE module, ID name, Reach reach, bool warn) {
  ClassInfo* own = CheckedInfoOf(module);
  VALUE value = own->constants.Get(name);
  ClassInfo* holder = own;
  if (value == Qundef && reach != Reach::kOwn) {
    for (ClassInfo* ancestor : AncestorsOf(own)) {
      if (reach == Reach::kAncestors && ancestor->self == rb_cObject) continue;
      holder = ancestor;
      value = ancestor->constants.Get(name);
      if (value != Qundef) break;
    }
  }
  if (value == Qundef) {
    const bool try_object = reach == Reach::kTopLevel && RB_TYPE_P(module, T_MODULE);
    return try_object ? FindConstant(rb_cObject, name, reach, warn) : Qundef;
  }
  if (warn && std::ranges::count(holder->deprecated_constants, name) != 0) {
    rb_category_warn(RB_WARN_CATEGORY_DEPRECATED, "constant %" PRIsVALUE "::%s is deprecated",
                     holder->self, rb_id2name(name));
  }
  return value;
}

VALUE GetConstant(VALUE module, ID name, Reach reach) {
  const VALUE value = FindConstant(module, name, reach, true);
  if (value != Qundef) return value;
  return rb_funcall(module, rb_intern("const_missing"), 1, ID2SYM(name));
}

bool HasConstant(VALUE module, ID name, Reach reach) {
  return FindConstant(module, name, reach, false) != Qundef;
}

const std::string& PathOf(VALUE module) {
  ClassInfo* info = CheckedInfoOf(module);
  if (!info->name.empty()) return info->name;
  if (info->address_name.empty()) {
    char text[40];
    std::snprintf(text, sizeof(text), "#<%s:0x%016lx>",
                  RB_TYPE_P(module, T_MODULE) ? "Module" : "Class", module);
    info->address_name = text;
  }
  return info->address_name;
}

VALUE NewPathString(VALUE module) {
  const std::string& path = PathOf(module);
  const bool ascii = std::ranges::all_of(path, [](char byte) { return rb_isascii(byte); });
  const VALUE text = rb_enc_str_new(path.data(), static_cast<long>(path.size()),
                                    ascii ? rb_usascii_encoding() : rb_utf8_encoding());
  RB_GC_GUARD(module);
  return text;
}

VALUE QualifiedName(VALUE module, ID name) {
  if (module == rb_cObject) return rb_id2str(name);
  return rb_sprintf("%" PRIsVALUE "::%" PRIsVALUE, rb_class_name(module), rb_id2str(name));
}

ID ToConstantName(VALUE module, VALUE name) {
  const ID id = rb_to_id(name);
  if (rb_is_const_id(id) == 0) {
    RaiseNameError(rb_eNameError, module, id, rb_sprintf("wrong constant name %" PRIsVALUE, name));
  }
  return id;
}

// Looks up "A::B" one name at a time; `find` may end the walk with Qundef.
template <typename Find>
VALUE WalkPath(VALUE module, VALUE path, Find find) {
  for (long start = 0; module != Qundef && start <= RSTRING_LEN(path);) {
    const std::string_view text(RSTRING_PTR(path), static_cast<size_t>(RSTRING_LEN(path)));
    const auto end = static_cast<long>(std::min(text.find("::", size_t(start)), text.size()));
    module = find(module, rb_str_subseq(path, start, end - start), start, end);
    start = end + 2;
  }
  return module;
}

template <bool kRequired>
VALUE LookUpNamed(int argc, const VALUE* argv, VALUE self) {
  const bool inherit = rb_check_arity(argc, 1, 2) == 1 || RTEST(argv[1]);
  VALUE path = SYMBOL_P(argv[0]) ? rb_sym2str(argv[0]) : argv[0];
  return WalkPath(self, StringValue(path), [&](VALUE module, VALUE part, long start, long end) {
    if (end == 0 && RSTRING_LEN(path) > 0) return rb_cObject;
    if (!IsModuleOrClass(module)) {
      rb_raise(rb_eTypeError, "%+" PRIsVALUE " does not refer to class/module", module);
    }
    const Reach outward = start == 0 || module == rb_cObject ? Reach::kTopLevel : Reach::kAncestors;
    const Reach reach = inherit ? outward : Reach::kOwn;
    const ID name = ToConstantName(module, part);
    return kRequired ? GetConstant(module, name, reach) : FindConstant(module, name, reach, false);
  });
}

VALUE IsConstantDefined(int argc, const VALUE* argv, VALUE self) {
  return ToBoolean(LookUpNamed<false>(argc, argv, self) != Qundef);
}

VALUE RaiseMissingConstant(VALUE module, VALUE name) {
  const ID id = rb_to_id(name);
  RaiseNameError(rb_eNameError, module, id,
                 rb_sprintf("uninitialized constant %" PRIsVALUE, QualifiedName(module, id)));
}

VALUE SetNamedConstant(VALUE self, VALUE name, VALUE value) {
  rb_const_set(self, ToConstantName(self, name), value);
  return value;
}

}  // namespace

void InitConstants() {
  DefineMethods(rb_cModule, {
                                {"const_get", LookUpNamed<true>},
                                {"const_defined?", IsConstantDefined},
                                {"const_set", SetNamedConstant},
                                {"const_missing", RaiseMissingConstant},
                                {"constants", rb_mod_constants},
                                {"name", rb_mod_name},
                            });
  DefinePrivateMethods(rb_cModule, {{"remove_const", rb_mod_remove_const}});
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_const_get(VALUE module, ID name) { return GetConstant(module, name, Reach::kTopLevel); }

VALUE rb_const_get_at(VALUE module, ID name) { return GetConstant(module, name, Reach::kOwn); }

VALUE rb_const_get_from(VALUE module, ID name) {
  return GetConstant(module, name, Reach::kAncestors);
}

int rb_const_defined(VALUE module, ID name) { return HasConstant(module, name, Reach::kTopLevel); }

int rb_const_defined_at(VALUE module, ID name) { return HasConstant(module, name, Reach::kOwn); }

int rb_const_defined_from(VALUE module, ID name) {
  return HasConstant(module, name, Reach::kAncestors);
}

void rb_const_set(VALUE module, ID name, VALUE value) {
  if (NIL_P(module)) {
    rb_raise(rb_eTypeError, "no class/module to define constant %s", rb_id2name(name));
  }
  rb_check_frozen(module);
  if (HasConstant(module, name, Reach::kOwn)) {
    rb_warn("already initialized constant %" PRIsVALUE, QualifiedName(module, name));
  }
  InfoOf(module)->constants.Set(name, value);
  Written(module, value);
  if (IsModuleOrClass(value) && InfoOf(value)->name.empty()) {
    rb_set_class_path(value, module, rb_id2name(name));
  }
}

// The value is pinned for good, as on CRuby: extensions keep it in unregistered variables.
void rb_define_const(VALUE module, const char* name, VALUE value) {
  rb_gc_register_mark_object(value);
  rb_const_set(module, rb_intern(name), value);
}

void rb_define_global_const(const char* name, VALUE value) {
  rb_define_const(rb_cObject, name, value);
}

VALUE rb_const_remove(VALUE module, ID name) {
  const VALUE value = MutableInfoOf(module)->constants.Remove(name);
  if (value != Qundef) return value;
  RaiseNameError(rb_eNameError, module, name,
                 rb_sprintf("constant %" PRIsVALUE "::%s not defined", module, rb_id2name(name)));
}

VALUE rb_mod_remove_const(VALUE module, VALUE name) {
  return rb_const_remove(module, ToConstantName(module, name));
}

void rb_deprecate_constant(VALUE module, const char* name) {
  rb_const_get_at(module, rb_intern(name));
  InfoOf(module)->deprecated_constants.push_back(rb_intern(name));
}

VALUE rb_mod_constants(int argc, const VALUE* argv, VALUE module) {
  const bool inherit = rb_check_arity(argc, 0, 1) == 0 || RTEST(argv[0]);
  const VALUE names = rb_ary_new();
  for (ClassInfo* ancestor : AncestorsOf(CheckedInfoOf(module))) {
    if (ancestor->self == rb_cObject && module != rb_cObject) break;
    if (!inherit && ancestor->self != module) continue;
    for (const VariableList::Entry& entry : ancestor->constants.entries()) {
      if (rb_is_const_id(entry.name) != 0) rb_ary_push(names, ID2SYM(entry.name));
    }
  }
  return rb_funcall(names, rb_intern("uniq"), 0);
}

void rb_set_class_path(VALUE module, VALUE outer, const char* name) {
  ClassInfo* info = CheckedInfoOf(module);
  info->name = outer == rb_cObject ? name : PathOf(outer) + "::" + name;
}

void rb_set_class_path_string(VALUE module, VALUE outer, VALUE name) {
  rb_set_class_path(module, outer, StringValueCStr(name));
}

VALUE rb_mod_name(VALUE module) {
  return CheckedInfoOf(module)->name.empty() ? Qnil : rb_obj_freeze(NewPathString(module));
}

VALUE rb_class_path_cached(VALUE module) { return rb_mod_name(module); }

VALUE rb_class_path(VALUE module) { return NewPathString(module); }

VALUE rb_class_name(VALUE klass) { return NewPathString(RealClass(klass)); }

const char* rb_class2name(VALUE klass) {
  return klass == 0 ? nullptr : PathOf(RealClass(klass)).c_str();
}

const char* rb_obj_classname(VALUE object) { return rb_class2name(rb_class_of(object)); }

VALUE rb_path_to_class(VALUE path) {
  if (RSTRING_LEN(path) == 0 || RSTRING_PTR(path)[0] == '#') {
    rb_raise(rb_eArgError, "can't retrieve anonymous class %" PRIsVALUE, path);
  }
  return WalkPath(rb_cObject, path, [&](VALUE module, VALUE part, long, long end) {
    const VALUE value = FindConstant(module, rb_intern_str(part), Reach::kOwn, true);
    if (value == Qundef) {
      rb_raise(rb_eArgError, "undefined class/module %" PRIsVALUE,
               rb_str_subseq(path, 0, std::min(end + 2, RSTRING_LEN(path))));
    }
    if (!IsModuleOrClass(value)) {
      rb_raise(rb_eTypeError, "%" PRIsVALUE " does not refer to class/module", path);
    }
    return value;
  });
}

VALUE rb_path2class(const char* path) { return rb_path_to_class(rb_utf8_str_new_cstr(path)); }
