#include "tools/verify/process/sandbox.h"

#include <linux/filter.h>
#include <linux/futex.h>
#include <linux/seccomp.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <vector>

#include "tools/verify/process/memory_map.h"

namespace ghostheap::verify {
namespace {

void ProtectSharedMemory(Word except) {
  EachWritableMapping([&](Range pages, bool is_shared) {
    if (is_shared && pages.begin != except) {
      mprotect(reinterpret_cast<void*>(pages.begin), pages.size(), PROT_READ);
    }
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

bool FilterSystemCalls() {
  Filter filter;
  filter.LoadField(offsetof(seccomp_data, nr));
  for (const int call :
       {SYS_mmap, SYS_munmap, SYS_mprotect, SYS_mremap, SYS_madvise, SYS_brk, SYS_exit_group,
        SYS_exit, SYS_rt_sigreturn, SYS_rt_sigprocmask, SYS_rt_sigaction, SYS_sigaltstack,
        SYS_clock_gettime, SYS_getrusage, SYS_getpid, SYS_gettid}) {
    filter.ReturnIf(true, static_cast<uint32_t>(call), SECCOMP_RET_ALLOW);
  }
  // If abort cannot send its signal, glibc 2.41 blocks all others and ends the process.
  filter.ReturnIf(true, SYS_tgkill, SECCOMP_RET_TRAP);
  filter.ReturnIf(false, SYS_futex, SECCOMP_RET_ERRNO | EIO);
  // There is no other thread to wake, and none that could end a wait.
  filter.LoadField(offsetof(seccomp_data, args[1]));
  filter.Mask(static_cast<uint32_t>(FUTEX_CMD_MASK));
  filter.ReturnIf(true, FUTEX_WAKE, SECCOMP_RET_ERRNO | 0);
  filter.Return(SECCOMP_RET_TRAP);
  return filter.Install();
}

}  // namespace

bool EnterSandbox(Word shared_output) {
  ProtectSharedMemory(shared_output);
  if (syscall(SYS_close_range, 0, ~0U, 0) != 0) {
    for (int file = 0; file < FD_SETSIZE; ++file) close(file);
  }
  return FilterSystemCalls();
}

}  // namespace ghostheap::verify
