// Loads the detector that fits this process. It is loaded privately, so that its libraries never
// stand in for the program's own.

#include <dlfcn.h>
#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "tools/session/environment.h"
#include "tools/verify/preload/interpose.h"

namespace ghostheap::verify {
namespace {

constexpr size_t kMessageSize = 2 * PATH_MAX;

void* detector = nullptr;

// Writes a session::Problem. The code that writes all other records is in the detector.
void Refuse(const char* folder, char* message) {
  for (char* c = message; *c != '\0'; ++c) {
    if (*c < ' ' || *c > '~' || *c == '"' || *c == '\\') *c = '?';
  }
  char path[PATH_MAX];
  snprintf(path, sizeof path, "%s/%d%s", folder, getpid(), session::kRecordFileSuffix);
  const int file = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
  if (file < 0) return;
  dprintf(file, "{\"record\":\"problem\",\"is_refusal\":true,\"message\":\"%s\"}\n", message);
  close(file);
}

// Null if the process has no collector that we know.
const char* NameOfHost() {
  const auto has = [](const char* symbol) { return dlsym(RTLD_DEFAULT, symbol) != nullptr; };
  const bool has_cruby = has("ruby_init") && !has("rb_gc_mark_no_pin");  // only the shim has that
  if (has("gh_inspect_move_all") && !has_cruby) return "heap";
  return has("ruby_api_version") ? "cruby" : nullptr;
}

void LoadDetector(const char* folder, const char* host) {
  Dl_info self;
  if (dladdr(reinterpret_cast<void*>(&LoadDetector), &self) == 0) return;
  const char* slash = strrchr(self.dli_fname, '/');
  const int folder_length = slash == nullptr ? 0 : static_cast<int>(slash + 1 - self.dli_fname);
  char path[PATH_MAX];
  snprintf(path, sizeof path, "%.*slibghostheap-verify-%s.so", folder_length, self.dli_fname, host);

  detector = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  if (detector != nullptr) {
    reinterpret_cast<StartFunction>(dlsym(detector, kStartFunction))(&Allocators());
    return;
  }
  char message[kMessageSize];
  snprintf(message, sizeof message, "%s could not load the verifier (%s).", program_invocation_name,
           dlerror());
  Refuse(folder, message);
}

__attribute__((constructor)) void Start() {
  const int saved_errno = errno;
  const char* folder = getenv(session::kFolderVariable);
  const char* host = folder != nullptr && *folder != '\0' ? NameOfHost() : nullptr;
  if (host != nullptr) LoadDetector(folder, host);
  dlerror();  // A failed lookup must not become the program's first dlerror.
  errno = saved_errno;
}

}  // namespace

// For harnesses, which find it with dlsym. Runs a pass now, and returns how many words with an
// error all passes so far have seen, or -1 if no extension is being checked.
extern "C" GH_INTERPOSE long ghostheap_verify_now() {
  if (detector == nullptr) return -1;
  return reinterpret_cast<long (*)()>(dlsym(detector, "ghostheap_verify_look"))();
}

}  // namespace ghostheap::verify
