#pragma once

#include <optional>

#include "tools/verify/checks/references/ghost.h"
#include "tools/verify/core/detector.h"

namespace ghostheap::verify {

// Turns ghosts into findings, while the program still stands where the snapshot was taken.
class GhostReporter {
 public:
  explicit GhostReporter(Detector& detector) : detector_(detector) {}

  // The checked extension that answers for the word, if any.
  const Module* Blame(const Path& path) const;

  std::string KeyOf(const Ghost& ghost);
  session::Finding Describe(const Ghost& ghost, const Module& extension);
  session::Place DescribePlace(const Path& path) const;

 private:
  std::optional<Path> FindFormerPath(const Path& path) const;

  Detector& detector_;
  absl::flat_hash_map<std::pair<std::string, bool>, SiteFolder> folder_of_origin_;
};

}  // namespace ghostheap::verify
