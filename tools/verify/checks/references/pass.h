#pragma once

#include <array>

#include "tools/verify/checks/references/evidence.h"
#include "tools/verify/checks/references/ghost_reporter.h"
#include "tools/verify/checks/references/protector.h"
#include "tools/verify/checks/references/site_history.h"
#include "tools/verify/checks/references/trap.h"
#include "tools/verify/core/detector.h"

namespace ghostheap::verify {

// A point in the program at which a collection could happen.
struct SafePoint {
  Word stack_begin = 0;  // of the program's part of the stack, with the registers of a thunk
  Word self = 0;
  Word argument = 0;
  Word result = 0;
  Word call_site = 0;  // of a callback
  bool is_callback = false;
  bool only_allocates = false;  // the call runs no Ruby code and keeps the lock
  bool from_stress = false;
};

// Runs passes, and acts on what they find.
class PassRunner {
 public:
  PassRunner(Detector& detector, const StaticAreas& areas, SiteHistory& history)
      : detector_(detector), areas_(areas), history_(history) {}

  // Returns the CPU time that it took. The heap must have been surveyed.
  std::chrono::microseconds Run(const SafePoint& point);

  void NoteWrapper(const Wrapper& wrapper) { protector_.NoteWrapper(wrapper); }
  void ProtectGhosts(CollectionKind kind) { protector_.Mark(kind, areas_); }

  // A variable that Init fills first and registers later is not worth a finding, so those of an
  // extension wait while its Init runs. Returns whether any did.
  bool NoteInit(Word function, bool is_running);

  // After several failures in a row there is no use in trying again.
  bool HasGivenUp() const;
  uint64_t error_sightings() const { return error_sightings_; }

 private:
  PassContext DescribeProgram(const SafePoint& point) const;
  void TakeOutput(std::span<const std::byte> output, const SafePoint& point);
  void TakeGhost(const Ghost& ghost, const SafePoint& point);
  void ReportFailure(int error);

  Detector& detector_;
  const StaticAreas& areas_;
  SiteHistory& history_;
  GhostReporter ghost_reporter_{detector_};
  Protector protector_{detector_};
  Trap trap_{detector_};
  absl::flat_hash_map<const Module*, bool> has_ghosts_during_init_;
  uint64_t error_sightings_ = 0;
  int failures_in_a_row_ = 0;
};

}  // namespace ghostheap::verify
