#include "shim/gc_module/skipped_libraries.h"

#include <dlfcn.h>
#include <link.h>

#include <algorithm>
#include <cstdlib>
#include <string>
#include <vector>

#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace ghostheap::gc_module {
namespace {

// Never destroyed: exit handlers may collect.
std::vector<std::string>& skipped_names = *new std::vector<std::string>;

}  // namespace

void ReadSkippedLibraries() {
  const char* names = std::getenv("GHOSTHEAP_TORTURE_SKIP");
  if (names != nullptr) skipped_names = absl::StrSplit(names, '/', absl::SkipEmpty());
}

bool IsInSkippedLibrary(uintptr_t address) {
  dl_find_object found;
  if (skipped_names.empty() || _dl_find_object(reinterpret_cast<void*>(address), &found) != 0) {
    return false;
  }
  absl::string_view file = found.dlfo_link_map->l_name;
  file.remove_prefix(file.rfind('/') + 1);
  return std::ranges::any_of(skipped_names, [&](const std::string& name) {
    return name == file || name == absl::StripSuffix(file, ".so");
  });
}

}  // namespace ghostheap::gc_module
