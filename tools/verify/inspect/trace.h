#pragma once

#include <bitset>
#include <deque>
#include <memory>

#include "tools/verify/inspect/context.h"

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
  Chunk* latest_ = nullptr;
  Word latest_index_ = 0;
};

// Follows references as the collector would, but marks and frees nothing.
class Trace {
 public:
  // `visit` sees each object once, and returns false to end the trace.
  using Visit = absl::FunctionRef<bool(Word object)>;

  explicit Trace(const CheckContext& context, Detector::Look look = Detector::Look::kThorough)
      : context_(context), look_(look) {}

  // Takes any word. Nothing is reached through an excluded object.
  void Add(Word word);
  void Exclude(Word object) { seen_.Insert(object); }

  // What an object that a whole trace has reached means to the caller.
  enum class Explains { kNothing, kSome, kAll };
  using Judge = absl::FunctionRef<Explains(Word object)>;

  // Goes on from the roots through the whole heap, and returns true if `judge` ended that. It runs
  // in a snapshot, where no dmark can change the program. `judge` then sees once more, in the
  // program, the objects that explained something.
  //
  // For the objects that `is_disputed` picks, the copies on this thread's stack do not count, since
  // the detector's frames have some. The caller adds what the program's frames hold.
  bool RunFromRoots(absl::FunctionRef<bool(Word object)> is_disputed, Judge judge);

  // Looks only a little way, and not through classes, which lead everywhere. Returns true if
  // `visit` ended it.
  bool RunNearby(Visit visit);
  bool was_cut_short() const { return cost_ > limits::kNearbyReferences; }

 private:
  void AddObject(Word object);
  bool Run(Visit visit, bool is_whole);
  void Expand(Word object, size_t max_cost);

  const CheckContext& context_;
  Detector::Look look_;
  ObjectSet seen_;
  std::deque<Word> queue_;
  size_t cost_ = 0;
};

}  // namespace ghostheap::verify
