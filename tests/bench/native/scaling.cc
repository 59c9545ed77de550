// Marks and compacts a binary tree of N live objects, with a dead one after every fourth.
//
// In the "ordered" tree each subtree is contiguous, as when a program builds it. In the "scattered"
// one every reference goes to an unrelated address, so each costs a miss in all caches that the
// heap has outgrown.

#include <cstdio>
#include <vector>

#include "ghostheap/ghostheap.h"
#include "tests/bench/native/measure.h"

namespace ghostheap::bench {
namespace {

// A run of this size takes most of a minute, and is its own average.
constexpr size_t kMillionsMeasuredOnce = 50;

struct Branch {
  gh_header header;
  gh_value left;
  gh_value right;
  uint64_t number;
};

Branch& BranchAt(gh_value object) { return *reinterpret_cast<Branch*>(object); }

// The objects that will live, in the order in which the tree uses them.
class Placement {
 public:
  Placement(size_t count, bool scattered) : objects_(count) {
    gh_layout layout{};
    layout.size = sizeof layout;
    layout.name = "Branch";
    layout.references = GH_REFERENCE(Branch, left) | GH_REFERENCE(Branch, right);
    const gh_layout_id id = gh_layout_register(&layout);
    for (size_t i = 0; i < count; ++i) {
      objects_[i] = gh_alloc(id, 0, sizeof(Branch));
      Require(objects_[i] != GH_NULL, "allocating the tree");
      if (i % 4 == 3) gh_alloc(id, 0, sizeof(Branch));
    }
    if (scattered) Shuffle();
  }

  // Links the objects from `first` up to `end` into a balanced tree, in preorder.
  gh_value Link(size_t first, size_t end) {
    if (first == end) return GH_NULL;
    const size_t middle = first + 1 + (end - first - 1) / 2;
    if (first + 16 < objects_.size()) __builtin_prefetch(&BranchAt(objects_[first + 16]));
    Branch& branch = BranchAt(objects_[first]);
    branch = {branch.header, Link(first + 1, middle), Link(middle, end), first};
    return objects_[first];
  }

 private:
  void Shuffle() {
    uint64_t state = 1;
    for (size_t i = objects_.size(); i > 1; --i) {
      state = state * 6364136223846793005 + 1442695040888963407;
      std::swap(objects_[i - 1], objects_[(state >> 32) * i >> 32]);
    }
  }

  std::vector<gh_value> objects_;
};

// Breadth first, so that the misses overlap.
uint64_t SumOfNumbers(gh_value root, size_t count) {
  std::vector<gh_value> queue{root};
  queue.reserve(count);
  uint64_t sum = 0;
  for (size_t next = 0; next < queue.size(); ++next) {
    if (next + 16 < queue.size()) __builtin_prefetch(&BranchAt(queue[next + 16]));
    const Branch& branch = BranchAt(queue[next]);
    sum += branch.number;
    if (branch.left != GH_NULL) queue.push_back(branch.left);
    if (branch.right != GH_NULL) queue.push_back(branch.right);
  }
  return sum;
}

template <typename Work>
double NanosecondsPerObject(size_t count, Work work) {
  const double start = CpuSeconds();
  work();
  return (CpuSeconds() - start) * 1e9 / static_cast<double>(count);
}

Figures MarkAndCompact(size_t count, bool scattered) {
  Require(gh_init(nullptr) == GH_OK, gh_last_error());
  gh_gc_disable();
  const gh_value root = Placement(count, scattered).Link(0, count);
  // Sweeps, and brings the bitmaps and the mark stack into memory.
  gh_gc();

  const double marking = NanosecondsPerObject(count, gh_gc);
  const double compacting = NanosecondsPerObject(count, gh_gc_compact);
  uint64_t moved = 0;
  gh_gc_stat("total_moved_objects", &moved);
  Require(moved > count / 6, "moving a fifth of the objects");
  Require(SumOfNumbers(root, count) == count * (count - 1) / 2, "the tree after compaction");
  return {marking, compacting};
}

}  // namespace

void RunScaling(const std::vector<size_t>& millions) {
  for (const bool scattered : {false, true}) {
    std::vector<Figures> medians;
    medians.reserve(millions.size());
    for (size_t size : millions) {
      const Trial trial = [=] { return MarkAndCompact(size * 1'000'000, scattered); };
      medians.push_back(InterleavedMedians({trial}, size < kMillionsMeasuredOnce ? 5 : 1).front());
    }
    std::printf("%-9s tree, CPU ns per object %8s %7s %14s %7s\n",
                scattered ? "Scattered" : "Ordered", "gh_gc", "ratio", "gh_gc_compact", "ratio");
    for (size_t i = 0; i < millions.size(); ++i) {
      std::printf("  %4zu million %27.2f %7.2f %14.2f %7.2f\n", millions[i], medians[i][0],
                  medians[i][0] / medians[0][0], medians[i][1], medians[i][1] / medians[0][1]);
    }
  }
}

}  // namespace ghostheap::bench
