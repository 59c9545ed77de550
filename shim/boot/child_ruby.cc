// Keeps the preload away from a real `ruby` that a harness starts.
//
// The preload has to stay in the environment, since a harness may start more harnesses, also
// through a shell. So the interpreter is recognised when it has been given the shim, and starts
// again without it. One that no harness started stays on the shim and is refused in ruby_options:
// running it on CRuby would pass for a run on ghostheap.

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <string_view>

#include "shim/boot/boot.h"

namespace ghostheap::shim {
namespace {

constexpr char kHarnessVariable[] = "GHOSTHEAP_HARNESS_STARTED";

// "ruby", "ruby3.1" and so on.
bool IsInterpreter(const std::string& name) {
  return name.starts_with("ruby") && name.find_first_not_of("0123456789.-", 4) == name.npos;
}

std::string WithoutShim(std::string_view preloads) {
  std::string kept;
  while (!preloads.empty()) {
    const std::string_view entry = preloads.substr(0, preloads.find_first_of(": "));
    preloads.remove_prefix(std::min(entry.size() + 1, preloads.size()));
    if (!entry.ends_with(kLibrubyName)) kept.append(kept.empty() ? "" : ":").append(entry);
  }
  return kept;
}

// The C library passes main's arguments to constructors.
[[gnu::constructor]] void RestartInterpreterWithoutShim(int, char** argv) {
  const char* preloads = std::getenv("LD_PRELOAD");
  if (preloads == nullptr || std::getenv(kHarnessVariable) == nullptr) return;
  std::error_code error;
  const std::filesystem::path program = std::filesystem::read_symlink("/proc/self/exe", error);
  if (!IsInterpreter(program.filename())) return;
  const std::string kept = WithoutShim(preloads);
  if (kept.empty()) {
    unsetenv("LD_PRELOAD");
  } else {
    setenv("LD_PRELOAD", kept.c_str(), 1);
  }
  unsetenv(kHarnessVariable);
  execv(program.c_str(), argv);
}

}  // namespace

void MarkChildProcesses() { setenv(kHarnessVariable, "1", 1); }

}  // namespace ghostheap::shim
