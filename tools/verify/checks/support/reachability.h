#pragma once

#include <bitset>
#include <deque>
#include <memory>

#include "tools/verify/checks/support/context.h"

namespace ghostheap::verify {

// A set of aligned addresses that lie close together, as those of objects do.
class ObjectSet {
 public:
  // Returns false if it was there already.
  bool Insert(Word object);

 private:
  static constexpr size_t kChunkBytes = 64 << 10;
  using Chunk = std::bitset<kChunkBytes / kWordSize>;

  absl::flat_hash_map<Word, std::unique_ptr<Chunk>> chunks_;
};

// Follows references as the collector would, but marks and frees nothing.
class Trace {
 public:
  // `visit` sees each object once, and returns false to end the trace.
  using Visit = absl::FunctionRef<bool(Word object)>;

  explicit Trace(const CheckContext& context) : context_(context) {}

  // Takes any word. Nothing is reached through an excluded object.
  void Add(Word word);
  void Exclude(Word object) { seen_.Insert(object); }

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
  void AddObject(Word object);
  bool Run(Visit visit, size_t max_cost, bool enters_classes);

  const CheckContext& context_;
  ObjectSet seen_;
  std::deque<Word> queue_;
  size_t cost_ = 0;
};

// Clears the stack beneath the caller, where calls that have returned left copies of objects.
void ClearDeadStack();

}  // namespace ghostheap::verify
