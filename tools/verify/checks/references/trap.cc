#include "tools/verify/checks/references/trap.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>

#include "tools/session/environment.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

constexpr size_t kMaxTraps = 4096;

// The collector finds a page's header by rounding an object's address down.
constexpr size_t kTrapSize = size_t{64} << 10;

Trap* the_trap = nullptr;

}  // namespace

bool Trap::Prepare() {
  if (pages_.size() != 0) return true;
  void* pages = mmap(nullptr, (kMaxTraps + 1) * kTrapSize, PROT_NONE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (pages == MAP_FAILED) return false;
  const Word begin = (ToWord(pages) + kTrapSize - 1) & ~(kTrapSize - 1);
  pages_ = {begin, begin + kMaxTraps * kTrapSize};
  the_trap = this;
  struct sigaction action = {};
  action.sa_sigaction = OnFault;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER;
  return sigaction(SIGSEGV, &action, &previous_) == 0;
}

void Trap::Arm(const Ghost& ghost, session::Finding finding) {
  // A key is compared and never followed, and a pinned object does not go stale.
  if (finding.kind == "address-key" || IsPinned(ghost.rule) || !Prepare()) return;
  const auto index = static_cast<size_t>(
      std::ranges::find(findings_, finding.key, &session::Finding::key) - findings_.begin());
  if (index == kMaxTraps) return;
  if (index == findings_.size()) {
    finding.stack = detector_.reporter().Describe(CaptureFrames());
    findings_.push_back(std::move(finding));
  }
  const auto lock = detector_.blocks().Lock();
  const auto steps = ghost.path.Steps();
  const bool is_freed = !steps.empty() && !steps.back().block.is_embedded &&
                        !detector_.blocks().Contains(steps.back().block.address);
  if (is_freed || Load(ghost.address) != ghost.value) return;
  words_.push_back({ghost.address, ghost.value, pages_.begin + index * kTrapSize});
  Store(ghost.address, words_.back().bait);
}

void Trap::Disarm() const {
  for (const ArmedWord& word : words_) {
    Guarded([&] {
      if (Load(word.address) != word.bait) return;
      const bool is_alive = detector_.host().SlotAround(word.target).size() != 0;
      Store(word.address, is_alive ? word.target : 0);
    });
  }
}

void Trap::OnFault(int signal, siginfo_t* info, void* context) {
  const Word address = ToWord(info->si_addr);
  if (the_trap->pages_.Contains(address)) {
    the_trap->Spring((address - the_trap->pages_.begin) / kTrapSize, context);
  }
  const struct sigaction& previous = the_trap->previous_;
  if (previous.sa_handler == SIG_DFL || previous.sa_handler == SIG_IGN) {
    sigaction(signal, &previous, nullptr);
    if (info->si_code <= 0) raise(signal);  // It was sent, so it will not come again by itself.
  } else if ((previous.sa_flags & SA_SIGINFO) != 0) {
    previous.sa_sigaction(signal, info, context);
  } else {
    previous.sa_handler(signal);
  }
}

// Allocating is safe here: the fault came from following a VALUE, which no allocator does.
void Trap::Spring(size_t index, void* context) {
  const DetectorScope scope;
  Reporter& reporter = detector_.reporter();
  session::Finding& finding = findings_[index];
  finding.rule = Rule::kRead;
  finding.evidence = session::Evidence::kRead;
  finding.detail = "The program used the reference after its object was taken away.";
  finding.other_stacks = {{"used at", reporter.Describe(CaptureInterruptedFrames(context))}};
  reporter.Report(finding);
  reporter.Flush();
  _exit(session::kTrapStatus);
}

}  // namespace ghostheap::verify
