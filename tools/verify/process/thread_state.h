#pragma once

#include <cerrno>
#include <utility>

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
inline GH_THREAD_LOCAL bool is_finishing_collection = false;

// Such code sends no events either, but what it allocates, registers and passes to the kernel
// counts.
inline bool IsProgramsCode() { return !is_inside_detector || is_finishing_collection; }

// For a call by which the detector has the collector finish its work, and so run the program's
// dfree functions.
class FinishingScope {
 public:
  FinishingScope() = default;
  ~FinishingScope() { is_finishing_collection = was_finishing_; }
  FinishingScope(const FinishingScope&) = delete;
  FinishingScope& operator=(const FinishingScope&) = delete;

 private:
  bool was_finishing_ = std::exchange(is_finishing_collection, true);
};

// While one lives, the thread's allocations are not tracked and its calls raise no events.
// The program's errno is put back at the end.
class DetectorScope {
 public:
  DetectorScope() { is_inside_detector = true; }
  ~DetectorScope() {
    is_inside_detector = was_inside_;
    is_finishing_collection = was_finishing_;
    errno = saved_errno_;
  }
  DetectorScope(const DetectorScope&) = delete;
  DetectorScope& operator=(const DetectorScope&) = delete;

 private:
  bool was_inside_ = is_inside_detector;
  bool was_finishing_ = std::exchange(is_finishing_collection, false);
  int saved_errno_ = errno;
};

}  // namespace ghostheap::verify
