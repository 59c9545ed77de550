#pragma once

#include <optional>

#include "tools/verify/checks/references/ghost.h"
#include "tools/verify/core/detector.h"

namespace ghostheap::verify {

// Turns ghosts into findings, while the program still stands where the snapshot was taken.
class GhostReporter {
 public:
  explicit GhostReporter(Detector& detector) : detector_(detector) {}

  // The checked extension that answers for the ghost, if any.
  const Module* Blame(const Ghost& ghost) const;

  std::string KeyOf(const Ghost& ghost);
  session::Finding Describe(const Ghost& ghost, const Module& extension);

 private:
  std::optional<Path> FindFormerPath(const Path& path) const;
  session::Place DescribePlace(const Path& path) const;

  Detector& detector_;
  absl::flat_hash_map<std::pair<std::string, bool>, SiteFolder> folder_of_origin_;
};

}  // namespace ghostheap::verify
