#pragma once

#include <string>

#include "tools/verify/checks/references/ghost_reporter.h"
#include "tools/verify/checks/references/sighting.h"

namespace ghostheap::verify {

// Records why words were judged as they were, for --explain, and which sites got no verdict. Only
// the command can tell a site's name, so this speaks of all sites, and of each reason once.
class Explainer {
 public:
  explicit Explainer(Detector& detector) : detector_(detector) {}

  void Say(const Sighting& sighting, const char* reason) {
    if (detector_.options().explain) Say(PathTo(sighting), sighting.site, sighting.object, reason);
  }
  void Say(const Path& path, Site site, Word object, const std::string& reason);

  void LeaveUndecided(const Sighting& sighting, const std::string& reason);

 private:
  Path PathTo(const Sighting& sighting) const;

  Detector& detector_;
  GhostReporter places_{detector_};
  absl::flat_hash_set<std::pair<Site, std::string>> said_;
};

}  // namespace ghostheap::verify
