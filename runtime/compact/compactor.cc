#include "runtime/compact/compactor.h"

#include "runtime/base/hooks.h"
#include "runtime/compact/evacuation.h"
#include "runtime/object/forwarding.h"

namespace ghostheap {
namespace {

void CallTool(gh_function callback, const CompactionPlan& plan) {
  if (callback != nullptr) callback(plan.tool.context);
}

// Updates references in batches. Each step over a batch has no branch to mispredict, and lets its
// cache misses overlap.
class BatchedUpdater {
 public:
  explicit BatchedUpdater(const Forwarding& forwarding) : forwarding_(forwarding) {}

  void Add(gh_value* slot) {
    slots_[count_] = slot;
    count_ += forwarding_.range().ContainsAligned(*slot) ? 1 : 0;
    if (count_ == slots_.size()) Flush();
  }

  [[gnu::noinline]] void Flush() {
    size_t stale = 0;
    for (gh_value* slot : std::span(slots_.data(), std::exchange(count_, 0))) {
      slots_[stale] = slot;
      stale += forwarding_.MayBeVacated(*slot) ? 1 : 0;
    }
    for (size_t i = 0; i < stale; ++i) __builtin_prefetch(&ForwardingWord(*slots_[i]));
    for (size_t i = 0; i < stale; ++i) forwarding_.Update(slots_[i]);
  }

 private:
  const Forwarding forwarding_;
  uint32_t count_ = 0;  // narrower than a pointer or a value, so that stores cannot alias it
  std::array<gh_value*, 256> slots_;
};

}  // namespace

void Compactor::Run(const CompactionPlan& plan, const std::vector<gh_value>& borrowed) {
  const PageSet sources = heap_.in_use();
  SparseBitmap& forwarded = heap_.bits().forwarded;
  phase_ = Phase::kMoving;
  Move(plan);

  phase_ = Phase::kUpdating;
  if (plan.tool.moved != nullptr || hooks.Wants(GH_EVENT_MOVE)) {
    for (PageIndex page : forwarded.pages()) {
      heap_.ForEach(page, forwarded[page], [&](gh_value from) { AnnounceMove(plan, from); });
    }
  }
  UpdateReferences();
  CallTool(plan.tool.after_update, plan);
  if (plan.stale_edges != nullptr) FindStaleEdges(plan);
  MoveBack(plan, borrowed);
  if ((plan.tool.flags & GH_MOVE_QUARANTINE) != 0) {
    QuarantineChanged(sources);
  } else if (hooks.tool().stale_access != nullptr) {
    quarantine_.Admit(forwarded.pages());
  } else if (plan.stale_edges != nullptr) {
    // Whoever verifies a compaction wants a stale reference to stop working.
    for (PageIndex page : forwarded.pages()) {
      heap_.ForEach(page, forwarded[page], [](gh_value slot) { WordsOf(slot)[0] = 0; });
    }
  }

  for (PageIndex page : forwarded.pages()) heap_.FreeSlots(page, PageBits(forwarded[page]));
  phase_ = Phase::kIdle;
  heap_.StopAvoidingSharedPages();
  for (PageIndex page : heap_.in_use()) heap_.Recount(page);
  ++count_;
  skipped_count_ += complete_ ? 0 : 1;
}

void Compactor::Move(const CompactionPlan& plan) {
  mover_.StartCompaction();
  Evacuation evacuation(heap_, layouts_, sweeper_, mover_, read_barrier_, plan.page_limit);
  if (plan.move_all) {
    evacuation.SweepRest();
    CallTool(plan.tool.before_move, plan);
    // An object that has grown could not return to its slot.
    complete_ = evacuation.MoveAllToFreshPages((plan.tool.flags & GH_MOVE_IGNORE_STACK_PINS) == 0);
  } else {
    complete_ = evacuation.Compact(plan.toward_empty, plan.double_heap);
  }
}

void Compactor::AnnounceMove(const CompactionPlan& plan, gh_value from) const {
  if (plan.tool.moved != nullptr) plan.tool.moved(from, ForwardingWord(from), plan.tool.context);
  hooks.Emit(GH_EVENT_MOVE, from, ForwardingWord(from));
}

void Compactor::UpdateReferences() {
  // First, because callbacks may hash objects by id.
  ids_.FollowMoves();
  roots_.FollowMoves();

  const Forwarding forwarding(heap_);
  BatchedUpdater updater(forwarding);
  const auto update = [&](gh_value* slot) { updater.Add(slot); };
  for (PageIndex page : heap_.in_use()) {
    heap_.ForEachFetched(page, heap_.Objects(page), [&](gh_value object) {
      const uint64_t words = shapes_.ReferenceWords(object);
      if (words != ShapeCache::kIrregular) return ForEachWord(object, words, update);
      const Layout& layout = layouts_.Of(object);
      layout.ForEachDeclared(object, update);
      if (!layout.NeedsCall(HeaderOf(object), layout.update_callback_bits)) return;
      updater.Flush();
      CallUpdateCallbacks(layout, object, forwarding);
    });
  }
  updater.Flush();
  roots_.UpdateSets();
}

void Compactor::FindStaleEdges(const CompactionPlan& plan) {
  const Forwarding forwarding(heap_);
  std::vector<gh_value> targets;
  EdgeFinder(heap_, layouts_, roots_).ForEachEdge([&](const gh_edge& edge) {
    if (!forwarding.IsVacated(edge.child)) return;
    plan.stale_edges->push_back(edge);
    targets.push_back(edge.child);
  });
  MoveBack(plan, targets);
  for (gh_edge& edge : *plan.stale_edges) edge.parent = forwarding.Locate(edge.parent);
}

void Compactor::MoveBack(const CompactionPlan& plan, const std::vector<gh_value>& old_addresses) {
  const Forwarding forwarding(heap_);
  bool any = false;
  for (gh_value address : old_addresses) {
    const gh_value copy = forwarding.Locate(address);
    if (copy == address || !mover_.Return(address)) continue;
    AnnounceMove(plan, copy);
    any = true;
  }
  if (any) UpdateReferences();
}

void Compactor::QuarantineChanged(const PageSet& pages) {
  PageSet changed;
  for (PageIndex page : pages) {
    // The census still counts the objects that were there before the sweep.
    if (Count(heap_.Objects(page)) != heap_.CensusOf(page).live) changed.Insert(page);
  }
  quarantine_.Admit(changed);
}

gh_value Compactor::Location(gh_value word) const {
  return phase_ == Phase::kUpdating ? Forwarding(heap_).Locate(word) : word;
}

gh_value Compactor::ResolveWhileCompacting(gh_value object) {
  if (phase_ == Phase::kUpdating) return Location(object);
  if (Forwarding(heap_).IsVacated(object)) read_barrier_.Touch(heap_.space().PageOf(object));
  return object;
}

}  // namespace ghostheap
