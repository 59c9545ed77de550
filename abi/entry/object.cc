#include "ghostheap/object.h"

#include "abi/entry/access.h"
#include "runtime/base/hooks.h"
#include "runtime/base/sized_struct.h"

namespace ghostheap::abi {

GH_API gh_layout_id gh_layout_register(const gh_layout* layout) {
  Runtime& runtime = Locked(__func__);
  runtime.mutator.RequireOutsideCollector(__func__);
  return runtime.layouts.Register(ReadSized(__func__, layout));
}

GH_API gh_value gh_alloc_slow(gh_layout_id layout, uint32_t flags, size_t bytes) {
  return Locked("gh_alloc").mutator.Allocate("gh_alloc", layout, flags, bytes);
}

GH_API void gh_object_set_needs_free(gh_value object, bool needs_free) {
  Runtime& runtime = Locked(__func__);
  object = CheckedObject(__func__, runtime, object);
  if (object == GH_NULL) return;
  if (needs_free) {
    runtime.heap.bits().needs_free.Set(object);
  } else if (!runtime.layouts.Of(object).wraps_data()) {
    runtime.heap.bits().needs_free.Clear(object);
  }
}

GH_API size_t gh_object_slot_size(gh_value object) {
  Runtime& runtime = Locked(__func__);
  // Not resolved: a `moved` callback may ask about the old slot.
  if (runtime.heap.IsAllocated(object)) return runtime.heap.SlotSize(object);
  ReportNonObject(__func__, GH_NULL, nullptr, object);
  return 0;
}

GH_API size_t gh_object_memsize(gh_value object) {
  Runtime& runtime = Locked(__func__);
  object = CheckedObject(__func__, runtime, object);
  if (object == GH_NULL) return 0;
  return runtime.heap.SlotSize(object) + CallSizeCallbacks(runtime.layouts.Of(object), object);
}

GH_API void gh_gc_writebarrier_slow(gh_value parent, gh_value child) {
  constexpr const char* kCall = "gh_gc_writebarrier";
  Runtime& runtime = Locked(kCall);
  parent = CheckedObject(kCall, runtime, parent);
  if (parent == GH_NULL || GH_IS_IMMEDIATE(child)) return;
  if (!runtime.heap.IsAllocated(child)) {
    return ReportNonObject(kCall, parent, runtime.layouts.NameOf(parent), child);
  }
  child = runtime.compactor.Resolve(child);
  runtime.barrier.NoteStore(parent, child);
  hooks.Emit(GH_EVENT_BARRIER, parent, child);
}

GH_API void gh_gc_writebarrier_remember(gh_value object) {
  Runtime& runtime = Locked(__func__);
  object = CheckedObject(__func__, runtime, object);
  if (object == GH_NULL) return;
  runtime.barrier.NoteBulkStore(object);
  hooks.Emit(GH_EVENT_BARRIER, object);
}

GH_API void gh_gc_writebarrier_unprotect(gh_value object) {
  Runtime& runtime = Locked(__func__);
  object = CheckedObject(__func__, runtime, object);
  if (object != GH_NULL) runtime.heap.Unprotect(object);
}

GH_API uint64_t gh_object_id(gh_value object) {
  Runtime& runtime = Locked(__func__);
  object = CheckedObject(__func__, runtime, object);
  return object != GH_NULL ? runtime.ids.Assign(object) : 0;
}

GH_API gh_value gh_object_from_id(uint64_t id) { return Locked(__func__).ids.ObjectFor(id); }

GH_API void gh_define_finalizer(gh_value object, gh_finalizer finalizer, gh_value argument,
                                void* context) {
  Runtime& runtime = Locked(__func__);
  RequireNonNull(__func__, finalizer, "the finalizer is NULL");
  object = CheckedObject(__func__, runtime, object);
  if (!GH_IS_IMMEDIATE(argument)) argument = CheckedObject(__func__, runtime, argument);
  if (object == GH_NULL) return;
  runtime.deferred.Define({finalizer, argument, context, runtime.ids.Assign(object)});
}

GH_API void gh_undefine_finalizers(gh_value object) {
  Runtime& runtime = Locked(__func__);
  runtime.deferred.Undefine(runtime.ids.Find(CheckedObject(__func__, runtime, object)));
}

GH_API void gh_copy_finalizers(gh_value to, gh_value from) {
  Runtime& runtime = Locked(__func__);
  to = CheckedObject(__func__, runtime, to);
  const uint64_t from_id = runtime.ids.Find(CheckedObject(__func__, runtime, from));
  if (to != GH_NULL && runtime.deferred.HasFinalizers(from_id)) {
    runtime.deferred.Copy(runtime.ids.Assign(to), from_id);
  }
}

}  // namespace ghostheap::abi
