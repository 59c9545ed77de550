#include "runtime/inspect/edges.h"

#include <algorithm>

namespace ghostheap {
namespace {

class EdgeRecorder final : public RootVisitor {
 public:
  EdgeRecorder(const Heap& heap, gh_value parent, bool with_frames, std::vector<gh_edge>& edges)
      : heap_(heap), parent_(parent), with_frames_(with_frames), edges_(edges) {}

  void Enter(const RootSource& source) override {
    source_ = source;
    frames_.clear();
    if (with_frames_ && source.kind == GH_EDGE_STACK) frames_ = source.snapshot->Unwind();
  }

  void Visit(gh_value value, const gh_value* slot, Strength strength) override {
    if (strength == Strength::kAmbiguous) {
      value = heap_.SlotContaining(value);
      if (!heap_.IsLive(value) || Forwarding(heap_).IsVacated(value)) return;
    }
    const bool pins = strength == Strength::kPinning || strength == Strength::kAmbiguous;
    edges_.push_back({source_.kind, pins, strength == Strength::kWeak, parent_, value, slot,
                      source_.name, FunctionHolding(slot)});
  }

 private:
  uintptr_t FunctionHolding(const gh_value* slot) const {
    const auto frame =
        std::ranges::upper_bound(frames_, reinterpret_cast<uintptr_t>(slot), {}, &os::Frame::end);
    return frame == frames_.end() ? 0 : frame->pc;
  }

  const Heap& heap_;
  const gh_value parent_;
  const bool with_frames_;
  std::vector<gh_edge>& edges_;
  RootSource source_{GH_EDGE_FIELD};
  std::vector<os::Frame> frames_;
};

}  // namespace

void EdgeFinder::FindReferences(gh_value object, std::vector<gh_edge>& edges) const {
  const Layout& layout = layouts_.Of(object);
  EdgeRecorder recorder(heap_, object, false, edges);
  const VisitorScope scope(&recorder);
  layout.ForEachDeclared(object, [&](const gh_value* slot) {
    if (!GH_IS_IMMEDIATE(*slot)) recorder.Visit(*slot, slot, Strength::kMovable);
  });
  CallLayoutMark(layout, object);
  if (!layout.wraps_data()) return;
  recorder.Enter({GH_EDGE_DATA});
  CallDataMark(object);
}

void EdgeFinder::FindRoots(bool with_frames, std::vector<gh_edge>& edges) const {
  EdgeRecorder recorder(heap_, GH_NULL, with_frames, edges);
  roots_.Visit(recorder);
}

void EdgeFinder::ForEachEdge(absl::FunctionRef<void(const gh_edge&)> visit) const {
  std::vector<gh_edge> edges;
  const auto pass_on = [&] {
    for (const gh_edge& edge : edges) visit(edge);
    edges.clear();
  };
  FindRoots(false, edges);
  pass_on();
  for (PageIndex page : heap_.in_use()) {
    heap_.ForEach(page, heap_.Objects(page), [&](gh_value object) {
      FindReferences(object, edges);
      pass_on();
    });
  }
}

}  // namespace ghostheap
