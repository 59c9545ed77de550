#pragma once

#include "tools/verify/checks/references/evidence.h"
#include "tools/verify/core/detector.h"

namespace ghostheap::verify {

// One pass, in a snapshot: lets the collector mark, frees what dies, moves what may move, and sees
// which words still hold an old address. Writes a ScanTotals and then Ghosts as the output.
class Examination final : public Rehearsal {
 public:
  Examination(Detector& detector, const PassContext& context)
      : detector_(detector), host_(detector.host()), context_(context) {}

  void Run();

  std::span<const Word> Survivors() const override { return survivors_; }
  std::span<const Wrapper> AfterMark() override;
  void AfterUpdate() override;

 private:
  struct DeadWrapper {
    Range data;
    bool was_freed;
  };

  void UnpinLeftoversOnStack();
  bool IsReleased(Word object) const;
  std::vector<Wrapper> SortOutWrappers();
  void FreeDead(const std::vector<Wrapper>& dead);
  void FindSuspects();
  void Consider(Suspect suspect);
  void RecordMarkings();
  void FindUnmarkedFields();
  void WriteUnmarked(const Suspect& suspect, Site site) const;
  bool IsUnchanged(Suspect& suspect) const;

  Detector& detector_;
  Host& host_;
  const PassContext& context_;
  std::vector<Word> survivors_;
  absl::flat_hash_map<Word, DeadWrapper> dead_;
  std::vector<Block> blocks_;  // those that outlive the dead
  Evidence evidence_;
};

}  // namespace ghostheap::verify
