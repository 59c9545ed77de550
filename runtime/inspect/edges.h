// Lists references and roots without marking anything.
#pragma once

#include <vector>

#include "absl/functional/function_ref.h"
#include "ghostheap/types/tool.h"
#include "runtime/heap/heap.h"
#include "runtime/object/layout_table.h"
#include "runtime/roots/roots.h"

namespace ghostheap {

// The allocation cache must be flushed, and for roots every thread must have a snapshot.
class EdgeFinder {
 public:
  EdgeFinder(const Heap& heap, const LayoutTable& layouts, const Roots& roots)
      : heap_(heap), layouts_(layouts), roots_(roots) {}

  // Both append to `edges`.
  void FindReferences(gh_value object, std::vector<gh_edge>& edges) const;
  void FindRoots(bool with_frames, std::vector<gh_edge>& edges) const;

  // The roots, then the references of each object.
  void ForEachEdge(absl::FunctionRef<void(const gh_edge&)> visit) const;

 private:
  const Heap& heap_;
  const LayoutTable& layouts_;
  const Roots& roots_;
};

}  // namespace ghostheap
