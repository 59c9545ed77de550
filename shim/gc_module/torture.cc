// When a tortured heap collects. One move is enough to expose a stale reference for as long as the
// quarantine lasts, so each place gets a collection at its first visit and ever more rarely after.

#include "shim/gc_module/torture.h"

#include <algorithm>
#include <bit>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "ghostheap/gc.h"
#include "shim/gc_module/control.h"
#include "shim/gc_module/extension_methods.h"
#include "shim/gc_module/native_memory.h"
#include "shim/gc_module/parameters.h"
#include "shim/gc_module/skipped_libraries.h"
#include "shim/gc_module/stale_use.h"

namespace ghostheap::gc_module {
namespace {

// So many of a call's first allocations are a place each. Later ones count at the powers of two.
constexpr uint64_t kLeadingAllocations = 16;

struct Call {
  uintptr_t function;
  uint64_t allocations = 0;
  bool began_with_collection = false;
};

// Only the main Ractor has the hook, so only its threads have calls and touch the schedule.
thread_local std::vector<Call> calls;

struct Schedule {
  ExtensionMethods methods;
  // By function and allocation, where 0 is the entry.
  absl::flat_hash_map<std::pair<uintptr_t, uint64_t>, uint64_t> visits;
  // What a call has stored must move before it is used: best at the next line, when the stack no
  // longer pins the receiver.
  bool owes_collection = false;
};

// Never destroyed: exit handlers may allocate.
Schedule& schedule = *new Schedule;

bool IsPowerOfFour(uint64_t count) {
  return std::has_single_bit(count) && std::countr_zero(count) % 2 == 0;
}

bool Visit(const Call& call) {
  return IsPowerOfFour(++schedule.visits[{call.function, call.allocations}]);
}

void MoveEverything() {
  if (AreCollectionsEnabled()) CollectNow(GH_GC_DEFAULT);
}

void Enter(uintptr_t function) {
  Call& call = calls.emplace_back(Call{function});
  call.began_with_collection = Visit(call);
  if (std::exchange(schedule.owes_collection, false) || call.began_with_collection)
    MoveEverything();
}

// Fibers may leave calls unfinished, and return from them in any order.
void Leave(uintptr_t function) {
  const auto call = std::ranges::find(calls.rbegin(), calls.rend(), function, &Call::function);
  if (call == calls.rend()) return;
  schedule.owes_collection |= call->began_with_collection;
  calls.erase(std::prev(call.base()), calls.end());
}

void OnNativeMethod(uint32_t kind, Value /*data*/, Value /*self*/, Id name, Value owner) {
  const uintptr_t function = schedule.methods.FunctionOf(owner, name);
  if (function != 0) return kind == event::kNativeCall ? Enter(function) : Leave(function);
  if (kind == event::kNativeReturn && schedule.methods.MayHaveGrownBy(name)) {
    schedule.methods.Forget();
    schedule.owes_collection = true;
  }
}

void OnLine(uint32_t /*kind*/, Value /*data*/, Value /*self*/, Id /*name*/, Value /*owner*/) {
  if (std::exchange(schedule.owes_collection, false)) MoveEverything();
}

void OnAllocation(const gh_event* /*event*/, void* /*context*/) {
  if (calls.empty()) return;
  Call& call = calls.back();
  const bool is_place =
      ++call.allocations <= kLeadingAllocations || std::has_single_bit(call.allocations);
  if (is_place && Visit(call)) MoveEverything();
}

}  // namespace

void StartTortureIfAsked() {
  if (!IsOn("torture")) return;
  SetByDefault("nursery_bytes", 16 * kMebibyte);
  SetByDefault("quarantine_bytes", 512 * kMebibyte);
  SetByDefault("huge_pages", 0);  // Each protection would split one.
  ReadSkippedLibraries();
  StopAtStaleUses();
  PollAtEveryMalloc();
  gh_gc_add_listener(GH_EVENT_WILL_ALLOCATE, OnAllocation, nullptr);
  gh_gc_add_listener(
      GH_EVENT_END_SWEEP, [](const gh_event*, void*) { schedule.methods.Forget(); }, nullptr);
  rb_add_event_hook(OnLine, event::kLine, kNil);
  rb_add_event_hook(OnNativeMethod, event::kNativeCall | event::kNativeReturn, kNil);
}

}  // namespace ghostheap::gc_module
