// Loads the detector that fits this process. It is loaded privately, so that its libraries never
// stand in for the program's own.

#include <dlfcn.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "tools/verify/preload/inheritance.h"
#include "tools/verify/preload/interpose.h"
#include "tools/verify/preload/refusal.h"

namespace ghostheap::verify {
namespace {

void* detector = nullptr;

// Null if the process has no collector that we know.
const char* NameOfHost() {
  const auto has = [](const char* symbol) { return dlsym(RTLD_DEFAULT, symbol) != nullptr; };
  const bool has_cruby = has("ruby_init") && !has("rb_gc_mark_no_pin");  // only the shim has that
  if (has("gh_inspect_move_all") && !has_cruby) return "heap";
  return has("ruby_api_version") ? "cruby" : nullptr;
}

void LoadDetector(const char* library, const char* host) {
  const char* slash = strrchr(library, '/');
  const int folder_length = slash == nullptr ? 0 : static_cast<int>(slash + 1 - library);
  char path[PATH_MAX];
  snprintf(path, sizeof path, "%.*slibghostheap-verify-%s.so", folder_length, library, host);

  detector = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  if (detector != nullptr) {
    reinterpret_cast<StartFunction>(dlsym(detector, kStartFunction))(&Allocators());
    return;
  }
  RecordRefusal({program_invocation_name, " could not load the verifier (", dlerror(), ")."});
}

__attribute__((constructor)) void Start() {
  const int saved_errno = errno;
  ResolveExecFunctions();
  Dl_info self;
  if (dladdr(reinterpret_cast<void*>(&Start), &self) != 0) {
    RememberSession(self.dli_fname, environ);
    const char* host = *SessionFolder() != '\0' ? NameOfHost() : nullptr;
    if (host != nullptr) LoadDetector(self.dli_fname, host);
    HideWhatWasAdded(environ);
  }
  dlerror();  // A failed lookup must not become the program's first dlerror.
  errno = saved_errno;
}

}  // namespace

// ASan refuses to start behind another library, for fear that this hides its malloc. Ours passes
// every call on to it. ASAN_OPTIONS still applies on top.
// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" GH_INTERPOSE const char* __asan_default_options() { return "verify_asan_link_order=0"; }

// For harnesses, which find it with dlsym. Runs a pass now, and returns how many words with an
// error all passes so far have seen, or -1 if no extension is being checked.
extern "C" GH_INTERPOSE long ghostheap_verify_now() {
  if (detector == nullptr) return -1;
  return reinterpret_cast<long (*)()>(dlsym(detector, "ghostheap_verify_look"))();
}

}  // namespace ghostheap::verify
