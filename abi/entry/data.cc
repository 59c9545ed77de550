#include "ghostheap/data.h"

#include "abi/entry/access.h"
#include "ghostheap/heap.h"
#include "ghostheap/mark.h"

namespace ghostheap::abi {

namespace {

gh_value Wrap(const char* call, gh_layout_id id, uint32_t flags, const gh_data& contents,
              bool wb_protected) {
  Runtime& runtime = Locked(call);
  const Layout* layout = runtime.layouts.Find(id);
  if (layout == nullptr || !layout->wraps_data()) {
    Misuse(call, "the layout is not registered with GH_LAYOUT_WRAPS_DATA");
  }
  // `contents` is on the stack, which keeps its class in place.
  const gh_value object = runtime.mutator.Allocate(call, id, flags, sizeof(gh_data));
  if (object == GH_NULL) return GH_NULL;
  gh_data& wrapper = DataOf(object);
  wrapper = {wrapper.header, contents.klass, contents.as, contents.data};
  GH_GC_GUARD(contents);
  if (!wb_protected) runtime.heap.bits().unprotected.Set(object);
  return object;
}

gh_value WrapTyped(const char* call, gh_layout_id layout, uint32_t flags, gh_value klass,
                   void* data, const gh_data_type* type) {
  RequireNonNull(call, type, "the type is NULL");
  return Wrap(call, layout, flags, {0, klass, {.typed = {type, 1}}, data},
              (type->flags & GH_TYPED_WB_PROTECTED) != 0);
}

}  // namespace

GH_API gh_value gh_data_wrap(const gh_data_type* type, void* data) {
  return WrapTyped(__func__, GH_LAYOUT_DATA, 0, GH_NULL, data, type);
}

GH_API gh_value gh_data_make(const gh_data_type* type, size_t bytes) {
  const gh_value object = WrapTyped(__func__, GH_LAYOUT_DATA, 0, GH_NULL, nullptr, type);
  if (object == GH_NULL) return GH_NULL;
  void* data = gh_calloc(1, bytes);
  if (data == nullptr) return GH_NULL;
  DataOf(object).data = data;
  // gh_calloc may have collected, yet stores into a new object need no barrier.
  Locked(__func__).barrier.NoteBulkStore(object);
  return object;
}

GH_API void* gh_data_get(gh_value object, const gh_data_type* type) {
  Runtime& runtime = Locked(__func__);
  if (!runtime.heap.IsAllocated(object) || !runtime.layouts.Of(object).wraps_data()) return nullptr;
  for (const gh_data_type* actual = TypeOf(object); actual != nullptr; actual = actual->parent) {
    if (actual == type) return DataOf(object).data;
  }
  return nullptr;
}

GH_API gh_value gh_data_typed_object_wrap(gh_layout_id layout, uint32_t flags, gh_value klass,
                                          void* data, const gh_data_type* type) {
  return WrapTyped(__func__, layout, flags, klass, data, type);
}

GH_API gh_value gh_data_object_wrap(gh_layout_id layout, uint32_t flags, gh_value klass, void* data,
                                    gh_function dmark, gh_function dfree) {
  return Wrap(__func__, layout, flags, {0, klass, {.untyped = {dmark, dfree}}, data}, false);
}

}  // namespace ghostheap::abi
