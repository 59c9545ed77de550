// Checks the invariants that heap.h and marker.h state, without changing anything.
#pragma once

#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "runtime/inspect/edges.h"
#include "runtime/mark/marker.h"
#include "runtime/object/object_ids.h"

namespace ghostheap {

struct Problem {
  gh_value parent;
  gh_value child;
  std::string message;
};

// "PARENT REST: CHILD", with the parent named by its type or its root.
Problem ProblemWithEdge(const LayoutTable& layouts, const gh_edge& edge, const char* rest);

// Has the preconditions of EdgeFinder.
class ConsistencyCheck {
 public:
  ConsistencyCheck(Heap& heap, const LayoutTable& layouts, const Roots& roots, const ObjectIds& ids,
                   const Marker& marker)
      : heap_(heap), layouts_(layouts), roots_(roots), ids_(ids), marker_(marker) {}

  std::vector<Problem> Run() &&;

 private:
  void CheckPage(PageIndex page);
  void CheckObject(gh_value object);
  void CheckEdge(const gh_edge& edge);
  bool CountsAsOld(gh_value object) const;
  void Expect(bool holds, gh_value where, const char* otherwise);

  Heap& heap_;
  const LayoutTable& layouts_;
  const Roots& roots_;
  const ObjectIds& ids_;
  const Marker& marker_;
  absl::flat_hash_set<gh_value> grey_;
  std::vector<Problem> problems_;
};

}  // namespace ghostheap
