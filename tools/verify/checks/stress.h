#pragma once

#include "tools/verify/checks/support/collection_point.h"
#include "tools/verify/pacing/sampling.h"

namespace ghostheap::verify {

// For --stress: has the heap collected and compacted, in a snapshot, at the calls where an
// extension's own code can start a collection.
class Stress {
 public:
  explicit Stress(CheckContext& context);

  // Takes the sampled visits of each call path.
  void OnCollectionPoint(const CollectionPoint& point);

 private:
  CheckContext& context_;
  HeapBudget budget_;
  absl::flat_hash_map<Word, uint32_t> passes_of_site_;
  absl::flat_hash_map<uint64_t, uint32_t> passes_of_path_;
};

}  // namespace ghostheap::verify
