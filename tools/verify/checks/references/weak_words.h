#pragma once

#include <vector>

#include "tools/verify/checks/references/holders.h"
#include "tools/verify/inspect/context.h"

namespace ghostheap::verify {

// Finds the words that keep a wrapper without marking it, and rely on its dfree to clear them. No
// pass faults such a word. But sweeping is lazy, so it points at garbage for a while, and a method
// must not hand that to Ruby.
class WeakWords {
 public:
  WeakWords(CheckContext& context, Holders& holders) : context_(context), holders_(holders) {}

  // Those of the words that show their site to be weak. `wrappers` are in use, and asked first.
  std::vector<Sighting> Among(std::span<const Sighting> words, std::span<const Word> wrappers);

 private:
  bool IsOwedTrial(const Sighting& word);
  bool IsClearedByRelease(const Sighting& word, const Wrapper& target) const;

  CheckContext& context_;
  Holders& holders_;
  // Who frees a block often depends on who made it, so each call path has its own trial.
  absl::flat_hash_map<uint64_t, absl::flat_hash_set<StackId>> tried_of_signature_;
};

}  // namespace ghostheap::verify
