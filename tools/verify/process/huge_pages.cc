#include "tools/verify/process/huge_pages.h"

#include <linux/close_range.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <csignal>

#include "absl/container/flat_hash_set.h"
#include "tools/verify/process/memory_map.h"
#include "tools/verify/process/thread_state.h"

namespace ghostheap::verify {
namespace {

constexpr size_t kHugePageSize = size_t{2} << 20;
constexpr size_t kGrowthBytes = 4 * kHugePageSize;

// The C library's headers may be older than the kernel.
constexpr int kCollapse = 25;      // MADV_COLLAPSE
constexpr int kExceptAdvised = 2;  // PR_THP_DISABLE_EXCEPT_ADVISED, since Linux 6.18

// One process's. A forked child starts afresh, since the thread may have been in mid-step.
struct Merger {
  pid_t process = getpid();
  size_t resident_bytes = 0;  // when the thread last started
  std::atomic<bool> is_running = false;
  absl::flat_hash_set<Word> tried;
};

std::atomic<bool> were_huge_pages_off = false;  // set while the thread has changed that

void RestoreSetting() {
  if (were_huge_pages_off) prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
  were_huge_pages_off = false;
}

// Merging would fill a hole, or copy a page that another process shares. Returns false if there was
// nothing to do.
bool MergeWholeRuns(Merger& merger) {
  bool has_merged = false;
  EachRunOfOwnPages([&](Range run) {
    const Word first = (run.begin + kHugePageSize - 1) & ~(kHugePageSize - 1);
    for (Word at = first; at + kHugePageSize <= run.end; at += kHugePageSize) {
      if (!merger.tried.insert(at).second) continue;
      has_merged |= madvise(reinterpret_cast<void*>(at), kHugePageSize, kCollapse) == 0;
    }
  });
  return has_merged;
}

void* Merge(void* argument) {
  Merger& merger = *static_cast<Merger*>(argument);
  is_inside_detector = true;
  // With a table of its own, the thread takes no descriptor from the program.
  if (syscall(SYS_close_range, 0, ~0U, CLOSE_RANGE_UNSHARE) == 0) {
    // Ruby switches huge pages off for its process.
    were_huge_pages_off = prctl(PR_GET_THP_DISABLE, 0, 0, 0, 0) == 1;
    if (were_huge_pages_off && prctl(PR_SET_THP_DISABLE, 1, kExceptAdvised, 0, 0) != 0) {
      prctl(PR_SET_THP_DISABLE, 0, 0, 0, 0);
    }
    while (MergeWholeRuns(merger)) {
    }
    RestoreSetting();
  }
  merger.is_running = false;
  return nullptr;
}

}  // namespace

void MergePagesBesideProgram(size_t least_resident_bytes) {
  if (PeakResidentBytes() < least_resident_bytes || IsAddressSpaceLimited()) return;
  // The peak is cheaper to ask for, but may be that of the program before an exec.
  const size_t resident_bytes = ResidentBytes();
  if (resident_bytes < least_resident_bytes || madvise(nullptr, 0, kCollapse) != 0) return;
  static Merger* merger = nullptr;
  if (merger == nullptr) pthread_atfork(nullptr, nullptr, RestoreSetting);
  if (merger == nullptr || merger->process != getpid()) merger = new Merger;
  if (resident_bytes < merger->resident_bytes + kGrowthBytes || merger->is_running.exchange(true)) {
    return;
  }
  merger->resident_bytes = resident_bytes;
  sigset_t all;
  sigfillset(&all);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  pthread_attr_setsigmask_np(&attributes, &all);
  pthread_t thread = {};
  if (pthread_create(&thread, &attributes, Merge, merger) != 0) merger->is_running = false;
  pthread_attr_destroy(&attributes);
}

}  // namespace ghostheap::verify
