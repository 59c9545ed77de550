#pragma once

#include <cerrno>

#include "tools/verify/process/memory.h"

// Allocation hooks cannot use thread-local storage that is itself allocated on first use.
#define GH_THREAD_LOCAL __attribute__((tls_model("initial-exec"))) constinit thread_local

namespace ghostheap::verify {

// The innermost extension method that the thread entered and has not returned from. An exception
// or a fiber switch leaves it out of date until the next entry or return.
struct ActiveMethod {
  Word function = 0;
  Word self = 0;
  Word sp = 0;
  const char* name = "";
};

inline GH_THREAD_LOCAL ActiveMethod active_method;
inline GH_THREAD_LOCAL bool is_in_allocation_hook = false;  // an extension's trace point
inline GH_THREAD_LOCAL bool is_inside_detector = false;

// While one lives, the thread's allocations are not tracked and its calls raise no events.
// The program's errno is put back at the end.
class DetectorScope {
 public:
  DetectorScope() { is_inside_detector = true; }
  ~DetectorScope() {
    is_inside_detector = was_inside_;
    errno = saved_errno_;
  }
  DetectorScope(const DetectorScope&) = delete;
  DetectorScope& operator=(const DetectorScope&) = delete;

 private:
  bool was_inside_ = is_inside_detector;
  int saved_errno_ = errno;
};

}  // namespace ghostheap::verify
