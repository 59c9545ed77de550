#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace ghostheap::testing {

// The shim is built only against the Ruby version whose layouts it has.
inline bool HasShim() {
  return std::filesystem::exists(GH_BUILD_DIR "/lib/ghostheap/libruby-3.1.so.3.1");
}

// The values of --host on which this build can check a harness.
inline std::vector<std::string> HarnessHosts() {
  if (HasShim()) return {"cruby", "heap"};
  return {"cruby"};
}

}  // namespace ghostheap::testing
