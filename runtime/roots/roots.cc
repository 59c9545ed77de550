#include "runtime/roots/roots.h"

#include "runtime/base/hooks.h"
#include "runtime/object/forwarding.h"

namespace ghostheap {

// Stacks have red zones, and a thread in a blocking region goes on writing to its buffers.
__attribute__((no_sanitize("address", "thread"))) void ScanConservatively(
    const gh_value* begin, const gh_value* end, AddressRange heap, ReferenceVisitor& visitor) {
  for (const gh_value* slot = begin; slot < end; ++slot) {
    const gh_value word = *slot;
    if (heap.Contains(word)) visitor.Visit(word, slot, Strength::kAmbiguous);
  }
}

void Roots::RemoveAddress(const gh_value* address) {
  const auto entry = addresses_.find(address);
  if (entry != addresses_.end() && --entry->second == 0) addresses_.erase(entry);
}

uint64_t Roots::AddSet(const gh_root_set& set) {
  sets_.emplace(++last_handle_, NamedSet{set, set.name != nullptr ? set.name : "unnamed"});
  return last_handle_;
}

void Roots::Visit(RootVisitor& visitor) const {
  threads_.ForEachStackInUse([&](const Stack& stack) { VisitStack(stack, visitor); });

  visitor.Enter({GH_EDGE_ADDRESS});
  for (const auto& [address, count] : addresses_) {
    ScanConservatively(address, address + 1, heap_.space().range(), visitor);
  }
  visitor.Enter({GH_EDGE_OBJECT});
  for (gh_value object : objects_) visitor.Visit(object, nullptr, Strength::kPinning);

  visitor.Enter({GH_EDGE_FINALIZER});
  deferred_.ForEachArgument(
      [&](gh_value* slot) { visitor.Visit(*slot, slot, Strength::kMovable); });
  VisitSets(visitor);
}

// The whole stack is scanned, not frame by frame, so a frame without unwind data loses no root.
void Roots::VisitStack(const Stack& stack, RootVisitor& visitor) const {
  const os::RegisterSnapshot* snapshot = stack.snapshot;
  visitor.Enter({.kind = GH_EDGE_REGISTER, .snapshot = snapshot});
  for (gh_value word : snapshot->callee_saved()) visitor.Visit(word, nullptr, Strength::kAmbiguous);

  // The snapshot itself is left out: its scratch registers hold only dead values.
  const AddressRange heap = heap_.space().range();
  visitor.Enter({.kind = GH_EDGE_STACK, .snapshot = snapshot});
  const gh_value* begin = WordsOf(snapshot->stack_pointer());
  const gh_value* end = WordsOf(stack.end);
  const auto* hole = reinterpret_cast<const gh_value*>(snapshot);
  if (hole >= begin && hole < end) {
    ScanConservatively(begin, hole, heap, visitor);
    begin = reinterpret_cast<const gh_value*>(snapshot + 1);
  }
  ScanConservatively(begin, end, heap, visitor);
}

void Roots::VisitSets(RootVisitor& visitor) const {
  const VisitorScope visitor_scope(&visitor);
  const CallbackScope callback_scope("a root set's mark callback", GH_NULL);
  for (const auto& [handle, set] : sets_) {
    if (set.callbacks.mark == nullptr) continue;
    visitor.Enter({GH_EDGE_ROOT_SET, set.name.c_str()});
    set.callbacks.mark(set.callbacks.context);
  }
}

void Roots::Prune() {
  for (gh_value* address : weak_addresses_) {
    if (!GH_IS_IMMEDIATE(*address) && !heap_.IsLive(*address)) *address = cleared_reference_;
  }
  CallSets(&gh_root_set::prune, "a root set's prune callback");
}

void Roots::FollowMoves() {
  const Forwarding forwarding(heap_);
  for (gh_value* address : weak_addresses_) forwarding.Update(address);
  deferred_.ForEachArgument([&](gh_value* slot) { forwarding.Update(slot); });
}

void Roots::CallSets(gh_function gh_root_set::*callback, const char* name) const {
  const CallbackScope scope(name, GH_NULL);
  for (const auto& [handle, set] : sets_) {
    if (set.callbacks.*callback != nullptr) (set.callbacks.*callback)(set.callbacks.context);
  }
}

}  // namespace ghostheap
