#include "runtime/sweep/sweeper.h"

#include "runtime/base/hooks.h"
#include "runtime/object/callbacks.h"

namespace ghostheap {
namespace {

// In the units of WorkBudget.
constexpr size_t kWorkPerSweptPage = 64;
constexpr size_t kWorkPerDisposal = 8;

}  // namespace

bool Sweeper::Sweep(WorkBudget& budget) {
  for (PageIndex page : heap_.unswept()) {
    if (budget.Exhausted()) return false;
    budget.Spend(SweepPage(page));
    heap_.Recount(page);
  }
  return true;
}

size_t Sweeper::SweepPage(PageIndex page) {
  size_t work = kWorkPerSweptPage;
  const PageBits dead = Dead(page);
  if (Any(dead)) {
    work += Dispose(page, dead) * kWorkPerDisposal;
    heap_.FreeSlots(page, std::exchange(has_kept_, false) ? Dead(page) : dead);
  }
  AgeSurvivors(page);
  heap_.NoteSwept(page);
  return work;
}

bool Sweeper::WouldCallOut(PageIndex page) const {
  if (hooks.Wants(GH_EVENT_FREE) || layouts_.any_frees_unasked()) return Any(Dead(page));
  const SparseBitmap& needs_free = heap_.bits().needs_free;
  return needs_free.pages().Contains(page) && Any(Dead(page) & needs_free[page]);
}

size_t Sweeper::Dispose(PageIndex page, const PageBits& dead) {
  Bitmaps& bits = heap_.bits();
  size_t disposals = 0;
  if (hooks.Wants(GH_EVENT_FREE)) {
    heap_.ForEach(page, dead, [](gh_value object) { hooks.Emit(GH_EVENT_FREE, object); });
  }
  if (bits.needs_free.pages().Contains(page)) {
    heap_.ForEachFetched(page, dead & bits.needs_free[page], [&](gh_value object) {
      const Layout& layout = layouts_.Of(object);
      if (layout.wraps_data()) ReleaseData(object);
      CallFree(layout, object);
      ++disposals;
    });
  }
  if (layouts_.any_frees_unasked()) {
    heap_.ForEachFetched(page, Without(dead, bits.needs_free[page]), [&](gh_value object) {
      const Layout& layout = layouts_.Of(object);
      if (!layout.FreesFor(HeaderOf(object))) return;
      CallFree(layout, object);
      ++disposals;
    });
  }
  if (bits.has_id.pages().Contains(page)) {
    heap_.ForEach(page, dead & bits.has_id[page], [&](gh_value object) {
      deferred_.EnqueueFinalizers(ids_.Forget(object));
      ++disposals;
    });
  }
  if (has_kept_) {
    bits.has_id.ClearSlots(page, dead);
    bits.needs_free.ClearSlots(page, dead);
  }
  return disposals;
}

void Sweeper::CallFree(const Layout& layout, gh_value object) {
  being_freed_ = object;
  CallLayoutFree(layout, object);
  being_freed_ = GH_NULL;
}

bool Sweeper::Keep(gh_value object) {
  if (object == GH_NULL || object != being_freed_) return false;
  heap_.bits().marked.Set(object);
  heap_.bits().pinned.Set(object);
  has_kept_ = true;
  return true;
}

void Sweeper::ReleaseData(gh_value object) {
  const DataRelease release = ReleaseOf(object);
  if (release.dfree == nullptr) return;
  if (release.dfree == GH_DEFAULT_FREE) {
    malloc_account_.Free(release.data);
  } else if (release.immediate) {
    CallDataFree(release, object);
  } else {
    deferred_.Enqueue(release);
  }
  DataOf(object).data = nullptr;
}

// Adds one to each survivor's two-bit age, and stops at three.
void Sweeper::AgeSurvivors(PageIndex page) {
  const Bitmaps& bits = heap_.bits();
  const PageBits& survivors = bits.live[page];
  if (!Any(survivors)) return;
  const PageBits low = bits.age_low[page];
  const PageBits high = bits.age_high[page];
  bits.age_low.Store(page, Without(survivors, low) | high);
  bits.age_high.Store(page, high | low);
}

}  // namespace ghostheap
