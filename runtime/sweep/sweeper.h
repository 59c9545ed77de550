// Frees a page's unmarked objects and ages the rest, a bitmap word at a time. It touches a dead
// object only if that has a callback, or some layout has GH_LAYOUT_FREE_UNLESS_PLAIN.
#pragma once

#include "runtime/heap/heap.h"
#include "runtime/object/layout_table.h"
#include "runtime/object/object_ids.h"
#include "runtime/policy/malloc_account.h"
#include "runtime/policy/work_budget.h"
#include "runtime/sweep/deferred_work.h"

namespace ghostheap {

class Sweeper {
 public:
  Sweeper(Heap& heap, const LayoutTable& layouts, ObjectIds& ids, DeferredWork& deferred,
          MallocAccount& malloc_account)
      : heap_(heap),
        layouts_(layouts),
        ids_(ids),
        deferred_(deferred),
        malloc_account_(malloc_account) {}

  // Sweeps and recounts pages while the budget lasts. True when none is left.
  bool Sweep(WorkBudget& budget);

  // The caller recounts the page. Returns the work done.
  size_t SweepPage(PageIndex page);

  // Whether sweeping the page would run code that can touch other objects.
  bool WouldCallOut(PageIndex page) const;

  // Frees the struct, or defers that, and leaves the object wrapping NULL.
  void ReleaseData(gh_value object);

  void CallFree(const Layout& layout, gh_value object);
  // See gh_object_keep_slot. False unless the object's `free` is running.
  bool Keep(gh_value object);

 private:
  PageBits Dead(PageIndex page) const {
    return Without(heap_.bits().live[page], heap_.bits().marked[page]);
  }

  size_t Dispose(PageIndex page, const PageBits& dead);
  void AgeSurvivors(PageIndex page);

  Heap& heap_;
  const LayoutTable& layouts_;
  ObjectIds& ids_;
  DeferredWork& deferred_;
  MallocAccount& malloc_account_;
  gh_value being_freed_ = GH_NULL;
  bool has_kept_ = false;  // a slot of the page being swept
};

}  // namespace ghostheap
