#include "tools/verify/core/run_ahead.h"

#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/uio.h>

#include "tools/verify/inspect/invariant.h"

namespace ghostheap::verify {
namespace {

// Lets output, and the end of it, seem to succeed, as they mostly do. Returns false for any other
// system call.
bool DropOutput(greg_t* registers) {
  greg_t& call_and_result = registers[REG_RAX];
  if (call_and_result == SYS_close || call_and_result == SYS_shutdown ||
      call_and_result == SYS_setsockopt) {
    call_and_result = 0;
    return true;
  }
  if (call_and_result == SYS_write || call_and_result == SYS_pwrite64 ||
      call_and_result == SYS_sendto) {
    call_and_result = registers[REG_RDX];
    return true;
  }
  if (call_and_result != SYS_writev) return false;
  call_and_result = 0;
  for (const iovec& part : std::span(reinterpret_cast<const iovec*>(registers[REG_RSI]),
                                     static_cast<uint32_t>(registers[REG_RDX]))) {
    call_and_result += static_cast<greg_t>(part.iov_len);
  }
  return true;
}

}  // namespace

// It is made in the snapshot, so that it shares no page with the program's blocks.
class RunAhead::Flight final : public FaultListener {
 public:
  Flight(Extent extent, Pilot& pilot) : extent_(extent), pilot_(pilot) {}

  bool OnFault(const Fault& fault) override {
    if (has_ended_) return fault.signal == SIGVTALRM;
    if ((fault.signal == SIGSEGV || fault.signal == SIGTRAP) && pilot_.OnFault(fault)) return true;
    greg_t* registers = fault.context.uc_mcontext.gregs;
    // The detector's own calls fail as in any snapshot, and its time is up at the next tick.
    if (fault.is_in_detector) return fault.signal == SIGVTALRM;
    if (fault.signal == SIGSYS && DropOutput(registers)) return true;
    End({.is_whole = HasRaised(static_cast<Word>(registers[REG_RSP]))});
  }

  void OnMethodExit(Word sp, Word result) {
    if (extent_ != Extent::kMethod) return;
    if (sp == sp_) End({true, true, result});
    if (HasRaised(sp)) End({.is_whole = true});
  }

  [[noreturn]] void End(const Ending& ending) {
    has_ended_ = true;
    pilot_.OnEnd(ending);
    FinishSnapshot();
  }

 private:
  bool HasRaised(Word sp_now) const {
    return extent_ == Extent::kMethod &&
           (sp_now - sp_ < kSameStackBytes || Load(sp_ - kWordSize) != return_address_);
  }

  Extent extent_;
  Pilot& pilot_;
  Word sp_ = active_method.sp;
  Word return_address_ = sp_ != 0 ? Load(sp_ - kWordSize) : 0;
  bool has_ended_ = false;
};

bool RunAhead::FromHere(absl::FunctionRef<void()> body) {
  GH_INVARIANT(way_back_ == nullptr && flight_ == nullptr);
  sigjmp_buf here;
  if (sigsetjmp(here, 0) != 0) return true;
  way_back_ = &here;
  body();
  way_back_ = nullptr;
  return false;
}

SnapshotResult RunAhead::Run(Extent extent, absl::FunctionRef<Pilot&()> pilot) {
  GH_INVARIANT(way_back_ != nullptr);
  const auto take_off = [&] {
    if (!IsSnapshotSealed()) FailSnapshot();
    detector_.host().DisableCollections();
    Pilot& made = pilot();
    flight_ = new Flight(active_method.sp != 0 ? extent : Extent::kProgram, made);
    CatchFaultsInSnapshot(*flight_, {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP, SIGSYS, SIGVTALRM});
    std::vector<const Observer*> audience = made.Start();
    audience.push_back(this);
    detector_.MuteAllBut(audience);
    sigset_t alarm;
    sigemptyset(&alarm);
    sigaddset(&alarm, SIGVTALRM);
    sigprocmask(SIG_UNBLOCK, &alarm, nullptr);
    constexpr timeval kTime = {0, limits::kRunAheadMicroseconds};
    const itimerval timer = {kTime, kTime};
    setitimer(ITIMER_VIRTUAL, &timer, nullptr);
    siglongjmp(*way_back_, 1);
  };
  return RunInSnapshot(detector_.blocks(), take_off, detector_.reporter().channel_descriptor(),
                       Refusal::kTraps);
}

void RunAhead::OnMethodExit(const MethodCall& call, Word result) {
  if (flight_ != nullptr) flight_->OnMethodExit(call.sp, result);
}

void RunAhead::OnExit() {
  if (flight_ != nullptr) flight_->End({.is_whole = true});
}

}  // namespace ghostheap::verify
