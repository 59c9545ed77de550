#pragma once

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "tools/verify/checks/references/sighting.h"

namespace ghostheap::verify {

// What the run so far has shown about each site. One moment cannot tell a forgotten reference from
// dead data, but the way in which the extension treats the same site at other times often can.
class SiteHistory {
 public:
  void Learn(const Ghost& ghost);

  // The site holds an object, which may be an argument of a method that is calling back into Ruby.
  // If it is so at the first sighting, the site is taken for that method's scratch space.
  void NoteSighting(Site site, bool is_argument) { is_scratch_.try_emplace(site, is_argument); }

  // Wrappers hold pieces of the blocks of this origin and size.
  void NoteSharedPool(Word origin, size_t size) { shared_pools_.insert({origin, size}); }

  // The wrapper's dmark pins the object that the word holds.
  void NoteHeld(Word address, Word object, Word wrapper);
  // A wrapper of this type pins a word of such a block.
  void NoteBlockInUse(Word origin, size_t size, Word type) {
    user_of_blocks_[{origin, size}] = type;
  }
  // The wrapper that did so, or 0.
  Word FormerHolderOf(Word address, Word object) const;

  // A dcompact has given a word of the site its new address.
  void NoteUpdated(Site site) { updated_sites_.insert(site); }
  bool IsUpdated(Site site) const { return updated_sites_.contains(site); }

  size_t OnlyModuleOf(const Ghost& ghost) const;

  void NoteError(const Ghost& ghost);
  bool HasError(const Sighting& sighting) const;

  bool IsManaged(Site site, Word anchor) const { return managed_sites_.contains({site, anchor}); }

  // The ghost's verdict, or a warning in place of an error.
  Rule Weigh(const Ghost& ghost, bool only_allocates) const;

 private:
  struct Hold {
    Word object;
    Word wrapper;
  };

  bool IsIdleNode(const Ghost& ghost) const;
  Rule WeighDetached(const Ghost& ghost, bool only_allocates) const;
  bool IsMarkedElsewhere(const Ghost& ghost) const;

  absl::flat_hash_set<std::pair<Site, Word>> managed_sites_;  // with their anchors
  absl::flat_hash_set<std::pair<Word, size_t>> shared_pools_;
  absl::flat_hash_set<Site> sites_with_errors_;
  absl::flat_hash_set<Site> updated_sites_;
  absl::flat_hash_set<std::pair<StackId, Word>> managed_offsets_;
  absl::flat_hash_set<std::pair<Word, size_t>> managed_pools_;         // by origin and size
  absl::flat_hash_set<std::tuple<Site, size_t, Word>> managed_nodes_;  // by size and owner's type
  absl::flat_hash_map<Site, bool> is_scratch_;
  absl::flat_hash_map<Site, size_t> only_module_of_field_;
  absl::flat_hash_map<Word, Hold> hold_of_word_;
  absl::flat_hash_map<std::pair<Word, size_t>, Word> user_of_blocks_;  // the latest type
};

}  // namespace ghostheap::verify
