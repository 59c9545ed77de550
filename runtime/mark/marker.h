// Tri-colour marking with an explicit stack, for minor and for incremental major collections.
//
// White is unmarked, grey is marked and on the stack, black is marked and scanned. Invariants:
//   tri-colour     a black object that refers to a white one is unprotected or to be revisited
//   generational   an old object that refers to a young one is remembered or unprotected
// The marker writes only to bitmaps and to its stack.
#pragma once

#include <span>
#include <vector>

#include "runtime/heap/heap.h"
#include "runtime/object/callbacks.h"
#include "runtime/object/layout_table.h"
#include "runtime/object/shape_cache.h"
#include "runtime/os/memory.h"
#include "runtime/policy/work_budget.h"
#include "runtime/roots/roots.h"

namespace ghostheap {

// Of the latest marking, among the references that callbacks marked as weak.
struct WeakReferenceCounts {
  uint64_t seen = 0;
  uint64_t retained = 0;
};

class Marker final : private RootVisitor {
 public:
  Marker(Heap& heap, const LayoutTable& layouts, const Roots& roots)
      : heap_(heap),
        layouts_(layouts),
        roots_(roots),
        shapes_(layouts, &Layout::mark_callback_bits) {}

  // Reserves a stack with room for every object that the heap can hold, so marking cannot fail.
  [[nodiscard]] bool Reserve();

  // Whitens the young objects, and scans the old ones that may refer to them.
  void StartMinor();

  // Whitens everything. If the cycle is to compact, StartPinning must come before its end.
  void StartMajor(bool will_compact);

  // Records pins from here on. The program must not run again before the marking ends, because it
  // can turn a movable reference into a pinning one without a barrier. With `spare_own_stack`, the
  // calling thread's roots go to stack_held() and pin nothing.
  void StartPinning(bool spare_own_stack);

  // Until Finish, the objects that only the spared stack holds have pins too, for a tool to see.
  void ShowSparedPins();

  void Pin(gh_value object);

  void MarkRoots();

  // Scans again the black objects that may have changed unannounced.
  void Rescan();

  // True if nothing grey is left.
  bool Drain(WorkBudget& budget);

  // Runs a callback that may mark more objects, and drains.
  void MarkFrom(gh_function callback, void* context);

  // Clears the weak references to white objects.
  void Finish();

  // For the write barrier: greys the object if it is white.
  void Shade(gh_value object);

  bool active() const { return active_; }
  bool awaiting_pins() const { return awaiting_pins_; }
  size_t rescanned_objects() const { return rescanned_objects_; }
  const std::vector<gh_value>& stack_held() const { return stack_held_; }
  const WeakReferenceCounts& weak_references() const { return weak_references_; }
  std::vector<gh_value> GreyObjects() const;

  // A longer run of references is marked a slice at a time.
  static constexpr size_t kSliceLength = 512;

 private:
  // In a run, per unit of WorkBudget.
  static constexpr size_t kReferencesPerUnit = 2;

  // The rest of an object's runs. Only positions are kept, because the program may reallocate them.
  struct Slice {
    gh_value object;
    size_t next;
  };

  // The hot loop's copy of the marker's state, which stays in registers.
  class Scanner;

  void Visit(gh_value value, const gh_value* slot, Strength strength) override;
  void Enter(const RootSource& source) override;

  // These return the work done.
  size_t DrainStack(size_t portion);
  size_t ScanNextSlice();
  size_t ScanIrregular(gh_value object);
  size_t ScanCallbacks(const Layout& layout, gh_value object);

  void ScanNow(PageIndex page, const PageBits& objects);
  void Remember(gh_value object);
  [[gnu::cold]] void ReportBadReference(const char* call, gh_value parent, gh_value value) const;
  void ClearWeakReferences();
  gh_value* stack_bottom() const { return WordsOf(stack_memory_.address()); }

  Heap& heap_;
  const LayoutTable& layouts_;
  const Roots& roots_;
  ShapeCache shapes_;

  os::Mapping stack_memory_;
  gh_value* top_ = nullptr;
  std::vector<Slice> slices_;

  bool active_ = false;
  bool awaiting_pins_ = false;
  bool pinning_ = false;
  bool spare_own_stack_ = false;
  bool in_spared_stack_ = false;
  bool showing_spared_pins_ = false;
  bool roots_have_weak_references_ = false;
  gh_value parent_ = GH_NULL;  // the object whose callbacks are running
  size_t callback_work_ = 0;
  size_t rescanned_objects_ = 0;
  std::vector<gh_value> possible_pinners_;  // scanned through callbacks before StartPinning
  std::vector<gh_value> weak_owners_;
  WeakReferenceCounts weak_references_;
  std::vector<gh_value> stack_held_;
};

}  // namespace ghostheap
