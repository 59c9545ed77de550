#include "ghostheap/mark.h"

#include "abi/entry/access.h"
#include "runtime/base/sized_struct.h"

namespace ghostheap::abi {

namespace {

// Marking from the collector's other callbacks is harmless on CRuby, so it is ignored here too.
[[gnu::cold]] void MarkedWithoutVisitor(const char* call) {
  if (!Locked(call).collector.frozen()) Misuse(call, "called outside a marking callback");
}

void Mark(const char* call, gh_value value, const gh_value* slot, Strength strength) {
  if (strength != Strength::kAmbiguous && GH_IS_IMMEDIATE(value)) return;
  ReferenceVisitor* visitor = Threads::MayUseHeap() ? VisitorScope::current() : nullptr;
  visitor != nullptr ? visitor->Visit(value, slot, strength) : MarkedWithoutVisitor(call);
}

}  // namespace

GH_API void gh_gc_mark(gh_value value) { Mark(__func__, value, nullptr, Strength::kPinning); }

GH_API void gh_gc_mark_no_pin(gh_value value) {
  Mark(__func__, value, nullptr, Strength::kMovable);
}

GH_API void gh_gc_mark_range_no_pin(const gh_value* begin, const gh_value* end) {
  for (const gh_value* slot = begin; slot < end; ++slot)
    Mark(__func__, *slot, slot, Strength::kMovable);
}

GH_API void gh_gc_mark_maybe(gh_value word) { Mark(__func__, word, nullptr, Strength::kAmbiguous); }

GH_API void gh_gc_mark_locations(const gh_value* begin, const gh_value* end) {
  const AddressRange heap = Locked(__func__).heap.space().range();
  ReferenceVisitor* visitor = VisitorScope::current();
  visitor != nullptr ? ScanConservatively(begin, end, heap, *visitor)
                     : MarkedWithoutVisitor(__func__);
}

GH_API void gh_gc_mark_weak(gh_value* slot) {
  RequireNonNull(__func__, slot, "the slot is NULL");
  Mark(__func__, *slot, slot, Strength::kWeak);
}

GH_API gh_value gh_gc_location(gh_value value) {
  return Locked(__func__).compactor.Location(value);
}

GH_API bool gh_gc_is_live(gh_value value) {
  return GH_IS_IMMEDIATE(value) || Locked(__func__).IsLive(value);
}

GH_API void gh_gc_register_address(gh_value* address) {
  RequireNonNull(__func__, address, "the address is NULL");
  Locked(__func__).roots.AddAddress(address);
}

GH_API void gh_gc_unregister_address(gh_value* address) {
  Locked(__func__).roots.RemoveAddress(address);
}

GH_API void gh_gc_register_mark_object(gh_value object) {
  if (GH_IS_IMMEDIATE(object)) return;
  Runtime& runtime = Locked(__func__);
  object = CheckedObject(__func__, runtime, object);
  if (object != GH_NULL) runtime.roots.AddObject(object);
}

GH_API void gh_gc_register_weak_address(gh_value* address) {
  RequireNonNull(__func__, address, "the address is NULL");
  Locked(__func__).roots.AddWeakAddress(address);
}

GH_API void gh_gc_unregister_weak_address(gh_value* address) {
  Locked(__func__).roots.RemoveWeakAddress(address);
}

GH_API uint64_t gh_gc_add_root_set(const gh_root_set* roots) {
  return Locked(__func__).roots.AddSet(ReadSized(__func__, roots));
}

GH_API void gh_gc_remove_root_set(uint64_t handle) {
  if (!Locked(__func__).roots.RemoveSet(handle)) Misuse(__func__, "no root set has this handle");
}

}  // namespace ghostheap::abi
