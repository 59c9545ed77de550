#include "tools/verify/process/snapshot.h"

#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csetjmp>
#include <csignal>

#include "tools/verify/process/allocation_tracker.h"
#include "tools/verify/process/memory_map.h"
#include "tools/verify/process/sandbox.h"

namespace ghostheap::verify {
namespace {

constexpr size_t kOutputCapacity = size_t{64} << 20;
constexpr size_t kSignalStackSize = size_t{64} << 10;

// A guarded call that runs from one tick to the next is taken to spin.
constexpr timeval kTick = {1, 0};
constexpr int kMaxTicks = 120;

struct SharedOutput {
  size_t size;
  bool finished;
  std::byte bytes[kOutputCapacity];
};

SharedOutput* snapshot_output = nullptr;  // set in a snapshot only
bool is_sealed = false;
sigjmp_buf* innermost_guard = nullptr;
volatile sig_atomic_t guard_is_fresh = 0;

void OnFatalSignal(int /*signal*/) { AbandonGuarded(); }

void OnTick(int /*signal*/) {
  static int ticks = 0;
  if (++ticks == kMaxTicks) FailSnapshot();
  if (innermost_guard != nullptr && guard_is_fresh == 0) AbandonGuarded();
  guard_is_fresh = 0;
}

// All other signals stay blocked: the program's handlers must not run here.
void CatchSignals() {
  static char signal_stack[kSignalStackSize];
  const stack_t stack = {signal_stack, 0, sizeof signal_stack};
  sigaltstack(&stack, nullptr);

  sigset_t caught;
  sigemptyset(&caught);
  for (const int signal : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGTRAP, SIGSYS, SIGPROF}) {
    struct sigaction action = {};
    action.sa_handler = signal == SIGPROF ? OnTick : OnFatalSignal;
    action.sa_flags = SA_NODEFER | SA_ONSTACK;
    sigaction(signal, &action, nullptr);
    sigaddset(&caught, signal);
  }
  sigprocmask(SIG_UNBLOCK, &caught, nullptr);
  const itimerval timer = {kTick, kTick};
  setitimer(ITIMER_PROF, &timer, nullptr);
}

[[noreturn]] void RunChild(SharedOutput* output, BlockTable& blocks,
                           absl::FunctionRef<void()> body) {
  snapshot_output = output;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  blocks.ResetLock();
  AllocationTracker::LeaveSystemAllocator();
  CatchSignals();
  is_sealed = EnterSandbox(ToWord(output));
  body();
  FinishSnapshot();
}

std::chrono::microseconds ToDuration(timeval time) {
  return std::chrono::seconds(time.tv_sec) + std::chrono::microseconds(time.tv_usec);
}

// Unlike fork, a bare clone runs none of the program's fork handlers and sends no signal at exit.
pid_t StartChild(SharedOutput* output, BlockTable& blocks, absl::FunctionRef<void()> body) {
  sigset_t all;
  sigset_t previous;
  sigfillset(&all);
  const auto lock = blocks.Lock();
  pthread_sigmask(SIG_SETMASK, &all, &previous);
  const auto child = static_cast<pid_t>(syscall(SYS_clone, 0, nullptr, nullptr, nullptr, 0));
  if (child == 0) RunChild(output, blocks, body);
  pthread_sigmask(SIG_SETMASK, &previous, nullptr);
  return child;
}

}  // namespace

SnapshotResult RunInSnapshot(BlockTable& blocks, absl::FunctionRef<void()> body) {
  SnapshotResult result;
  void* pages = mmap(nullptr, sizeof(SharedOutput), PROT_READ | PROT_WRITE,
                     MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (pages == MAP_FAILED) {
    result.error = errno;
    return result;
  }
  auto* output = static_cast<SharedOutput*>(pages);
  const pid_t child = StartChild(output, blocks, body);
  if (child < 0) {
    result.error = errno;
  } else {
    rusage usage = {};
    TEMP_FAILURE_RETRY(wait4(child, nullptr, static_cast<int>(__WCLONE), &usage));
    RestoreWriteAccess();
    result.cpu_time = ToDuration(usage.ru_utime) + ToDuration(usage.ru_stime);
    result.finished = output->finished;
    result.output.assign(output->bytes, output->bytes + std::min(output->size, kOutputCapacity));
  }
  munmap(pages, sizeof(SharedOutput));
  return result;
}

bool IsInSnapshot() { return snapshot_output != nullptr; }

bool IsSnapshotSealed() { return is_sealed; }

bool WriteSnapshotBytes(std::span<const std::byte> bytes) {
  if (bytes.size() > kOutputCapacity - snapshot_output->size) return false;
  std::memcpy(snapshot_output->bytes + snapshot_output->size, bytes.data(), bytes.size());
  snapshot_output->size += bytes.size();
  return true;
}

void FinishSnapshot() {
  snapshot_output->finished = true;
  _exit(0);
}

void FailSnapshot() { _exit(1); }

bool Guarded(absl::FunctionRef<void()> body) {
  sigjmp_buf guard;
  sigjmp_buf* const outer = innermost_guard;
  guard_is_fresh = 1;
  if (sigsetjmp(guard, 0) != 0) {
    innermost_guard = outer;
    return false;
  }
  innermost_guard = &guard;
  body();
  innermost_guard = outer;
  return true;
}

void AbandonGuarded() {
  if (innermost_guard == nullptr) FailSnapshot();
  siglongjmp(*innermost_guard, 1);
}

}  // namespace ghostheap::verify
