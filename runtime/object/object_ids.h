// Object ids. The has_id bitmap tells the sweep which objects are in these tables.
#pragma once

#include "absl/container/flat_hash_map.h"
#include "runtime/heap/heap.h"

namespace ghostheap {

class ObjectIds {
 public:
  explicit ObjectIds(Heap& heap) : heap_(heap) {}

  uint64_t Assign(gh_value object);

  // 0 if the object has none.
  uint64_t Find(gh_value object) const;

  // GH_NULL if the object is dead, even if it is not swept yet.
  gh_value ObjectFor(uint64_t id) const;

  // For an object that has one. Returns it.
  uint64_t Forget(gh_value object);

  // Follows the forwarding addresses of a compaction.
  void FollowMoves();

  uint64_t last_id() const { return last_id_; }

 private:
  Heap& heap_;
  absl::flat_hash_map<gh_value, uint64_t> ids_;
  absl::flat_hash_map<uint64_t, gh_value> objects_;
  uint64_t last_id_ = 0;
};

}  // namespace ghostheap
