// Ruby's global variables.

#include <string>
#include <unordered_map>

#include "shim/object/object.h"

namespace ghostheap::shim {
namespace {

struct GlobalVariable {
  VALUE value = Qnil;
  VALUE* storage = &value;  // an extension's own variable, or null for a virtual one
  rb_gvar_getter_t* getter = rb_gvar_var_getter;
  rb_gvar_setter_t* setter = rb_gvar_var_setter;
};

auto& global_variables = *new std::unordered_map<ID, GlobalVariable>();

ID GlobalName(const char* name) {
  return name[0] == '$' ? rb_intern(name) : rb_intern(("$" + std::string(name)).c_str());
}

void TraceGlobalVariables(Tracer trace) {
  for (auto& [name, variable] : global_variables) {
    trace(variable.value);
    if (variable.storage != nullptr && variable.storage != &variable.value) {
      trace.Ambiguous(*variable.storage);
    }
  }
}

}  // namespace

void InitGlobalVariables() { AddRoots<TraceGlobalVariables>("global variables"); }

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_gvar_var_getter(ID, VALUE* storage) { return storage != nullptr ? *storage : Qnil; }

void rb_gvar_var_setter(VALUE value, ID, VALUE* storage) { *storage = value; }

void rb_gvar_readonly_setter(VALUE, ID name, VALUE*) {
  rb_name_error(name, "%s is a read-only variable", rb_id2name(name));
}

void rb_define_hooked_variable(const char* name, VALUE* storage, rb_gvar_getter_t* getter,
                               rb_gvar_setter_t* setter) {
  GlobalVariable& variable = global_variables[GlobalName(name)];
  variable.storage = storage;
  variable.getter = getter != nullptr ? getter : rb_gvar_var_getter;
  variable.setter = setter != nullptr ? setter : rb_gvar_var_setter;
}

void rb_define_variable(const char* name, VALUE* storage) {
  rb_define_hooked_variable(name, storage, rb_gvar_var_getter, rb_gvar_var_setter);
}

void rb_define_readonly_variable(const char* name, const VALUE* storage) {
  rb_define_hooked_variable(name, const_cast<VALUE*>(storage), nullptr, rb_gvar_readonly_setter);
}

void rb_define_virtual_variable(const char* name, rb_gvar_getter_t* getter,
                                rb_gvar_setter_t* setter) {
  rb_define_hooked_variable(name, nullptr, getter,
                            setter != nullptr ? setter : rb_gvar_readonly_setter);
}

VALUE rb_gv_get(const char* name) {
  const auto found = global_variables.find(GlobalName(name));
  if (found == global_variables.end()) return Qnil;
  return found->second.getter(found->first, found->second.storage);
}

VALUE rb_gv_set(const char* name, VALUE value) {
  const ID id = GlobalName(name);
  const GlobalVariable& variable = global_variables[id];
  variable.setter(value, id, variable.storage);
  return value;
}
