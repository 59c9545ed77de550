#include "shim/gc_module/extension_methods.h"

#include <dlfcn.h>
#include <link.h>

#include "shim/gc_module/skipped_libraries.h"
#include "shim/gc_module/walks.h"

namespace ghostheap::gc_module {
namespace {

const link_map* LibraryOf(uintptr_t code) {
  dl_find_object found;
  return _dl_find_object(reinterpret_cast<void*>(code), &found) == 0 ? found.dlfo_link_map
                                                                     : nullptr;
}

bool IsExtensionCode(uintptr_t code) {
  static const link_map* const kRuby = LibraryOf(reinterpret_cast<uintptr_t>(rb_gc_mark_roots));
  static const link_map* const kModule = LibraryOf(reinterpret_cast<uintptr_t>(LibraryOf));
  const link_map* library = LibraryOf(code);
  return library != kRuby && library != kModule && !IsInSkippedLibrary(code);
}

uint64_t LibrariesEverLoaded() {
  uint64_t count = 0;
  dl_iterate_phdr(
      [](dl_phdr_info* library, size_t /*size*/, void* result) {
        *static_cast<uint64_t*>(result) = library->dlpi_adds;
        return 1;
      },
      &count);
  return count;
}

}  // namespace

uintptr_t ExtensionMethods::FunctionOf(Value owner, Id original_name) {
  if (!is_current_) Find();
  const auto found = functions_.find({owner, original_name});
  return found != functions_.end() ? found->second : 0;
}

bool ExtensionMethods::MayHaveGrownBy(Id original_name) {
  static const Id kRequire = rb_intern("require");
  static const Id kRequireRelative = rb_intern("require_relative");
  if (original_name != kRequire && original_name != kRequireRelative) return false;
  const uint64_t before = std::exchange(libraries_, LibrariesEverLoaded());
  return libraries_ != before;
}

void ExtensionMethods::Find() {
  functions_.clear();
  is_current_ = true;
  EachObject([&](Value object) {
    constexpr uint32_t kMethodEntry = static_cast<uint32_t>(Type::kInternal) | flag::kMethodEntry;
    if ((SlotOf(object).flags & (flag::kType | flag::kInternalKind)) != kMethodEntry) return;
    const auto& entry = *reinterpret_cast<const MethodEntry*>(object);
    const MethodDefinition* definition = entry.definition;
    if (definition != nullptr &&
        (definition->kind & MethodDefinition::kKindMask) == MethodDefinition::kNative &&
        IsExtensionCode(definition->function)) {
      functions_[{entry.owner, definition->original_name}] = definition->function;
    }
  });
}

}  // namespace ghostheap::gc_module
