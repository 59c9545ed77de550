// Class variables, which belong to the farthest ancestor that has them.

#include "shim/object/object.h"

namespace ghostheap::shim {
namespace {

// Null if no ancestor has it. A class's singleton class shares the class's variables.
ClassInfo* FindClassVariableHolder(VALUE module, ID name) {
  ClassInfo* info = CheckedInfoOf(module);
  if (IsSingletonClass(module) && IsModuleOrClass(info->attached) &&
      info->class_variables.Get(name) == Qundef) {
    info = InfoOf(info->attached);
  }
  ClassInfo* holder = nullptr;
  for (ClassInfo* ancestor : AncestorsOf(info)) {
    if (ancestor->class_variables.Get(name) != Qundef) holder = ancestor;
  }
  return holder;
}

ID CheckClassVariableName(VALUE module, ID name) {
  if (rb_is_class_id(name) != 0) return name;
  RaiseNameError(rb_eNameError, module, name,
                 rb_sprintf("`%s' is not allowed as a class variable name", rb_id2name(name)));
}

}  // namespace

void InitClassVariables() {
  DefineMethods(rb_cModule,
                {
                    {"class_variables", rb_mod_class_variables},
                    {"remove_class_variable", rb_mod_remove_cvar},
                    {"class_variable_get",
                     [](VALUE self, VALUE name) {
                       return rb_cvar_get(self, CheckClassVariableName(self, rb_to_id(name)));
                     }},
                    {"class_variable_set",
                     [](VALUE self, VALUE name, VALUE value) {
                       rb_cvar_set(self, CheckClassVariableName(self, rb_to_id(name)), value);
                       return value;
                     }},
                    {"class_variable_defined?",
                     [](VALUE self, VALUE name) {
                       return rb_cvar_defined(self, CheckClassVariableName(self, rb_to_id(name)));
                     }},
                });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_cvar_defined(VALUE module, ID name) {
  return ToBoolean(FindClassVariableHolder(module, name) != nullptr);
}

VALUE rb_cvar_get(VALUE module, ID name) {
  if (const ClassInfo* holder = FindClassVariableHolder(module, name)) {
    return holder->class_variables.Get(name);
  }
  RaiseNameError(
      rb_eNameError, module, name,
      rb_sprintf("uninitialized class variable %s in %" PRIsVALUE, rb_id2name(name), module));
}

void rb_cvar_set(VALUE module, ID name, VALUE value) {
  if (const ClassInfo* holder = FindClassVariableHolder(module, name)) module = holder->self;
  rb_check_frozen(module);
  InfoOf(module)->class_variables.Set(name, value);
  Written(module, value);
}

VALUE rb_cv_get(VALUE module, const char* name) {
  return rb_cvar_get(module, CheckClassVariableName(module, rb_intern(name)));
}

void rb_cv_set(VALUE module, const char* name, VALUE value) {
  rb_cvar_set(module, CheckClassVariableName(module, rb_intern(name)), value);
}

void rb_define_class_variable(VALUE module, const char* name, VALUE value) {
  rb_cv_set(module, name, value);
}

VALUE rb_mod_class_variables(int argc, const VALUE* argv, VALUE module) {
  const bool inherit = rb_check_arity(argc, 0, 1) == 0 || RTEST(argv[0]);
  const VALUE names = rb_ary_new();
  for (ClassInfo* ancestor : AncestorsOf(CheckedInfoOf(module))) {
    if (!inherit && ancestor->self != module) continue;
    for (const VariableList::Entry& entry : ancestor->class_variables.entries()) {
      rb_ary_push(names, ID2SYM(entry.name));
    }
  }
  return rb_funcall(names, rb_intern("uniq"), 0);
}

VALUE rb_mod_remove_cvar(VALUE module, VALUE name) {
  const ID id = CheckClassVariableName(module, rb_to_id(name));
  const VALUE value = MutableInfoOf(module)->class_variables.Remove(id);
  if (value != Qundef) return value;
  RaiseNameError(
      rb_eNameError, module, id,
      rb_sprintf("class variable %s not defined for %" PRIsVALUE, rb_id2name(id), module));
}
