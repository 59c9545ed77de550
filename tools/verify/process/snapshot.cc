#include "tools/verify/process/snapshot.h"

#include <link.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csetjmp>
#include <csignal>

#include "tools/verify/process/allocation_tracker.h"
#include "tools/verify/process/faults.h"
#include "tools/verify/process/memory_map.h"
#include "tools/verify/process/signals_held_back.h"

namespace ghostheap::verify {

struct alignas(std::max_align_t) SharedOutput {
  enum class State { kRunning, kFinished, kFailed };

  std::byte* bytes() { return reinterpret_cast<std::byte*>(this + 1); }

  size_t capacity;
  size_t size;
  std::atomic<State> state;
  std::atomic<bool> has_closed_descriptors;
};

namespace {

// Many workers may be queued, and a program's address space may be limited.
constexpr size_t kOutputOfSnapshot = size_t{64} << 20;
constexpr size_t kOutputOfWorker = size_t{4} << 20;

constexpr size_t kSignalStackSize = size_t{64} << 10;

// In ticks of CPU time: how long a snapshot may run, and a guarded call before it is taken to spin.
constexpr timeval kTick = {0, 50'000};
constexpr int kMaxTicks = 2400;
constexpr int kTicksOfGuardedCall = 30;
constexpr int kTicksOfShortStep = 2;

// Only its parent can wait for a worker. Others look this often, for at most ten minutes.
constexpr int kPollMilliseconds = 200;
constexpr int kMaxPolls = 3000;
constexpr timespec kClosingInterval = {0, 50'000};

SharedOutput* snapshot_output = nullptr;  // set in a snapshot only
bool is_sealed = false;
sigjmp_buf* innermost_guard = nullptr;
int patience = kTicksOfGuardedCall;
volatile sig_atomic_t ticks_left_to_guard = 0;

void OnFatalSignal(int signal, siginfo_t* info, void* context) {
  if (signal != SIGSYS || info->si_errno != EIO) AbandonGuarded();
  static_cast<ucontext_t*>(context)->uc_mcontext.gregs[REG_RAX] = -EIO;
}

void OnTick(int /*signal*/, siginfo_t* /*info*/, void* /*context*/) {
  static int ticks = 0;
  if (++ticks == kMaxTicks) FailSnapshot();
  if (innermost_guard == nullptr) return;
  ticks_left_to_guard = ticks_left_to_guard - 1;
  if (ticks_left_to_guard <= 0) AbandonGuarded();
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
    action.sa_sigaction = signal == SIGPROF ? OnTick : OnFatalSignal;
    action.sa_flags = SA_SIGINFO | SA_NODEFER | StackFlagOf(signal);
    sigaction(signal, &action, nullptr);
    sigaddset(&caught, signal);
  }
  sigprocmask(SIG_UNBLOCK, &caught, nullptr);
  const itimerval timer = {kTick, kTick};
  setitimer(ITIMER_PROF, &timer, nullptr);
}

SharedOutput* MapOutput(size_t capacity) {
  void* pages = mmap(nullptr, sizeof(SharedOutput) + capacity, PROT_READ | PROT_WRITE,
                     MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (pages == MAP_FAILED) return nullptr;
  auto* output = static_cast<SharedOutput*>(pages);
  output->capacity = capacity;
  return output;
}

void UnmapOutput(SharedOutput* output, size_t capacity) {
  if (output != nullptr) munmap(output, sizeof(SharedOutput) + capacity);
}

// The copy needs it to unwind, so no other thread may have it.
void WithLoaderLock(absl::FunctionRef<void()> body) {
  const auto once = [](dl_phdr_info* /*module*/, size_t /*size*/, void* function) {
    (*static_cast<decltype(body)*>(function))();
    return 1;
  };
  dl_iterate_phdr(once, &body);
}

// Unlike fork, a bare clone runs none of the program's fork handlers and sends no signal at exit.
pid_t StartChild(SharedOutput* output, BlockTable& blocks, absl::FunctionRef<void()> body) {
  if (output == nullptr) return -1;
  const SignalsHeldBack held_back;
  pid_t child = -1;
  WithLoaderLock([&] {
    const auto lock = blocks.Lock();
    child = static_cast<pid_t>(syscall(SYS_clone, 0, nullptr, nullptr, nullptr, 0));
  });
  if (child == 0) {
    snapshot_output = output;
    blocks.ResetLock();
    AllocationTracker::LeaveSystemAllocator();
    CatchSignals();
    body();
    FinishSnapshot();
  }
  return child;
}

void WaitFor(pid_t child) {
  TEMP_FAILURE_RETRY(waitpid(child, nullptr, static_cast<int>(__WCLONE)));
}

// Also true of a process that is not our child, or that nobody has waited for yet.
bool HasExited(pid_t process, int patience_milliseconds = 0) {
  const auto descriptor = static_cast<int>(syscall(SYS_pidfd_open, process, 0));
  pollfd exit = {descriptor, POLLIN, 0};
  const bool has_exited = poll(&exit, 1, patience_milliseconds) > 0;
  if (descriptor < 0) return kill(process, 0) != 0;
  close(descriptor);
  return has_exited;
}

SnapshotResult ResultOf(SharedOutput& output, size_t capacity) {
  return {.finished = output.state == SharedOutput::State::kFinished,
          .output = {output.bytes(), output.bytes() + std::min(output.size, capacity)}};
}

}  // namespace

SnapshotResult RunInSnapshot(BlockTable& blocks, absl::FunctionRef<void()> body,
                             int kept_descriptor, Refusal refusal) {
  const SignalsHeldBack held_back;
  SharedOutput* output = MapOutput(kOutputOfSnapshot);
  const pid_t child = StartChild(output, blocks, [&] {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    is_sealed = is_sealed || EnterSandbox(ToWord(output), kept_descriptor, refusal);
    body();
  });
  SnapshotResult result = {.error = errno};
  if (child > 0) {
    WaitFor(child);
    if (!IsInSnapshot()) RestoreWriteAccess();
    result = ResultOf(*output, kOutputOfSnapshot);
  }
  UnmapOutput(output, kOutputOfSnapshot);
  return result;
}

Worker::Worker(BlockTable& blocks, int descriptor, absl::FunctionRef<void()> body)
    : output_(MapOutput(kOutputOfWorker)), parent_(getpid()) {
  child_ = StartChild(output_, blocks, [&] {
    CloseDescriptorsBut(descriptor);
    DetachMappedFiles();
    setpgid(0, 0);  // The program may kill its own group.
    output_->has_closed_descriptors = true;
    TrapWaitsForThreads();
    body();
  });
  if (child_ < 0) error_ = errno;
  // Until then a file that the program closes would stay open, with its lock or its port.
  while (IsWorking() && !output_->has_closed_descriptors && !HasExited(child_)) {
    nanosleep(&kClosingInterval, nullptr);
  }
}

Worker::~Worker() { UnmapOutput(output_, kOutputOfWorker); }

bool Worker::IsWorking() const {
  return child_ >= 0 && output_->state == SharedOutput::State::kRunning;
}

// The exit of a large process takes longer than its fork, and the parent must not wait for that.
bool Worker::HasEnded() {
  if (IsWorking()) return false;
  if (child_ > 0 && getpid() == parent_ &&
      waitpid(child_, nullptr, static_cast<int>(__WCLONE | WNOHANG)) == 0) {
    return false;
  }
  parent_ = 0;
  return true;
}

SnapshotResult Worker::Join() {
  if (child_ < 0) return {.error = error_};
  const SignalsHeldBack held_back;
  if (getpid() == parent_) WaitFor(child_);
  for (int polls = 0; polls < kMaxPolls && IsWorking(); ++polls) {
    if (HasExited(child_, kPollMilliseconds)) break;
  }
  return ResultOf(*output_, kOutputOfWorker);
}

bool IsInSnapshot() { return snapshot_output != nullptr; }

bool IsSnapshotSealed() { return is_sealed; }

bool WriteSnapshotBytes(std::span<const std::byte> bytes) {
  if (bytes.size() > snapshot_output->capacity - snapshot_output->size) return false;
  std::memcpy(snapshot_output->bytes() + snapshot_output->size, bytes.data(), bytes.size());
  snapshot_output->size += bytes.size();
  return true;
}

void FinishSnapshot() {
  snapshot_output->state = SharedOutput::State::kFinished;
  _exit(0);
}

void FailSnapshot() {
  snapshot_output->state = SharedOutput::State::kFailed;
  _exit(1);
}

bool Guarded(absl::FunctionRef<void()> body) {
  sigjmp_buf guard;
  sigjmp_buf* const outer = innermost_guard;
  const auto enter = [](sigjmp_buf* next) {
    NoteProgress();
    innermost_guard = next;
  };
  if (sigsetjmp(guard, 0) != 0) {
    enter(outer);
    return false;
  }
  enter(&guard);
  body();
  enter(outer);
  return true;
}

void NoteProgress() { ticks_left_to_guard = patience; }

void WithShortSteps(absl::FunctionRef<void()> body) {
  const int before = std::exchange(patience, kTicksOfShortStep);
  body();
  patience = before;
  NoteProgress();
}

void AbandonGuarded() {
  if (innermost_guard == nullptr) FailSnapshot();
  siglongjmp(*innermost_guard, 1);
}

}  // namespace ghostheap::verify
