#pragma once

#include <span>
#include <vector>

#include "tools/verify/checks/support/context.h"

namespace ghostheap::verify {

// Follows references as the collector would, but marks and frees nothing.
class Trace {
 public:
  // `visit` sees each object once, and returns false to end the trace.
  using Visit = absl::FunctionRef<bool(Word object)>;

  explicit Trace(const CheckContext& context) : context_(context) {}

  // Takes any word. Nothing is reached through an excluded object.
  void Add(Word word);
  void Exclude(Word object) { seen_.insert(object); }

  // All that keeps objects alive. For those that `is_disputed` picks, the copies in the detector's
  // own frames and registers do not count: the caller adds what the program's frames hold.
  void AddRoots(absl::FunctionRef<bool(Word object)> is_disputed);

  // Returns true if `visit` ended it.
  bool Run(Visit visit);
  // Looks only a little way, and not through classes, which lead everywhere.
  bool RunNearby(Visit visit);

  // In the units of a Budget.
  size_t cost() const { return cost_; }

 private:
  bool Run(Visit visit, size_t max_cost, bool enters_classes);

  const CheckContext& context_;
  absl::flat_hash_set<Word> seen_;
  std::vector<Word> queue_;
  size_t next_ = 0;
  size_t cost_ = 0;
};

// Clears the stack beneath the caller, where calls that have returned left copies of objects.
void ClearDeadStack();

}  // namespace ghostheap::verify
