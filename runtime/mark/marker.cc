#include "runtime/mark/marker.h"

#include "runtime/base/misuse.h"

namespace ghostheap {
namespace {

constexpr size_t kWorkPerCallback = 4;

class WeakReferenceClearer final : public RootVisitor {
 public:
  WeakReferenceClearer(const Heap& heap, gh_value cleared) : heap_(heap), cleared_(cleared) {}

  void Enter(const RootSource& /*source*/) override {}

  void Visit(gh_value value, const gh_value* slot, Strength strength) override {
    if (strength != Strength::kWeak) return;
    ++counts_.seen;
    if (heap_.IsLive(value)) {
      ++counts_.retained;
    } else {
      *const_cast<gh_value*>(slot) = cleared_;
    }
  }

  const WeakReferenceCounts& counts() const { return counts_; }

 private:
  const Heap& heap_;
  const gh_value cleared_;
  WeakReferenceCounts counts_;
};

const char* CallFor(Strength strength) {
  if (strength == Strength::kPinning) return "gh_gc_mark";
  return strength == Strength::kWeak ? "gh_gc_mark_weak" : "gh_gc_mark_no_pin";
}

}  // namespace

bool Marker::Reserve() {
  const size_t most_objects = heap_.space().reserved_bytes() / GH_MIN_SLOT_SIZE;
  if (!stack_memory_.Map(most_objects * sizeof(gh_value), os::Access::kReadWrite)) return false;
  top_ = stack_bottom();
  return true;
}

void Marker::StartMinor() {
  Bitmaps& bits = heap_.bits();
  active_ = true;
  rescanned_objects_ = 0;
  for (PageIndex page : heap_.young()) bits.marked.Store(page, bits.Old(page));

  // Scanning remembers an object again if it still has a young child.
  const VisitorScope scope(this);
  for (PageIndex page : bits.remembered.pages()) {
    const PageBits objects =
        Without(bits.remembered[page] & bits.Old(page), bits.unprotected[page]);
    bits.remembered.ClearPage(page);
    ScanNow(page, objects);
  }
  for (PageIndex page : bits.unprotected.pages()) {
    ScanNow(page, bits.unprotected[page] & bits.Old(page));
  }
  for (const Slice& slice : slices_) {
    layouts_.Of(slice.object).ForEachArray(slice.object, [&](std::span<gh_value> items) {
      rescanned_objects_ += items.size() / kReferencesPerUnit;
    });
  }
}

void Marker::StartMajor(bool will_compact) {
  Bitmaps& bits = heap_.bits();
  active_ = true;
  awaiting_pins_ = will_compact;
  for (PageIndex page : heap_.in_use()) bits.marked.Store(page, {});
  bits.remembered.ClearAll();
}

void Marker::StartPinning(bool spare_own_stack) {
  heap_.bits().pinned.ClearAll();
  awaiting_pins_ = false;
  pinning_ = true;
  spare_own_stack_ = spare_own_stack;
  stack_held_.clear();
  for (gh_value object : possible_pinners_) heap_.bits().revisit.Set(object);
}

void Marker::ShowSparedPins() {
  SparseBitmap& pinned = heap_.bits().pinned;
  std::erase_if(stack_held_, [&](gh_value object) { return pinned.Test(object); });
  for (gh_value object : stack_held_) pinned.Set(object);
  showing_spared_pins_ = true;
}

void Marker::Pin(gh_value object) {
  heap_.bits().pinned.Set(object);
  if (showing_spared_pins_) std::erase(stack_held_, object);
}

void Marker::MarkRoots() {
  roots_.Visit(*this);
  in_spared_stack_ = false;
}

void Marker::Rescan() {
  Bitmaps& bits = heap_.bits();
  const VisitorScope scope(this);
  for (PageIndex page : bits.unprotected.pages()) {
    ScanNow(page, bits.unprotected[page] & bits.marked[page]);
  }
  for (PageIndex page : bits.revisit.pages()) {
    const PageBits objects = Without(bits.revisit[page], bits.unprotected[page]);
    bits.revisit.ClearPage(page);
    ScanNow(page, objects);
  }
}

bool Marker::Drain(WorkBudget& budget) {
  const VisitorScope scope(this);
  while (top_ != stack_bottom() || !slices_.empty()) {
    if (budget.Exhausted()) return false;
    budget.Spend(top_ != stack_bottom() ? DrainStack(budget.Portion()) : ScanNextSlice());
  }
  return true;
}

void Marker::MarkFrom(gh_function callback, void* context) {
  const VisitorScope scope(this);
  callback(context);
  WorkBudget budget = WorkBudget::Unlimited();
  Drain(budget);
}

void Marker::Finish() {
  ClearWeakReferences();
  heap_.bits().revisit.ClearAll();
  possible_pinners_.clear();
  if (std::exchange(showing_spared_pins_, false)) {
    for (gh_value object : stack_held_) heap_.bits().pinned.Clear(object);
  }
  active_ = awaiting_pins_ = pinning_ = spare_own_stack_ = false;
}

// The owners are asked again, because the program may have moved their slots since they were
// marked.
void Marker::ClearWeakReferences() {
  WeakReferenceClearer clearer(heap_, roots_.cleared_reference());
  const VisitorScope scope(&clearer);
  for (gh_value owner : weak_owners_) CallMarkCallbacks(layouts_.Of(owner), owner);
  if (roots_have_weak_references_) roots_.VisitSets(clearer);
  weak_references_ = clearer.counts();
  weak_owners_.clear();
  roots_have_weak_references_ = false;
}

void Marker::Shade(gh_value object) {
  const Bitmap& marked = heap_.bits().marked;
  if (marked.Test(object)) return;
  marked.Set(object);
  *top_++ = object;
}

size_t Marker::ScanCallbacks(const Layout& layout, gh_value object) {
  if (awaiting_pins_) possible_pinners_.push_back(object);
  if (pinning_ && layout.pinned()) heap_.bits().pinned.Set(object);
  parent_ = object;
  callback_work_ = kWorkPerCallback;
  CallMarkCallbacks(layout, object);
  parent_ = GH_NULL;
  return callback_work_;
}

void Marker::Enter(const RootSource& source) {
  in_spared_stack_ =
      spare_own_stack_ && source.snapshot != nullptr && source.snapshot == Threads::OwnSnapshot();
}

void Marker::Visit(gh_value value, const gh_value* /*slot*/, Strength strength) {
  Bitmaps& bits = heap_.bits();
  if (strength == Strength::kAmbiguous) {
    value = heap_.SlotContaining(value);
    if (value == GH_NULL || !bits.live.Test(value)) return;
  } else if (!heap_.IsAllocated(value)) {
    return ReportBadReference(CallFor(strength), parent_, value);
  }
  ++callback_work_;
  if (parent_ != GH_NULL && bits.age_high.Test(parent_) && !bits.age_high.Test(value)) {
    bits.remembered.Set(parent_);
  }

  if (strength == Strength::kWeak) {
    if (parent_ == GH_NULL) {
      roots_have_weak_references_ = true;
    } else if (weak_owners_.empty() || weak_owners_.back() != parent_) {
      weak_owners_.push_back(parent_);
    }
    return;
  }
  Shade(value);
  if (in_spared_stack_) {
    stack_held_.push_back(value);
  } else if (pinning_ && strength != Strength::kMovable) {
    Pin(value);
  }
}

void Marker::ReportBadReference(const char* call, gh_value parent, gh_value value) const {
  ReportNonObject(call, parent, parent != GH_NULL ? layouts_.NameOf(parent) : nullptr, value);
}

std::vector<gh_value> Marker::GreyObjects() const {
  std::vector<gh_value> grey(stack_bottom(), top_);
  for (const Slice& slice : slices_) grey.push_back(slice.object);
  return grey;
}

}  // namespace ghostheap
