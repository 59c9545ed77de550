#include "tools/verify/checks/guards/quarantine.h"

#include "tools/verify/inspect/callback_guard.h"
#include "tools/verify/inspect/invariant.h"
#include "tools/verify/process/allocation_tracker.h"

namespace ghostheap::verify {

void Quarantine::Watch(const Buffer& buffer) {
  GH_INVARIANT(!buffer.is_embedded);
  const auto lock = context_.blocks().Lock();
  Entry& entry = entries_[buffer.bytes.begin];
  GH_INVARIANT(entry.state != State::kHeld);
  if (entry.watchers == 0) filter_.Add(buffer.bytes.begin);
  entry = {buffer.owner, buffer.bytes.size(), entry.watchers + 1};
}

void Quarantine::Unwatch(const Buffer& buffer) {
  const auto lock = context_.blocks().Lock();
  const auto found = entries_.find(buffer.bytes.begin);
  GH_INVARIANT(found != entries_.end());
  if (--found->second.watchers != 0) return;
  if (found->second.state == State::kHeld) {
    AllocationTracker::ReleaseToSystem(reinterpret_cast<void*>(buffer.bytes.begin));
  }
  filter_.Remove(buffer.bytes.begin);
  entries_.erase(found);
}

Quarantine::State Quarantine::StateOf(const Buffer& buffer) const {
  const auto lock = context_.blocks().Lock();
  const Entry& entry = entries_.at(buffer.bytes.begin);
  // The address has served a smaller buffer since, and only that one is held.
  const bool is_another = entry.state == State::kHeld && entry.size < buffer.bytes.size();
  return is_another ? State::kReleased : entry.state;
}

bool Quarantine::Hold(Word address) {
  const auto lock = context_.blocks().Lock();
  const auto found = entries_.find(address);
  if (found == entries_.end() || found->second.state == State::kReleased) return false;
  Entry& entry = found->second;
  // A second free is the program's own fault, and the allocator is the one to notice it.
  if (entry.state == State::kHeld) {
    AllocationTracker::ReleaseToSystem(reinterpret_cast<void*>(address));
    entry.state = State::kReleased;
    return false;
  }
  const Host& host = context_.host();
  const bool is_by_collector =
      host.IsCollecting() || CallbackGuard::IsRunning() || host.PendingDfreeOf(entry.owner) != 0;
  entry.size = AllocationTracker::UsableSize(reinterpret_cast<void*>(address));
  entry.state = is_by_collector ? State::kHeld : State::kReleased;
  return is_by_collector;
}

}  // namespace ghostheap::verify
