#include "tools/verify/process/sandbox.h"

#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/futex.h>
#include <linux/seccomp.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <vector>

#include "tools/verify/process/memory_map.h"

namespace ghostheap::verify {
namespace {

// Any of the program's code may run where refusals trap, and that could make the memory writable.
void ProtectSharedMemory(Word except, Refusal refusal) {
  EachMapping([&](const Mapping& mapping) {
    if (!mapping.is_shared || mapping.pages.begin == except) return;
    auto* pages = reinterpret_cast<void*>(mapping.pages.begin);
    if (refusal == Refusal::kTraps) {
      if (mmap(pages, mapping.pages.size(), PROT_NONE,
               MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0) != MAP_FAILED)
        return;
    }
    if (mapping.is_writable) mprotect(pages, mapping.pages.size(), PROT_READ);
  });
}

class Filter {
 public:
  void LoadField(uint32_t offset) { code_.push_back(BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offset)); }
  void Mask(uint32_t mask) { code_.push_back(BPF_STMT(BPF_ALU | BPF_AND | BPF_K, mask)); }
  void Return(uint32_t action) { code_.push_back(BPF_STMT(BPF_RET | BPF_K, action)); }

  void ReturnIf(bool is_equal, uint32_t value, uint32_t action) {
    code_.push_back(BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, !is_equal, is_equal));
    Return(action);
  }

  void AllowIfArgumentIs(uint32_t call, uint32_t index, uint32_t argument) {
    code_.push_back(BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 4));  // over the next four
    LoadField(static_cast<uint32_t>(offsetof(seccomp_data, args) + index * sizeof(uint64_t)));
    ReturnIf(true, argument, SECCOMP_RET_ALLOW);
    LoadField(offsetof(seccomp_data, nr));
  }

  // Without SPEC_ALLOW some kernels slow a filtered process down against speculation attacks.
  bool Install() {
    const sock_fprog program = {static_cast<unsigned short>(code_.size()), code_.data()};
    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
           syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_SPEC_ALLOW,
                   &program) == 0;
  }

 private:
  std::vector<sock_filter> code_;
};

// There is no other thread to wake, and none that could end a wait.
void FilterFutexes(Filter& filter) {
  filter.LoadField(offsetof(seccomp_data, args[1]));
  filter.Mask(static_cast<uint32_t>(FUTEX_CMD_MASK));
  filter.ReturnIf(true, FUTEX_WAKE, SECCOMP_RET_ERRNO | 0);
  filter.Return(SECCOMP_RET_TRAP);
}

bool FilterSystemCalls(int kept_descriptor, Refusal refusal) {
  const uint32_t refuse = (refusal == Refusal::kTraps ? SECCOMP_RET_TRAP : SECCOMP_RET_ERRNO) | EIO;
  Filter filter;
  // The numbers differ for `int $0x80`, where that of mprotect means unlink. Calls of the x32 ABI
  // have this architecture, but a high bit in their numbers, so they match nothing below.
  filter.LoadField(offsetof(seccomp_data, arch));
  filter.ReturnIf(false, AUDIT_ARCH_X86_64, refuse);
  filter.LoadField(offsetof(seccomp_data, nr));
  if (kept_descriptor >= 0) {
    filter.AllowIfArgumentIs(SYS_write, 0, static_cast<uint32_t>(kept_descriptor));
  }
  // The child of a bare clone inherits the filter.
  if (refusal == Refusal::kTraps) {
    filter.AllowIfArgumentIs(SYS_clone, 0, 0);
    filter.AllowIfArgumentIs(SYS_wait4, 2, __WCLONE);
  }
  for (const int call : {SYS_mmap, SYS_munmap, SYS_mprotect, SYS_mremap, SYS_madvise, SYS_brk,
                         SYS_exit_group, SYS_exit, SYS_rt_sigreturn, SYS_rt_sigprocmask,
                         SYS_rt_sigaction, SYS_sigaltstack, SYS_clock_gettime, SYS_getrusage,
                         SYS_getpid, SYS_gettid, SYS_getrandom, SYS_mincore, SYS_setitimer}) {
    filter.ReturnIf(true, static_cast<uint32_t>(call), SECCOMP_RET_ALLOW);
  }
  // If abort cannot send its signal, glibc 2.41 blocks all others and ends the process.
  filter.ReturnIf(true, SYS_tgkill, SECCOMP_RET_TRAP);
  filter.ReturnIf(false, SYS_futex, refuse);
  FilterFutexes(filter);
  return filter.Install();
}

void CloseDescriptors(unsigned first, unsigned last) {
  if (syscall(SYS_close_range, first, last, 0) == 0) return;
  for (unsigned file = first; file <= last && file < FD_SETSIZE; ++file) {
    close(static_cast<int>(file));
  }
}

}  // namespace

void CloseDescriptorsBut(int kept_descriptor) {
  if (kept_descriptor > 0) CloseDescriptors(0, static_cast<unsigned>(kept_descriptor - 1));
  CloseDescriptors(static_cast<unsigned>(kept_descriptor + 1), ~0U);
}

void TrapWaitsForThreads() {
  Filter filter;
  filter.LoadField(offsetof(seccomp_data, nr));
  filter.ReturnIf(false, SYS_futex, SECCOMP_RET_ALLOW);
  FilterFutexes(filter);
  filter.Install();
}

bool EnterSandbox(Word shared_output, int kept_descriptor, Refusal refusal) {
  CloseDescriptorsBut(kept_descriptor);  // The next step needs one.
  ProtectSharedMemory(shared_output, refusal);
  return FilterSystemCalls(kept_descriptor, refusal);
}

}  // namespace ghostheap::verify
