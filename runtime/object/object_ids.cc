#include "runtime/object/object_ids.h"

#include "runtime/object/forwarding.h"

namespace ghostheap {

uint64_t ObjectIds::Assign(gh_value object) {
  const auto [entry, added] = ids_.try_emplace(object, last_id_ + 1);
  if (added) {
    objects_.emplace(++last_id_, object);
    heap_.bits().has_id.Set(object);
  }
  return entry->second;
}

uint64_t ObjectIds::Find(gh_value object) const {
  const auto entry = ids_.find(object);
  return entry == ids_.end() ? 0 : entry->second;
}

gh_value ObjectIds::ObjectFor(uint64_t id) const {
  const auto entry = objects_.find(id);
  return entry == objects_.end() || heap_.IsGarbage(entry->second) ? GH_NULL : entry->second;
}

uint64_t ObjectIds::Forget(gh_value object) {
  const uint64_t id = ids_.extract(object).mapped();
  objects_.erase(id);
  return id;
}

void ObjectIds::FollowMoves() {
  const Forwarding forwarding(heap_);
  for (auto& [id, object] : objects_) {
    const gh_value location = forwarding.Locate(object);
    if (location == object) continue;
    ids_.erase(object);
    ids_.emplace(location, id);
    object = location;
  }
}

}  // namespace ghostheap
