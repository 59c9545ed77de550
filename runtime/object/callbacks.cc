#include "runtime/object/callbacks.h"

#include "runtime/base/hooks.h"

namespace ghostheap {
namespace {

void InvokePlain(const gh_callback* callback) {
  reinterpret_cast<gh_function>(callback->function)(callback->data);
}

// The tool may hand `invoke` a copy of the gh_callback, so the result cannot travel beside it.
size_t measured_size = 0;

void InvokeSize(const gh_callback* callback) {
  measured_size = reinterpret_cast<size_t (*)(const void*)>(callback->function)(callback->data);
}

void Dispatch(const char* name, const gh_callback& callback) {
  const CallbackScope scope(name, callback.object);
  const gh_tool& tool = hooks.tool();
  if (tool.around_callback != nullptr) {
    tool.around_callback(&callback, tool.context);
  } else {
    callback.invoke(&callback);
  }
}

void CallOnStruct(const char* name, gh_callback_kind kind, gh_value object, gh_function function) {
  if (function == nullptr) return;
  Dispatch(name, {kind, object, TypeOf(object), reinterpret_cast<uintptr_t>(function),
                  DataOf(object).data, InvokePlain});
}

bool DeclaresOffsets(const gh_data_type* type) {
  return type != nullptr && (type->flags & GH_TYPED_DECL_MARKING) != 0;
}

template <typename Visit>
void ForEachDeclaredOffset(gh_value object, Visit&& visit) {
  const auto* offset = reinterpret_cast<const size_t*>(TypeOf(object)->function.dmark);
  const auto data = reinterpret_cast<uintptr_t>(DataOf(object).data);
  for (; offset != nullptr && *offset != GH_END_REFERENCES; ++offset) {
    gh_value* slot = WordsOf(data + *offset);
    if (!GH_IS_IMMEDIATE(*slot)) visit(slot);
  }
}

}  // namespace

void CallLayoutMark(const Layout& layout, gh_value object) {
  if (layout.mark == nullptr || !layout.HasCallbacksFor(HeaderOf(object))) return;
  const CallbackScope scope("a layout's mark callback", object);
  layout.mark(object);
}

void CallDataMark(gh_value object) {
  if (DataOf(object).data == nullptr) return;
  const gh_data_type* type = TypeOf(object);
  if (DeclaresOffsets(type)) {
    ForEachDeclaredOffset(object, [](const gh_value* slot) {
      VisitorScope::current()->Visit(*slot, slot, Strength::kMovable);
    });
  } else {
    CallOnStruct("dmark", GH_CALLBACK_DMARK, object,
                 type != nullptr ? type->function.dmark : DataOf(object).as.untyped.dmark);
  }
}

void CallUpdateCallbacks(const Layout& layout, gh_value object, const Forwarding& forwarding) {
  if (layout.update != nullptr && layout.UpdatesFor(HeaderOf(object))) {
    const CallbackScope scope("a layout's update callback", object);
    layout.update(object);
  }
  if (!layout.wraps_data() || DataOf(object).data == nullptr) return;
  const gh_data_type* type = TypeOf(object);
  if (DeclaresOffsets(type)) {
    ForEachDeclaredOffset(object, [&](gh_value* slot) { forwarding.Update(slot); });
  }
  if (type != nullptr) {
    CallOnStruct("dcompact", GH_CALLBACK_DCOMPACT, object, type->function.dcompact);
  }
}

void CallLayoutFree(const Layout& layout, gh_value object) {
  if (layout.free == nullptr) return;
  const CallbackScope scope("a layout's free callback", object);
  layout.free(object);
}

DataRelease ReleaseOf(gh_value object) {
  const gh_data& wrapper = DataOf(object);
  const gh_data_type* type = TypeOf(object);
  const gh_function dfree = type != nullptr ? type->function.dfree : wrapper.as.untyped.dfree;
  const bool immediate = dfree == GH_DEFAULT_FREE ||
                         (type != nullptr && (type->flags & GH_TYPED_FREE_IMMEDIATELY) != 0);
  return {type, wrapper.data != nullptr ? dfree : nullptr, wrapper.data, immediate};
}

void CallDataFree(const DataRelease& release, gh_value object) {
  const gh_callback_kind kind = object != GH_NULL ? GH_CALLBACK_DFREE : GH_CALLBACK_DEFERRED_DFREE;
  Dispatch("dfree", {kind, object, release.type, reinterpret_cast<uintptr_t>(release.dfree),
                     release.data, InvokePlain});
}

size_t CallSizeCallbacks(const Layout& layout, gh_value object) {
  const size_t own = layout.external_size != nullptr ? layout.external_size(object) : 0;
  if (!layout.wraps_data() || DataOf(object).data == nullptr) return own;
  const gh_data_type* type = TypeOf(object);
  if (type == nullptr || type->function.dsize == nullptr) return own;
  measured_size = 0;
  Dispatch("dsize",
           {GH_CALLBACK_DSIZE, object, type, reinterpret_cast<uintptr_t>(type->function.dsize),
            DataOf(object).data, InvokeSize});
  return own + measured_size;
}

}  // namespace ghostheap
