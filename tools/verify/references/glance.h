#pragma once

#include <vector>

#include "tools/verify/core/detector.h"
#include "tools/verify/references/native_words.h"

namespace ghostheap::verify {

// A quick look, in the program itself, at whether a pass could show anything. It covers the
// extensions' variables, a sample of recent blocks, and the objects of the current call.
class Glance {
 public:
  enum class Sight { kNothing, kFamiliar, kNovel };

  explicit Glance(Detector& detector) : detector_(detector) {}

  Sight Look(std::span<const StaticArea> areas, std::span<const Word> objects);

  // A pass has covered what the last look saw.
  void Commit();

 private:
  void LookAtVariables(const StaticArea& area);
  void LookAtWrapper(Word object);
  void LookAtBlock(const Block& block, int depth);
  bool IsUnrootedObject(Word address, Word value) const;
  void See(uint64_t signature);

  Detector& detector_;
  Range heap_;
  Sight sight_ = Sight::kNothing;
  size_t words_left_ = 0;
  absl::flat_hash_set<uint64_t> covered_;
  std::vector<uint64_t> novel_;
};

}  // namespace ghostheap::verify
