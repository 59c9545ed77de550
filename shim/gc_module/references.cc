// Marking and updating, in both directions: the heap asks Ruby, and Ruby names the references.

#include "shim/gc_module/references.h"

#include "ghostheap/ghostheap.h"
#include "shim/gc_module/skipped_libraries.h"

namespace ghostheap::gc_module {
namespace {

// Ruby has one function for marking and updating a field, and lets a mark at any other time pass.
enum class Task { kNone, kMarking, kUpdating };
Task task = Task::kNone;

void MarkVm(void* /*context*/) {
  task = Task::kMarking;
  rb_gc_save_machine_context();
  rb_gc_mark_roots(rb_gc_get_objspace(), nullptr);
  task = Task::kNone;
}

void UpdateVm(void* /*context*/) {
  task = Task::kUpdating;
  rb_gc_update_vm_references(rb_gc_get_objspace());
  task = Task::kNone;
}

// Ruby keeps these variables by their object's address. A move is announced once it is final.
void MoveVariables(const gh_event* move, void* /*context*/) {
  if (HasFlag(move->other, flag::kHasVariablesElsewhere))
    rb_mv_generic_ivar(move->object, move->other);
}

// A wrapper starts with its type, or else with its dmark and dfree.
bool IsWrapperOfSkippedLibrary(Value object) {
  const auto& fields = SlotOf(object).fields;
  return TypeOf(object) == Type::kData &&
         (IsInSkippedLibrary(fields[0]) || IsInSkippedLibrary(fields[1]));
}

}  // namespace

void MarkObject(Value object) {
  task = Task::kMarking;
  // Ruby's own collector leaves it in place, and an extension may rely on that.
  if (HasFlag(object, flag::kHasFinalizer)) gh_gc_mark(object);
  if (IsWrapperOfSkippedLibrary(object)) gh_gc_mark(object);
  rb_gc_mark_children(nullptr, object);
  task = Task::kNone;
}

void UpdateObject(Value object) {
  task = Task::kUpdating;
  rb_gc_update_object_references(nullptr, object);
  task = Task::kNone;
}

void RegisterVmRoots() {
  const gh_root_set roots = {sizeof roots, "Ruby's VM", nullptr, MarkVm, nullptr, UpdateVm};
  gh_gc_add_root_set(&roots);
  gh_gc_add_listener(GH_EVENT_MOVE, MoveVariables, nullptr);
}

GH_COLLECTOR_ENTRY void rb_gc_impl_mark(void* /*objspace*/, Value object) {
  if (task == Task::kMarking) gh_gc_mark_no_pin(object);
}

GH_COLLECTOR_ENTRY void rb_gc_impl_mark_and_pin(void* /*objspace*/, Value object) {
  if (task == Task::kMarking) gh_gc_mark(object);
}

GH_COLLECTOR_ENTRY void rb_gc_impl_mark_and_move(void* /*objspace*/, Value* field) {
  if (task == Task::kMarking) return gh_gc_mark_no_pin(*field);
  const Value location = gh_gc_location(*field);
  if (location != *field) *field = location;
}

// On Ruby's own collector a pointer into an object does not keep it, so it must not hide a bug
// here.
GH_COLLECTOR_ENTRY void rb_gc_impl_mark_maybe(void* /*objspace*/, Value word) {
  if (task == Task::kMarking && gh_gc_is_live(word)) gh_gc_mark_maybe(word);
}

GH_COLLECTOR_ENTRY void rb_gc_impl_mark_weak(void* /*objspace*/, Value* field) {
  if (task == Task::kMarking) gh_gc_mark_weak(field);
}

// The heap keeps no field's address: it asks the owner again when the marking ends.
GH_COLLECTOR_ENTRY void rb_gc_impl_remove_weak(void* /*objspace*/, Value /*owner*/,
                                               Value* /*field*/) {}

GH_COLLECTOR_ENTRY bool rb_gc_impl_object_moved_p(void* /*objspace*/, Value word) {
  return gh_gc_location(word) != word;
}

GH_COLLECTOR_ENTRY Value rb_gc_impl_location(void* /*objspace*/, Value word) {
  return gh_gc_location(word);
}

}  // namespace ghostheap::gc_module
