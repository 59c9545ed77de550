#include "tools/verify/checks/references/stack_pins.h"

#include <algorithm>

#include "tools/verify/checks/references/ledger.h"

namespace ghostheap::verify {

void StackPins::FindSlots(absl::flat_hash_map<Word, StackSlot>& slot_of_object) const {
  detector_.host().EachStackSlot([&](StackSlot slot) {
    const auto found = slot_of_object.find(Load(slot.address));
    if (found != slot_of_object.end() && found->second.address == 0) found->second = slot;
  });
}

std::vector<Sighting> StackPins::TakePinned(std::vector<Sighting>& sightings,
                                            const SafePoint& point) {
  if (sightings.empty()) return {};
  absl::flat_hash_set<Word> held = {point.self, point.argument};
  MethodFrames(point).EachWord([&](Word address, Word value) {
    if (!IsScratchRegister(point, address)) held.insert(value);
  });
  absl::flat_hash_map<Word, StackSlot> slot_of_object;
  for (const Sighting& sighting : sightings) slot_of_object[sighting.object] = {};
  FindSlots(slot_of_object);

  std::vector<Sighting> pinned;
  std::erase_if(sightings, [&](const Sighting& sighting) {
    const StackSlot slot = slot_of_object[sighting.object];
    if (slot.address == 0 && !held.contains(sighting.object)) return false;
    // The method's own slots end with it, whatever the next call puts there. Only a result stays.
    const bool has_ended = slot.is_innermost && sighting.object != point.result;
    if (!point.is_callback) Follow({sighting, has_ended ? 0 : slot.address});
    pinned.push_back(sighting);
    return true;
  });
  return pinned;
}

void StackPins::Follow(const Pin& pin) {
  std::vector<Pin>& pins = pins_of_signature_[pin.sighting.signature];
  const auto is_same = [&](const Pin& other) {
    return other.sighting.address == pin.sighting.address &&
           other.sighting.value == pin.sighting.value;
  };
  if (std::ranges::any_of(pins, is_same)) return;
  if (pins.size() == limits::kPinsOfSite) pins.pop_back();
  pins.push_back(pin);
  uses_of_object_.try_emplace(pin.sighting.object);
  calls_since_pin_ = 0;
}

bool StackPins::IsReviewDue(const MethodCall& call) {
  if (pins_of_signature_.empty()) return false;
  bool is_due = IsPowerOf(2, ++calls_since_pin_);
  for (const Word object : {call.self, call.arguments.empty() ? 0 : call.arguments[0]}) {
    const auto found = uses_of_object_.find(object);
    is_due |= found != uses_of_object_.end() && IsPowerOf(2, ++found->second);
  }
  return is_due;
}

bool StackPins::IsUnchanged(const Sighting& sighting) const {
  const Block& block = sighting.block;
  if (block.is_embedded && detector_.host().SlotAround(block.address).size() == 0) return false;
  return CurrentValueOf(sighting, detector_.blocks()) == sighting.value;
}

std::vector<Sighting> StackPins::TakeUnpinned() {
  absl::flat_hash_map<Word, StackSlot> slot_of_object;
  for (const auto& [object, uses] : uses_of_object_) slot_of_object[object] = {};
  FindSlots(slot_of_object);

  const auto lock = detector_.blocks().Lock();
  std::vector<Sighting> unpinned;
  absl::flat_hash_set<Word> still_pinned;
  for (auto& [signature, pins] : pins_of_signature_) {
    std::erase_if(pins, [&](Pin& pin) {
      if (!IsUnchanged(pin.sighting)) return true;
      const StackSlot now = slot_of_object[pin.sighting.object];
      // An operand can become a variable with no moment in between, as when a result is assigned.
      if (now.address != 0 && (now.address == pin.slot || !now.is_operand)) {
        pin.slot = now.is_innermost ? 0 : now.address;
        still_pinned.insert(pin.sighting.object);
        return false;
      }
      unpinned.push_back(pin.sighting);
      return true;
    });
  }
  absl::erase_if(pins_of_signature_, [](const auto& entry) { return entry.second.empty(); });
  absl::erase_if(uses_of_object_,
                 [&](const auto& entry) { return !still_pinned.contains(entry.first); });
  return unpinned;
}

}  // namespace ghostheap::verify
