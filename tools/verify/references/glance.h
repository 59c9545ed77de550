#pragma once

#include <vector>

#include "tools/verify/core/detector.h"
#include "tools/verify/references/native_words.h"
#include "tools/verify/references/site_history.h"

namespace ghostheap::verify {

// A quick look, in the program itself, at whether a pass could show anything. It covers the
// extensions' variables, a sample of recent blocks, and the objects of the current call.
class Glance {
 public:
  enum class Sight { kNothing, kFamiliar, kNovel };

  Glance(Detector& detector, SiteHistory& history) : detector_(detector), history_(history) {}

  // `lent` holds the arguments of the running method, if it is calling back into Ruby.
  Sight Look(std::span<const StaticArea> areas, std::span<const Word> objects,
             std::span<const Word> lent);

  // A pass has covered what the last look saw.
  void Commit();

 private:
  void LookAtVariables(const StaticArea& area);
  void LookAtWrapper(Word object);
  void LookAtBlock(const Block& block, int depth);
  bool IsUnrootedObject(Word address, Word value) const;
  void See(Site site, Word object, uint64_t signature);

  Detector& detector_;
  SiteHistory& history_;
  Range heap_;
  std::span<const Word> lent_;
  Sight sight_ = Sight::kNothing;
  size_t words_left_ = 0;
  absl::flat_hash_set<uint64_t> covered_;
  std::vector<uint64_t> novel_;
};

}  // namespace ghostheap::verify
