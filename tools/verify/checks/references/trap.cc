#include "tools/verify/checks/references/trap.h"

#include <unistd.h>

#include <algorithm>

#include "tools/session/environment.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {

void Trap::Arm(const Ghost& ghost, session::Finding finding) {
  // A key is compared and never followed, and a pinned object does not go stale.
  if (finding.kind == "address-key" || IsPinned(ghost.rule)) return;
  auto bait = std::ranges::find_if(
      baits_, [&](const Bait& known) { return known.finding.key == finding.key; });
  if (bait == baits_.end()) {
    const Word address = context_.trap_arena().TakeBaits(1);
    if (address == 0) return;
    if (baits_.empty()) AddFaultListener(*this);
    CatchFaults();
    finding.stack = context_.reporter().Describe(CaptureFrames());
    bait = baits_.insert(bait, {address, std::move(finding)});
  }
  const auto lock = context_.blocks().Lock();
  const auto steps = ghost.path.Steps();
  const bool is_freed = !steps.empty() && !steps.back().block.is_embedded &&
                        !context_.blocks().Contains(steps.back().block.address);
  if (is_freed || Load(ghost.address) != ghost.value) return;
  words_.push_back({ghost.address, ghost.value, bait->address});
  Store(ghost.address, words_.back().bait);
}

void Trap::ReportUnused() const {
  for (const Bait& bait : baits_) {
    context_.reporter().Write(
        session::Observation{bait.finding.key, session::Evidence::kTrappedUnused});
  }
}

void Trap::Disarm() const {
  for (const ArmedWord& word : words_) {
    Guarded([&] {
      if (Load(word.address) != word.bait) return;
      const bool is_alive = context_.host().SlotAround(word.target).size() != 0;
      Store(word.address, is_alive ? word.target : 0);
    });
  }
}

bool Trap::OnFault(const Fault& fault) {
  const auto bait = std::ranges::find_if(baits_, [&](const Bait& known) {
    return known.address / TrapArena::kBaitBytes == fault.address / TrapArena::kBaitBytes;
  });
  if (fault.signal != SIGSEGV || bait == baits_.end()) return false;
  Reporter& reporter = context_.reporter();
  session::Finding& finding = bait->finding;
  finding.rule = Rule::kRead;
  finding.evidence = session::Evidence::kRead;
  finding.detail = "The program used the reference after its object was taken away.";
  finding.other_stacks = {{"used at", reporter.Describe(CaptureInterruptedFrames(&fault.context))}};
  reporter.Report(finding);
  reporter.Flush();
  _exit(session::kTrapStatus);
}

}  // namespace ghostheap::verify
