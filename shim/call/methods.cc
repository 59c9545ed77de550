// Method tables: defining, finding, aliasing and removing methods.

#include <string_view>

#include "shim/call/call.h"
#include "shim/core/memory.h"

namespace ghostheap::shim {

MethodCacheEntry method_cache[kMethodCacheSize];

namespace {

bool defining_built_ins = true;

bool IsAlwaysPrivate(ID name) {
  return name == rb_intern("initialize") || name == rb_intern("initialize_copy") ||
         name == rb_intern("initialize_dup") || name == rb_intern("initialize_clone") ||
         name == rb_intern("respond_to_missing?");
}

void StoreMethod(VALUE module, ID name, const Method& method) {
  MutableInfoOf(module)->methods[name] = method;
  Written(module, method.proc);
  Written(module, method.owner->self);
  hierarchy_version++;
}

void AddFunction(VALUE module, ID name, AnyFunction function, int arity, Visibility visibility) {
  if (arity < -2 || arity > kMaxArity) {
    rb_raise(rb_eArgError, "arity out of range: %d for -2..%d", arity, kMaxArity);
  }
  if (function == FunctionCast<AnyFunction>(rb_f_notimplement)) arity = -1;
  AddMethod(module == Qfalse ? rb_cObject : module, name,
            {.kind = Method::Kind::kFunction,
             .visibility = visibility,
             .arity = arity,
             .function = function});
}

void AddFunctions(VALUE module, MethodDefinitions methods, Visibility visibility) {
  for (const MethodDefinition& method : methods) {
    std::string_view names = method.names;
    while (!names.empty()) {
      const size_t length = std::min(names.find(' '), names.size());
      AddFunction(module, rb_intern2(names.data(), static_cast<long>(length)), method.function,
                  method.arity, visibility);
      names.remove_prefix(std::min(length + 1, names.size()));
    }
  }
}

// A module can alias or hide the methods of Object, although it does not inherit them.
const Method& RequireMethod(VALUE module, ID name) {
  const Method* method = SearchMethod(CheckedInfoOf(module), name);
  const bool is_module = RB_TYPE_P(module, T_MODULE);
  if (method == nullptr && is_module) method = FindMethod(rb_cObject, name);
  if (method != nullptr) return *method;
  RaiseNameError(rb_eNameError, module, name,
                 rb_sprintf("undefined method `%" PRIsVALUE "' for %s `%" PRIsVALUE "'",
                            rb_id2str(name), is_module ? "module" : "class", module));
}

}  // namespace

const Method* SearchMethod(ClassInfo* info, ID name) {
  for (ClassInfo* ancestor : AncestorsOf(info)) {
    const auto found = ancestor->methods.find(name);
    if (found == ancestor->methods.end()) continue;
    return found->second.kind == Method::Kind::kUndefined ? nullptr : &found->second;
  }
  return nullptr;
}

void AddMethod(VALUE module, ID name, Method method) {
  method.owner = CheckedInfoOf(module);
  method.name = name;
  method.built_in = defining_built_ins;
  if (IsAlwaysPrivate(name) && !IsSingletonClass(module)) method.visibility = Visibility::kPrivate;
  StoreMethod(module, name, method);
}

void SetVisibility(VALUE module, ID name, Visibility visibility) {
  Method method = RequireMethod(module, name);
  method.visibility = visibility;
  StoreMethod(module, name, method);
}

void FinishBuiltInMethods() { defining_built_ins = false; }

void DefineMethods(VALUE module, MethodDefinitions methods) {
  AddFunctions(module, methods, Visibility::kPublic);
}

void DefinePrivateMethods(VALUE module, MethodDefinitions methods) {
  AddFunctions(module, methods, Visibility::kPrivate);
}

void DefineSingletonMethods(VALUE object, MethodDefinitions methods) {
  DefineMethods(rb_singleton_class(object), methods);
}

void DefineModuleFunctions(VALUE module, MethodDefinitions methods) {
  DefinePrivateMethods(module, methods);
  DefineSingletonMethods(module, methods);
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

void rb_define_method_id(VALUE module, ID name, VALUE (*function)(ANYARGS), int arity) {
  AddFunction(module, name, FunctionCast<AnyFunction>(function), arity, Visibility::kPublic);
}

void rb_define_method(VALUE module, const char* name, VALUE (*function)(ANYARGS), int arity) {
  rb_define_method_id(module, rb_intern(name), function, arity);
}

void rb_define_protected_method(VALUE module, const char* name, VALUE (*function)(ANYARGS),
                                int arity) {
  AddFunction(module, rb_intern(name), FunctionCast<AnyFunction>(function), arity,
              Visibility::kProtected);
}

void rb_define_private_method(VALUE module, const char* name, VALUE (*function)(ANYARGS),
                              int arity) {
  AddFunction(module, rb_intern(name), FunctionCast<AnyFunction>(function), arity,
              Visibility::kPrivate);
}

void rb_define_singleton_method(VALUE object, const char* name, VALUE (*function)(ANYARGS),
                                int arity) {
  rb_define_method(rb_singleton_class(object), name, function, arity);
}

void rb_define_module_function(VALUE module, const char* name, VALUE (*function)(ANYARGS),
                               int arity) {
  rb_define_private_method(module, name, function, arity);
  rb_define_singleton_method(module, name, function, arity);
}

void rb_define_global_function(const char* name, VALUE (*function)(ANYARGS), int arity) {
  rb_define_module_function(rb_mKernel, name, function, arity);
}

void rb_attr(VALUE module, ID name, int reader, int writer, int) {
  const ID variable = rb_intern_str(rb_sprintf("@%" PRIsVALUE, rb_id2str(name)));
  if (reader != 0) AddMethod(module, name, {.kind = Method::Kind::kReader, .variable = variable});
  if (writer != 0) {
    AddMethod(module, rb_intern_str(rb_sprintf("%" PRIsVALUE "=", rb_id2str(name))),
              {.kind = Method::Kind::kWriter, .arity = 1, .variable = variable});
  }
}

void rb_define_attr(VALUE module, const char* name, int reader, int writer) {
  rb_attr(module, rb_intern(name), reader, writer, 0);
}

void rb_alias(VALUE module, ID alias, ID original) {
  Method method = RequireMethod(module, original);
  method.built_in = defining_built_ins;
  StoreMethod(module, alias, method);
}

void rb_define_alias(VALUE module, const char* alias, const char* original) {
  rb_alias(module, rb_intern(alias), rb_intern(original));
}

void rb_undef_method(VALUE module, const char* name) { AddMethod(module, rb_intern(name), {}); }

void rb_undef(VALUE module, ID name) {
  RequireMethod(module, name);
  AddMethod(module, name, {});
}

void rb_remove_method_id(VALUE module, ID name) {
  auto& methods = MutableInfoOf(module)->methods;
  const auto found = methods.find(name);
  if (found == methods.end() || found->second.kind == Method::Kind::kUndefined) {
    RaiseNameError(
        rb_eNameError, module, name,
        rb_sprintf("method `%" PRIsVALUE "' not defined in %" PRIsVALUE, rb_id2str(name), module));
  }
  methods.erase(found);
  hierarchy_version++;
}

void rb_remove_method(VALUE module, const char* name) {
  rb_remove_method_id(module, rb_intern(name));
}

int rb_method_boundp(VALUE module, ID name, int exclude_private) {
  const Method* method = FindMethod(module, name);
  return method != nullptr && (exclude_private == 0 || method->visibility != Visibility::kPrivate);
}

int rb_method_basic_definition_p(VALUE module, ID name) {
  const Method* method = module == 0 ? nullptr : FindMethod(module, name);
  return module == 0 || (method != nullptr && method->built_in);
}

int rb_mod_method_arity(VALUE module, ID name) {
  const Method* method = FindMethod(module, name);
  return method == nullptr ? 0 : std::max(method->arity, -1);
}

int rb_obj_method_arity(VALUE object, ID name) {
  return rb_mod_method_arity(rb_class_of(object), name);
}
