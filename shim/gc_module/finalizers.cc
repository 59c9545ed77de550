// Finalizers and zombies. A zombie is a dead object whose dfree or finalizers must wait for a safe
// point. It keeps its slot until then, since an extension may still know it by its address.

#include "shim/gc_module/finalizers.h"

#include <algorithm>
#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "ghostheap/ghostheap.h"
#include "ghostheap/vm.h"
#include "shim/gc_module/control.h"
#include "shim/gc_module/identity.h"
#include "shim/gc_module/vm_lock.h"
#include "shim/gc_module/walks.h"

namespace ghostheap::gc_module {
namespace {

struct Zombie {
  Value slot;
  gh_function dfree;  // may be null
  void* data;
  uint64_t id;  // 0 if it has no finalizers
};

// An object shares its list with its copies, as on Ruby's own collector.
using Callables = std::shared_ptr<std::vector<Value>>;

struct Finalizers {
  absl::flat_hash_map<uint64_t, Callables> defined;  // by their object's id
  std::vector<Value> running;
  std::deque<Zombie> zombies;  // the first may be running
  std::array<size_t, GH_POOL_COUNT> spent = {};
  bool has_new_zombies = false;
  unsigned job = 0;
  std::atomic<bool> is_running = false;
};

// Never destroyed: objects may be freed in exit handlers.
Finalizers& finalizers = *new Finalizers;

void MarkFinalizers(void* /*context*/) {
  for (const auto& [id, callables] : finalizers.defined)
    std::ranges::for_each(*callables, gh_gc_mark);
  std::ranges::for_each(finalizers.running, gh_gc_mark);
  for (const Zombie& zombie : finalizers.zombies) gh_gc_mark(zombie.slot);
}

size_t& SpentBeside(Value slot) { return finalizers.spent[gh_pool_for(gh_object_slot_size(slot))]; }

// Ruby catches whatever they raise.
void CallFinalizers(uint64_t id) {
  const size_t count = Holding<BriefLock>([&] {
    if (auto entry = finalizers.defined.extract(id)) finalizers.running = *entry.mapped();
    return finalizers.running.size();
  });
  const auto finalizer_at = [](long index, void* /*data*/) {
    return finalizers.running[static_cast<size_t>(index)];
  };
  rb_gc_run_obj_finalizer(RubyIdOf(id), static_cast<long>(count), finalizer_at, nullptr);
  const BriefLock lock;
  finalizers.running.clear();
}

std::optional<Zombie> FirstZombie() {
  const BriefLock lock;
  return finalizers.zombies.empty() ? std::nullopt : std::optional(finalizers.zombies.front());
}

// Interrupts wait meanwhile, so that none is taken for a finalizer's own exception.
void RunWaitingZombies() {
  rb_gc_set_pending_interrupt();
  while (const std::optional<Zombie> zombie = FirstZombie()) {
    if (zombie->dfree != nullptr) zombie->dfree(zombie->data);
    if (zombie->id != 0) CallFinalizers(zombie->id);
    const BriefLock lock;
    SlotOf(zombie->slot).flags = 0;
    ++SpentBeside(zombie->slot);
    finalizers.zombies.pop_front();
  }
  rb_gc_unset_pending_interrupt();
}

// The finalizer at this index of the object's, or kUndef.
Value FinalizerAt(Value object, size_t index) {
  const BriefLock lock;
  if (!HasFlag(object, flag::kHasFinalizer)) return kUndef;
  const auto found = finalizers.defined.find(gh_object_id(object));
  if (found == finalizers.defined.end() || index >= found->second->size()) return kUndef;
  return (*found->second)[index];
}

Callables& FinalizersOf(Value object) {
  SlotOf(object).flags |= flag::kHasFinalizer;
  // A marking that is under way has yet to pin it.
  gh_gc_writebarrier_remember(object);
  Callables& callables = finalizers.defined[AssignId(object)];
  if (callables == nullptr) callables = std::make_shared<std::vector<Value>>();
  return callables;
}

// A finalizer may define others.
void RunAllFinalizers() {
  std::vector<uint64_t> ids;
  do {
    RunWaitingZombies();
    ids.clear();
    for (const auto& [id, callables] : finalizers.defined) ids.push_back(id);
    std::ranges::sort(ids);
    for (const uint64_t id : ids) {
      if (const Value object = gh_object_from_id(id))
        SlotOf(object).flags &= ~Value{flag::kHasFinalizer};
      CallFinalizers(id);
    }
  } while (!ids.empty());
}

void FreeAtExit(Value object) {
  rb_gc_obj_free_vm_weak_references(object);
  if (rb_gc_obj_free(rb_gc_get_objspace(), object)) SlotOf(object).flags = 0;
}

}  // namespace

void StartFinalizers() {
  finalizers.job = rb_postponed_job_preregister(
      0, [](void* /*data*/) { RunZombies(); }, nullptr);
  const gh_root_set roots = {sizeof roots, "Ruby's finalizers", nullptr, MarkFinalizers, nullptr,
                             nullptr};
  gh_gc_add_root_set(&roots);
}

void RunZombies() {
  if (finalizers.is_running.exchange(true)) return;
  RunWaitingZombies();
  finalizers.is_running = false;
}

void CopyFinalizers(Value copy, Value original) {
  if (!HasFlag(original, flag::kHasFinalizer)) return;
  Callables callables = FinalizersOf(original);
  FinalizersOf(copy) = std::move(callables);
}

size_t WaitingZombies() { return finalizers.zombies.size(); }
size_t SpentZombies(size_t pool) { return finalizers.spent[pool]; }
void ForgetSpentZombie(Value slot) { --SpentBeside(slot); }
bool HasNewZombies() { return finalizers.has_new_zombies; }
void ForgetNewZombies() { finalizers.has_new_zombies = false; }

GH_COLLECTOR_ENTRY void rb_gc_impl_make_zombie(void* /*objspace*/, Value object, gh_function dfree,
                                               void* data) {
  const uint64_t id = HasFlag(object, flag::kHasFinalizer) ? gh_object_id(object) : 0;
  SlotOf(object).flags = static_cast<Value>(Type::kZombie);
  finalizers.zombies.push_back({object, dfree, data, id});
  if (!gh_during_gc()) return;  // The process is ending.
  gh_object_keep_slot(object);
  finalizers.has_new_zombies = true;
  rb_postponed_job_trigger(finalizers.job);
}

GH_COLLECTOR_ENTRY Value rb_gc_impl_define_finalizer(void* /*objspace*/, Value object,
                                                     Value callable) {
  // Comparing runs Ruby code, which may change the list.
  for (size_t index = 0;; ++index) {
    const Value earlier = FinalizerAt(object, index);
    if (earlier == kUndef) break;
    if (IsTruthy(rb_equal(earlier, callable))) return earlier;
  }
  const BriefLock lock;
  FinalizersOf(object)->push_back(callable);
  return callable;
}

GH_COLLECTOR_ENTRY void rb_gc_impl_undefine_finalizer(void* /*objspace*/, Value object) {
  if (!HasFlag(object, flag::kHasFinalizer)) return;
  const BriefLock lock;
  finalizers.defined.erase(gh_object_id(object));
  SlotOf(object).flags &= ~Value{flag::kHasFinalizer};
}

GH_COLLECTOR_ENTRY void rb_gc_impl_copy_finalizer(void* /*objspace*/, Value copy, Value original) {
  const BriefLock lock;
  CopyFinalizers(copy, original);
}

// The other Ractors have ended.
GH_COLLECTOR_ENTRY void rb_gc_impl_shutdown_call_finalizer(void* /*objspace*/) {
  // A finalizer may be what ends the process.
  if (finalizers.is_running.exchange(true)) return DisableCollections();
  RunAllFinalizers();
  DisableCollections();
  EachObject([](Value object) {
    if (rb_gc_shutdown_call_finalizer_p(object)) FreeAtExit(object);
  });
  RunWaitingZombies();
  finalizers.is_running = false;
}

// Under RUBY_FREE_AT_EXIT.
GH_COLLECTOR_ENTRY void rb_gc_impl_shutdown_free_objects(void* /*objspace*/) {
  EachObject(FreeAtExit);
}

}  // namespace ghostheap::gc_module
