#include "ghostheap/inspect.h"

#include "abi/entry/access.h"
#include "runtime/base/hooks.h"
#include "runtime/base/sized_struct.h"
#include "runtime/inspect/edges.h"

namespace ghostheap::abi {

namespace {

// Garbage counts until it is swept.
bool HoldsObject(const Heap& heap, gh_value word) {
  return heap.IsAllocated(word) && !Forwarding(heap).IsVacated(word);
}

// Garbage counts only in after_mark, which can still rescue it.
bool IsObject(const Runtime& runtime, gh_value word) {
  return HoldsObject(runtime.heap, word) &&
         (runtime.marker.active() || !runtime.heap.IsGarbage(word));
}

// Finds the edges inside the collector, and passes them on outside it.
template <typename Find>
void VisitEdges(const char* call, gh_edge_function function, void* context, Find find) {
  RequireNonNull(call, function, "the function is NULL");
  Runtime& runtime = Locked(call);
  std::vector<gh_edge> edges;
  runtime.collector.Freeze(
      call, [&] { find(EdgeFinder(runtime.heap, runtime.layouts, runtime.roots), edges); });
  const Mutator::NoCollectionScope no_collection(runtime.mutator);
  for (const gh_edge& edge : edges) function(&edge, context);
}

}  // namespace

GH_API void gh_inspect_set_tool(const gh_tool* tool) {
  hooks.set_tool(tool != nullptr ? ReadSized(__func__, tool) : gh_tool{});
}

GH_API bool gh_inspect_is_object(gh_value word) { return IsObject(Exact(__func__), word); }

GH_API gh_value gh_inspect_object_containing(uintptr_t address) {
  const Runtime& runtime = Exact(__func__);
  const gh_value slot = runtime.heap.SlotContaining(address);
  return IsObject(runtime, slot) ? slot : GH_NULL;
}

GH_API bool gh_inspect_is_free_slot(gh_value word) {
  const Runtime& runtime = Exact(__func__);
  return word != GH_NULL && runtime.heap.SlotContaining(word) == word && !IsObject(runtime, word);
}

GH_API bool gh_inspect_object(gh_value object, uint32_t options, gh_object_info* info) {
  Runtime& runtime = Locked(__func__);
  if (!HoldsObject(runtime.heap, object) || runtime.caches.IsUnused(object)) return false;
  const Layout& layout = runtime.layouts.Of(object);
  const Bitmaps& bits = runtime.heap.bits();
  const bool measure = (options & GH_INSPECT_SIZE) != 0;
  const gh_object_info found{.size = sizeof found,
                             .layout_name = layout.name,
                             .category = layout.category,
                             .age = bits.Age(object),
                             .slot_size = runtime.heap.SlotSize(object),
                             .external_size = measure ? CallSizeCallbacks(layout, object) : 0,
                             .id = bits.has_id.Test(object) ? runtime.ids.Find(object) : 0,
                             .type = layout.wraps_data() ? TypeOf(object) : nullptr,
                             .data = layout.wraps_data() ? DataOf(object).data : nullptr,
                             .wraps_data = layout.wraps_data(),
                             .wb_protected = !bits.unprotected.Test(object),
                             .marked = bits.marked.Test(object),
                             .remembered = bits.remembered.Test(object),
                             .pinned = bits.pinned.Test(object)};
  WriteSized(__func__, found, info);
  return true;
}

GH_API bool gh_inspect_describe(gh_value object, gh_description* description) {
  Runtime& runtime = Exact(__func__);
  if (!IsObject(runtime, object)) return false;
  gh_description found{sizeof found, runtime.layouts.Of(object).name,
                       runtime.layouts.NameOf(object), nullptr, GH_NULL};
  if (runtime.host.describe != nullptr) runtime.host.describe(object, &found, runtime.host.context);
  WriteSized(__func__, found, description);
  return true;
}

GH_API void gh_inspect_each_page(gh_page_function function, void* context) {
  RequireNonNull(__func__, function, "the function is NULL");
  const Heap& heap = Exact(__func__).heap;
  for (PageIndex page : heap.in_use()) {
    const Pool& pool = heap.PoolOf(page);
    const gh_page_info info{heap.space().AddressOf(page), kPageBytes, pool.slot_size,
                            pool.slot_count, Count(heap.Objects(page))};
    function(&info, context);
  }
}

GH_API void gh_inspect_each_reference(gh_value object, gh_edge_function function, void* context) {
  if (!IsObject(Exact(__func__), object))
    return ReportNonObject(__func__, GH_NULL, nullptr, object);
  VisitEdges(__func__, function, context,
             [&](const EdgeFinder& finder, std::vector<gh_edge>& edges) {
               finder.FindReferences(object, edges);
             });
}

GH_API void gh_inspect_each_root(uint32_t options, gh_edge_function function, void* context) {
  VisitEdges(__func__, function, context,
             [&](const EdgeFinder& finder, std::vector<gh_edge>& edges) {
               finder.FindRoots((options & GH_INSPECT_FRAMES) != 0, edges);
             });
}

GH_API void gh_inspect_each_holder(gh_value object, gh_edge_function function, void* context) {
  VisitEdges(__func__, function, context,
             [&](const EdgeFinder& finder, std::vector<gh_edge>& edges) {
               finder.ForEachEdge([&](const gh_edge& edge) {
                 if (edge.child == object) edges.push_back(edge);
               });
             });
}

GH_API gh_status gh_inspect_move_all(const gh_move_options* options) {
  Runtime& runtime = Locked(__func__);
  if (!runtime.mutator.CanCollect()) {
    return Fail(GH_WRONG_STATE, "cannot collect inside the collector or a heap walk");
  }
  const CompactionPlan plan{
      .move_all = true,
      .tool = options != nullptr ? ReadSized(__func__, options) : gh_move_options{}};
  runtime.collector.Collect(__func__,
                            {.cause = Cause::kTool, .major_reason = "force", .compaction = &plan});
  if (runtime.host.deferred_ready != nullptr) runtime.mutator.OfferDeferredWork();
  return runtime.compactor.latest_was_complete()
             ? GH_OK
             : Fail(GH_OUT_OF_MEMORY, "there were too few pages to move every object");
}

GH_API void gh_inspect_pin(gh_value object) {
  Runtime& runtime = Locked(__func__);
  if (!runtime.collector.frozen()) Misuse(__func__, "called outside gh_inspect_move_all");
  if (runtime.heap.IsAllocated(object)) runtime.marker.Pin(object);
}

GH_API gh_value gh_inspect_moved_to(gh_value old_address) {
  return Exact(__func__).compactor.quarantine().MovedTo(old_address);
}

}  // namespace ghostheap::abi
