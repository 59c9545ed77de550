#include "tests/runtime/model/shadow_graph.h"

#include "ghostheap/inspect.h"

namespace ghostheap::model {
namespace {

std::string Complaint(uint64_t serial, const char* what) {
  return "object " + std::to_string(serial) + ' ' + what;
}

}  // namespace

void ShadowGraph::NoteFinalized(uint64_t serial) {
  if (const auto node = nodes_.find(serial); node != nodes_.end()) node->second.finalized = true;
}

std::string ShadowGraph::Compare(const std::vector<Root*>& roots) {
  ++visit_;
  pending_.clear();
  weak_.clear();
  for (const Root* root : roots) pending_.push_back({*root->address, root->serial});
  while (!pending_.empty()) {
    const auto [object, serial] = pending_.back();
    pending_.pop_back();
    if (std::string failure = CompareObject(object, serial); !failure.empty()) return failure;
  }
  std::erase_if(nodes_, [&](const auto& entry) { return entry.second.visit != visit_; });
  for (const auto [object, serial] : weak_) {
    if (std::string failure = CompareWeak(object, serial); !failure.empty()) return failure;
  }
  return {};
}

std::string ShadowGraph::CompareObject(gh_value object, uint64_t serial) {
  if (serial == 0) return object == GH_NULL ? "" : "an empty slot has gained a reference";
  if (!gh_inspect_is_object(object)) return Complaint(serial, "was lost");
  Node& node = nodes_.at(serial);
  if (KindOf(object) != node.kind || SerialOf(object) != serial)
    return Complaint(serial, "was replaced");
  if (node.visit == visit_) return {};
  node.visit = visit_;

  if (node.finalized) return Complaint(serial, "was finalized while reachable");
  if (OwnsBlock(node.kind) && !BlockOwners().contains(serial)) {
    return Complaint(serial, "was freed while reachable");
  }
  if (node.id != 0 && (gh_object_id(object) != node.id || gh_object_from_id(node.id) != object)) {
    return Complaint(serial, "has lost its id");
  }
  const std::span<gh_value> slots = SlotsOf(object);
  for (size_t i = 0; i < slots.size(); ++i) {
    if (slots[i] == GH_NULL && node.children[i] == 0) continue;
    (node.kind == Kind::kWeakData ? weak_ : pending_).push_back({slots[i], node.children[i]});
  }
  return {};
}

std::string ShadowGraph::CompareWeak(gh_value object, uint64_t serial) const {
  if (object == GH_NULL) {
    return nodes_.contains(serial) ? Complaint(serial, "left a weak reference while reachable")
                                   : "";
  }
  const bool same = gh_inspect_is_object(object) && SerialOf(object) == serial;
  return same ? "" : Complaint(serial, "has a dangling weak reference");
}

}  // namespace ghostheap::model
