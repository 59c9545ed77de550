#pragma once

#include <optional>

#include "absl/functional/function_ref.h"
#include "tools/verify/checks/references/block_graph.h"
#include "tools/verify/checks/references/evidence.h"
#include "tools/verify/core/detector.h"

namespace ghostheap::verify {

// Decides what each word that kept its old value is: safe, an error, or a warning.
class Judge {
 public:
  Judge(Detector& detector, const PassContext& context, const Evidence& evidence,
        std::vector<Block> blocks);

  void Run(absl::FunctionRef<void(const Ghost&)> emit);

 private:
  // Words of one site whose targets have the same fate. A few of them speak for all.
  struct Group {
    Site site;
    bool is_held;
    std::vector<const Suspect*> suspects;
  };

  std::vector<Group> GroupSuspects() const;
  const Wrapper* OwnerOf(const Suspect& suspect) const;
  Path PathTo(const Suspect& suspect) const;
  bool IsHeldByOwner(const Suspect& suspect) const;
  bool WasHeldByOwner(const Suspect& suspect) const;
  bool WasUnregistered(const Suspect& suspect) const;
  bool MayBeListedWeakly(const Path& path) const;
  Marking MarkingOfWord(const Suspect& suspect) const;

  Ghost Examine(const Suspect& suspect, Site site) const;
  Rule JudgePinned(const Suspect& suspect, const TargetFacts& facts, const Ghost& ghost) const;
  Rule JudgeLoose(const Suspect& suspect, const TargetFacts& facts, const Ghost& ghost) const;
  std::optional<Rule> WhySkipped(const Suspect& suspect) const;

  Detector& detector_;
  const PassContext& context_;
  const Evidence& evidence_;
  BlockGraph graph_;
  absl::flat_hash_set<Word> blocks_in_use_;
};

}  // namespace ghostheap::verify
