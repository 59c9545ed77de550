// Instance variables. A plain object keeps their values as fields, at the indices that its class
// has given to their names. A class has a list of its own, and any other object has FL_EXIVAR and
// a list in a side table.

#include <algorithm>
#include <unordered_map>

#include "shim/object/object.h"

namespace ghostheap::shim {
namespace {

// RObject, whose fields are embedded while there are at most three.
struct PlainObject {
  RBasic basic;
  uint32_t capacity;
  VALUE* fields;
};
static_assert(offsetof(PlainObject, fields) == offsetof(RObject, as.heap.ivptr));

gh_layout_id plain_object_layout;

// By address, so it is rebuilt when objects move. Never destroyed: frees may run after exit begins.
using GenericVariables = std::unordered_map<VALUE, VariableList>;
GenericVariables& generic_variables = *new GenericVariables();

void UpdateGenericVariables(void*) {
  GenericVariables moved(generic_variables.size());
  while (!generic_variables.empty()) {
    auto node = generic_variables.extract(generic_variables.begin());
    node.key() = gh_gc_location(node.key());
    for (VariableList::Entry& entry : node.mapped().entries()) Tracer::Updating()(entry.value);
    moved.insert(std::move(node));
  }
  generic_variables.swap(moved);
}

// A minor collection must not pay for the whole table, so entries of dead objects may linger, at
// addresses that are in use again. None is left when objects move, which takes a major collection.
void PruneGenericVariables(void*) {
  static size_t size_after_pruning = 0;
  gh_gc_info collection = {.size = sizeof(gh_gc_info)};
  gh_gc_latest_gc_info(&collection);
  if (collection.major_by == nullptr && generic_variables.size() <= 2 * size_after_pruning) return;
  std::erase_if(generic_variables, [](const auto& entry) {
    return !gh_gc_is_live(entry.first) || (FlagsOf(entry.first) & FL_EXIVAR) == 0;
  });
  size_after_pruning = generic_variables.size();
}

bool HasFields(VALUE object) { return RB_TYPE_P(object, T_OBJECT) && RBASIC_CLASS(object) != 0; }

std::vector<ID>& FieldNamesOf(VALUE object) {
  return InfoOf(RealClass(RBASIC_CLASS(object)))->field_names;
}

size_t FieldIndex(const std::vector<ID>& names, ID name) {
  return static_cast<size_t>(std::ranges::find(names, name) - names.begin());
}

void GrowFields(VALUE object, size_t capacity) {
  auto* fields = static_cast<VALUE*>(gh_malloc(capacity * sizeof(VALUE)));
  std::fill_n(fields, capacity, Qundef);
  std::copy_n(ROBJECT_IVPTR(object), ROBJECT_NUMIV(object), fields);
  auto* slot = As<PlainObject>(object);
  if ((FlagsOf(object) & ROBJECT_EMBED) == 0) gh_free(slot->fields);
  FlagsOf(object) &= ~VALUE{ROBJECT_EMBED};
  slot->capacity = static_cast<uint32_t>(capacity);
  slot->fields = fields;
  gh_object_set_needs_free(object, true);
}

// Null for an object that has no list yet.
VariableList* ListOf(VALUE object) {
  if (RB_SPECIAL_CONST_P(object)) return nullptr;
  if (IsModuleOrClass(object)) return &InfoOf(object)->instance_variables;
  if ((FlagsOf(object) & FL_EXIVAR) == 0) return nullptr;
  const auto found = generic_variables.find(object);
  return found != generic_variables.end() ? &found->second : nullptr;
}

VALUE GetVariable(VALUE object, ID name) {
  if (HasFields(object)) {
    const size_t index = FieldIndex(FieldNamesOf(object), name);
    return index < ROBJECT_NUMIV(object) ? ROBJECT_IVPTR(object)[index] : Qundef;
  }
  const VariableList* list = ListOf(object);
  return list != nullptr ? list->Get(name) : Qundef;
}

// Ruby 3.1 lists variables in the order in which any instance of the class first set them.
void OrderAsInClass(VALUE object, VariableList& list, ID latest) {
  std::vector<ID>& names = FieldNamesOf(object);
  if (FieldIndex(names, latest) == names.size()) return names.push_back(latest);
  if (list.entries().back().name != latest) return;
  std::sort(list.entries().begin(), list.entries().end(),
            [&](const auto& first, const auto& second) {
              return FieldIndex(names, first.name) < FieldIndex(names, second.name);
            });
}

void SetVariable(VALUE object, ID name, VALUE value) {
  if (HasFields(object)) {
    std::vector<ID>& names = FieldNamesOf(object);
    const size_t index = FieldIndex(names, name);
    if (index == names.size()) names.push_back(name);
    if (index >= ROBJECT_NUMIV(object)) GrowFields(object, names.size() + names.size() / 4);
    Write(object, ROBJECT_IVPTR(object)[index], value);
    return;
  }
  VariableList* list = ListOf(object);
  if (list == nullptr) {
    FlagsOf(object) |= FL_EXIVAR;
    list = &(generic_variables[object] = {});
  }
  list->Set(name, value);
  Written(object, value);
  if (!IsModuleOrClass(object) && RBASIC_CLASS(object) != 0) OrderAsInClass(object, *list, name);
}

// Goes by index, because `visit` may add variables. It returns false to stop.
template <typename Visit>
void EachVariable(VALUE object, Visit visit) {
  if (HasFields(object)) {
    for (size_t i = 0; i < FieldNamesOf(object).size() && i < ROBJECT_NUMIV(object); i++) {
      const VALUE value = ROBJECT_IVPTR(object)[i];
      if (value != Qundef && !visit(FieldNamesOf(object)[i], value)) return;
    }
    return;
  }
  for (size_t i = 0; ListOf(object) != nullptr && i < ListOf(object)->entries().size(); i++) {
    const VariableList::Entry entry = ListOf(object)->entries()[i];
    if (!visit(entry.name, entry.value)) return;
  }
}

ID ToVariableName(VALUE object, VALUE name) {
  const ID id = rb_to_id(name);
  if (rb_is_instance_id(id) != 0) return id;
  RaiseNameError(rb_eNameError, object, id,
                 rb_sprintf("`%" PRIsVALUE "' is not allowed as an instance variable name", name));
}

void RegisterPlainObjectLayout() {
  gh_layout layout = BuiltInLayout("OBJECT", T_OBJECT);
  layout.arrays[0] = {.when_mask = ROBJECT_EMBED,
                      .when_value = ROBJECT_EMBED,
                      .items_offset = sizeof(RBasic),
                      .length_fixed = ROBJECT_EMBED_LEN_MAX};
  layout.arrays[1] = {.when_mask = ROBJECT_EMBED,
                      .items_offset = offsetof(PlainObject, fields),
                      .length_offset = offsetof(PlainObject, capacity),
                      .indirect = 1,
                      .length_mask = UINT32_MAX};
  layout.free = [](VALUE object) { gh_free(As<PlainObject>(object)->fields); };
  layout.external_size = [](VALUE object) {
    return (FlagsOf(object) & ROBJECT_EMBED) != 0 ? 0 : ROBJECT_NUMIV(object) * sizeof(VALUE);
  };
  plain_object_layout = RegisterLayout(layout);
}

}  // namespace

// Extensions copy a wrapped struct's instance variables into the struct, which works on CRuby 3.1
// because it pins them.
void MarkGenericVariables(VALUE object) {
  const auto mark = RB_TYPE_P(object, T_DATA) ? gh_gc_mark : gh_gc_mark_no_pin;
  if (VariableList* list = ListOf(object)) {
    for (const VariableList::Entry& entry : list->entries()) mark(entry.value);
  }
}

VALUE AllocatePlainObject(VALUE klass) {
  const VALUE object = NewObject(plain_object_layout, VALUE{T_OBJECT} | ROBJECT_EMBED, klass);
  std::fill_n(As<RObject>(object)->as.ary, ROBJECT_EMBED_LEN_MAX, Qundef);
  return object;
}

void CopyInstanceVariables(VALUE copy, VALUE original) {
  EachVariable(original, [&](ID name, VALUE value) {
    SetVariable(copy, name, value);
    return true;
  });
}

void InitInstanceVariables() {
  RegisterPlainObjectLayout();
  const gh_root_set table = {.size = sizeof(gh_root_set),
                             .name = "generic instance variables",
                             .prune = PruneGenericVariables,
                             .update = UpdateGenericVariables};
  gh_gc_add_root_set(&table);
  DefineMethods(
      rb_mKernel,
      {
          {"instance_variables", rb_obj_instance_variables},
          {"remove_instance_variable", rb_obj_remove_instance_variable},
          {"instance_variable_get",
           [](VALUE self, VALUE name) { return rb_ivar_get(self, ToVariableName(self, name)); }},
          {"instance_variable_set",
           [](VALUE self, VALUE name, VALUE value) {
             return rb_ivar_set(self, ToVariableName(self, name), value);
           }},
          {"instance_variable_defined?",
           [](VALUE self, VALUE name) {
             return rb_ivar_defined(self, ToVariableName(self, name));
           }},
      });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_ivar_get(VALUE object, ID name) {
  const VALUE value = GetVariable(object, name);
  return value != Qundef ? value : Qnil;
}

VALUE rb_attr_get(VALUE object, ID name) { return rb_ivar_get(object, name); }

VALUE rb_ivar_set(VALUE object, ID name, VALUE value) {
  rb_check_frozen(object);
  SetVariable(object, name, value);
  return value;
}

VALUE rb_ivar_defined(VALUE object, ID name) {
  return ToBoolean(GetVariable(object, name) != Qundef);
}

VALUE rb_iv_get(VALUE object, const char* name) { return rb_ivar_get(object, rb_intern(name)); }

VALUE rb_iv_set(VALUE object, const char* name, VALUE value) {
  return rb_ivar_set(object, rb_intern(name), value);
}

void rb_ivar_foreach(VALUE object, int (*visit)(ID, VALUE, st_data_t), st_data_t argument) {
  EachVariable(object,
               [&](ID name, VALUE value) { return visit(name, value, argument) != ST_STOP; });
}

st_index_t rb_ivar_count(VALUE object) {
  st_index_t count = 0;
  EachVariable(object, [&](ID, VALUE) { return ++count != 0; });
  return count;
}

VALUE rb_obj_instance_variables(VALUE object) {
  const VALUE names = rb_ary_new();
  EachVariable(object, [&](ID name, VALUE) {
    if (rb_is_instance_id(name) != 0) rb_ary_push(names, ID2SYM(name));
    return true;
  });
  return names;
}

VALUE rb_obj_remove_instance_variable(VALUE object, VALUE name) {
  const ID id = ToVariableName(object, name);
  rb_check_frozen(object);
  const VALUE value = GetVariable(object, id);
  if (value == Qundef) {
    RaiseNameError(
        rb_eNameError, object, id,
        rb_sprintf("instance variable %" PRIsVALUE " not defined for %" PRIsVALUE, name, object));
  }
  if (HasFields(object)) {
    SetVariable(object, id, Qundef);
  } else {
    ListOf(object)->Remove(id);
  }
  return value;
}

void rb_copy_generic_ivar(VALUE copy, VALUE original) {
  rb_check_frozen(copy);
  rb_free_generic_ivar(copy);
  if (RB_FL_TEST(original, FL_EXIVAR) != 0) CopyInstanceVariables(copy, original);
}

void rb_free_generic_ivar(VALUE object) {
  if (generic_variables.erase(object) != 0) FlagsOf(object) &= ~VALUE{FL_EXIVAR};
}
