// A workload in the style of Ellis, Kovac and Boehm's GCBench: short-lived binary trees of several
// depths, built from the root down and from the leaves up, beside a long-lived tree and array.

#include <gc.h>

#include <algorithm>
#include <cstdio>

#include "ghostheap/ghostheap.h"
#include "tests/bench/native/measure.h"

namespace ghostheap::bench {
namespace {

constexpr int kStretchDepth = 18;
constexpr int kLongLivedDepth = 16;
constexpr int kRepeats = 4;
constexpr size_t kArrayLength = 500'000;
constexpr size_t kArrayBytes = kArrayLength * sizeof(double);

double pause_start = 0;
double longest_pause = 0;

void BeginPause() { pause_start = WallSeconds(); }
void EndPause() { longest_pause = std::max(longest_pause, WallSeconds() - pause_start); }

struct OnGhostheap {
  struct Node {
    gh_header header;
    Node* left;
    Node* right;
    int depth;
    int spare;
  };

  static inline gh_layout_id layout = 0;

  static void Start(size_t limit) {
    Require(gh_init(nullptr) == GH_OK, gh_last_error());
    // The array is outside the object pages here, and inside Boehm's heap.
    gh_config_set("heap_limit", limit - kArrayBytes);
    gh_layout node{};
    node.size = sizeof node;
    node.name = "Node";
    node.references = GH_REFERENCE(Node, left) | GH_REFERENCE(Node, right);
    layout = gh_layout_register(&node);
    const gh_listener listener = [](const gh_event* event, void* /*context*/) {
      event->kind == GH_EVENT_ENTER ? BeginPause() : EndPause();
    };
    gh_gc_add_listener(GH_EVENT_ENTER | GH_EVENT_EXIT, listener, nullptr);
  }

  static Node* NewNode() { return reinterpret_cast<Node*>(gh_alloc(layout, 0, sizeof(Node))); }
  static void* NewArray() { return gh_malloc(kArrayBytes); }
  static void Stored(Node* parent, Node* child) {
    gh_gc_writebarrier(reinterpret_cast<gh_value>(parent), reinterpret_cast<gh_value>(child));
  }
};

struct OnBoehm {
  struct Node {
    Node* left;
    Node* right;
    int depth;
    int spare;
  };

  // Boehm gets its whole limit at once, which spares it every collection that it can be spared.
  static void Start(size_t limit) {
    GC_INIT();
    GC_set_max_heap_size(limit);
    Require(GC_expand_hp(limit - GC_get_heap_size()) != 0, "growing Boehm's heap");
    GC_set_max_retries(2);
    GC_set_on_collection_event([](GC_EventType event) {
      if (event == GC_EVENT_START) BeginPause();
      if (event == GC_EVENT_END) EndPause();
    });
  }

  static Node* NewNode() { return static_cast<Node*>(GC_MALLOC(sizeof(Node))); }
  static void* NewArray() { return GC_MALLOC_ATOMIC(kArrayBytes); }
  static void Stored(Node* /*parent*/, Node* /*child*/) {}
};

constexpr size_t NodesAtDepth(int depth) { return (size_t{2} << depth) - 1; }

template <typename Heap>
class TreeWorkload {
 public:
  static Figures Run(size_t limit) {
    const double start = CpuSeconds();
    Heap::Start(limit);
    Stretch();
    const Node* long_lived = TopDown(kLongLivedDepth);
    auto* array = static_cast<double*>(Heap::NewArray());
    for (size_t i = 0; i < kArrayLength; ++i) array[i] = static_cast<double>(i);

    for (int repeat = 0; repeat < kRepeats; ++repeat) {
      for (int depth = 4; depth <= kLongLivedDepth; depth += 2) {
        Churn(TopDown, depth);
        Churn(BottomUp, depth);
      }
    }
    Require(IsWhole(long_lived, kLongLivedDepth) && array[1234] == 1234, "the long-lived data");
    return {CpuSeconds() - start, longest_pause * 1000, PeakMegabytes()};
  }

 private:
  using Node = typename Heap::Node;

  static Node* NewNode(int depth) {
    Node* node = Heap::NewNode();
    if (node == nullptr) Require(false, "allocating within the heap limit");
    node->depth = depth;
    return node;
  }

  static void Grow(Node* node) {
    if (node->depth == 0) return;
    Heap::Stored(node, node->left = NewNode(node->depth - 1));
    Heap::Stored(node, node->right = NewNode(node->depth - 1));
    Grow(node->left);
    Grow(node->right);
  }

  static Node* TopDown(int depth) {
    Node* root = NewNode(depth);
    Grow(root);
    return root;
  }

  static Node* BottomUp(int depth) {
    if (depth == 0) return NewNode(0);
    Node* left = BottomUp(depth - 1);
    Node* right = BottomUp(depth - 1);
    Node* node = NewNode(depth);
    node->left = left;
    node->right = right;
    return node;
  }

  static bool IsWhole(const Node* node, int depth) {
    if (node == nullptr || node->depth != depth) return false;
    return depth == 0 || (IsWhole(node->left, depth - 1) && IsWhole(node->right, depth - 1));
  }

  [[gnu::noinline]] static void Stretch() {
    Require(IsWhole(BottomUp(kStretchDepth), kStretchDepth), "the stretch tree");
  }

  // Allocates as many nodes at every depth, and checks one tree in eight.
  [[gnu::noinline]] static void Churn(Node* (*build)(int), int depth) {
    const size_t trees = 2 * NodesAtDepth(kStretchDepth) / NodesAtDepth(depth);
    for (size_t i = 0; i < trees; ++i) {
      const Node* tree = build(depth);
      Require(i % 8 != 0 || IsWhole(tree, depth), "a short-lived tree");
    }
  }
};

}  // namespace

void RunGcBench() {
  constexpr const char* kFigures[] = {"CPU time (s)", "longest pause (ms)", "peak memory (MB)"};
  for (const size_t megabytes : {32U, 64U, 128U}) {
    const size_t limit = megabytes << 20;
    const auto medians = InterleavedMedians({[&] { return TreeWorkload<OnGhostheap>::Run(limit); },
                                             [&] { return TreeWorkload<OnBoehm>::Run(limit); }},
                                            5);
    std::printf("GCBench, heap limit %3zu MB  %10s %10s %7s\n", megabytes, "ghostheap", "Boehm",
                "ratio");
    for (size_t i = 0; i < std::size(kFigures); ++i) {
      std::printf("  %-25s %10.3f %10.3f %7.2f\n", kFigures[i], medians[0][i], medians[1][i],
                  medians[0][i] / medians[1][i]);
    }
  }
}

}  // namespace ghostheap::bench
