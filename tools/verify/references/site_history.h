#pragma once

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "tools/verify/references/ghost.h"

namespace ghostheap::verify {

// What the run so far has shown about each site. One moment cannot tell a forgotten reference from
// dead data, but the way in which the extension treats the same site at other times often can.
class SiteHistory {
 public:
  void Learn(const Ghost& ghost);

  // A method has stored one of its arguments here, and is calling back into Ruby.
  void NoteArgumentInUse(Site site, Word method);
  // The site holds an object while no method is using it in that way.
  void NoteHeld(Site site) { method_of_scratch_.try_emplace(site, 0); }

  bool IsManaged(Site site, Word anchor) const { return managed_sites_.contains({site, anchor}); }

  // The ghost's verdict, or a warning in place of an error.
  Verdict Weigh(const Ghost& ghost, Word running_method) const;

 private:
  absl::flat_hash_set<std::pair<Site, Word>> managed_sites_;  // with their anchors
  absl::flat_hash_set<std::pair<StackId, Word>> managed_offsets_;
  absl::flat_hash_set<std::pair<Word, size_t>> managed_pools_;  // by origin and size
  absl::flat_hash_map<Site, Word> method_of_scratch_;           // 0 for a site that is not scratch
};

}  // namespace ghostheap::verify
