#pragma once

#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "tools/verify/checks/references/sighting.h"
#include "tools/verify/core/detector.h"

namespace ghostheap::verify {

// Follows the words that are safe only while the stack pins their objects, until that luck ends.
class StackPins {
 public:
  explicit StackPins(Detector& detector) : detector_(detector) {}

  // Removes the sightings whose objects the stack pins, and returns them.
  std::vector<Sighting> TakePinned(std::vector<Sighting>& sightings, const SafePoint& point);

  // Whether it is time for TakeUnpinned, as this method begins.
  bool IsReviewDue(const MethodCall& call);

  // The words whose pins have gone since, so that their objects could have moved. One may be on the
  // stack again, as the receiver or an argument of a call. The heap must have been surveyed.
  std::vector<Sighting> TakeUnpinned();

 private:
  struct Pin {
    Sighting sighting;
    Word slot;  // the outermost of the interpreter's stack that held the object, or 0
  };

  // Fills in the outermost slot that holds each of the objects.
  void FindSlots(absl::flat_hash_map<Word, StackSlot>& slot_of_object) const;
  bool IsUnchanged(const Sighting& sighting) const;
  void Follow(const Pin& pin);

  Detector& detector_;
  absl::flat_hash_map<uint64_t, std::vector<Pin>> pins_of_signature_;
  absl::flat_hash_map<Word, uint64_t> uses_of_object_;
  uint64_t calls_since_pin_ = 0;
};

}  // namespace ghostheap::verify
