#include "tools/verify/checks/references/ledger.h"

#include "tools/verify/pacing/limits.h"

namespace ghostheap::verify {
namespace {

// How much longer each interval between an account's passes is than the one before; 0 for one pass.
uint64_t BackoffOf(Exposure exposure) {
  switch (exposure) {
    case Exposure::kOnlyByStack:  // It gives a warning, which is news once.
      return 0;
    case Exposure::kLuckHasEnded:
      return limits::kUnpinnedBackoff;
    case Exposure::kUpdated:
      return limits::kUpdatedBackoff;
    default:
      return limits::kPassBackoff;
  }
}

}  // namespace

bool IsPowerOf(uint64_t base, uint64_t count) {
  while (base > 1 && count >= base && count % base == 0) count /= base;
  return count == 1;
}

bool IsLookedAt(uint64_t visit) {
  return visit <= limits::kQuickScans || visit % limits::kHotPathPeriod == 0;
}

uint64_t Ledger::Charge(const Account& account) {
  const uint64_t number = ++exposures_[account];
  if (account.exposure == Exposure::kUpdated && number == 1) return 0;  // It has had that one.
  return IsPowerOf(BackoffOf(account.exposure), number) ? number : 0;
}

}  // namespace ghostheap::verify
