#include "runtime/compact/mover.h"

#include <algorithm>
#include <cstring>

#include "runtime/base/hooks.h"
#include "runtime/object/forwarding.h"

namespace ghostheap {
namespace {

inline void CopySlot(gh_value from, size_t from_size, gh_value to, size_t to_size) {
  // A constant size lets the commonest case compile to a few loads and stores.
  std::memcpy(WordsOf(to), WordsOf(from), GH_MIN_SLOT_SIZE);
  if (to_size == GH_MIN_SLOT_SIZE) return;
  const size_t common = std::min(from_size, to_size);
  std::memcpy(WordsOf(to + GH_MIN_SLOT_SIZE), WordsOf(from + GH_MIN_SLOT_SIZE),
              common - GH_MIN_SLOT_SIZE);
  std::memset(WordsOf(to + common), 0, to_size - common);
}

}  // namespace

void Mover::Move(gh_value from, gh_value to) {
  gh_compact_info& counts = counts_[Relocate(from, to).category];
  ++counts.moved;
  ++total_moved_;
  const PoolIndex pool = heap_.PoolIndexOf(heap_.space().PageOf(to));
  heap_.pool(pool).total_objects += heap_.SlotSize(to) != heap_.SlotSize(from) ? 1 : 0;
  counts.moved_up += heap_.SlotSize(to) > heap_.SlotSize(from) ? 1 : 0;
  counts.moved_down += heap_.SlotSize(to) < heap_.SlotSize(from) ? 1 : 0;
}

[[gnu::always_inline]] inline const Layout& Mover::CopyAndForward(gh_value from, size_t from_size,
                                                                  gh_value to, size_t to_size) {
  const Layout& layout = layouts_.Of(from);
  CopySlot(from, from_size, to, to_size);
  ForwardingWord(from) = to;

  Bitmaps& bits = heap_.bits();
  bits.live.Set(to);
  bits.marked.Set(to);
  if (bits.age_low.Test(from)) bits.age_low.Set(to);
  if (bits.age_high.Test(from)) bits.age_high.Set(to);
  bits.forwarded.Set(from);
  if (layout.moved != nullptr) {
    const CallbackScope scope("a layout's moved callback", to);
    layout.moved(to, from);
  }
  return layout;
}

void Mover::MoveAll(PageIndex page, const PageBits& objects, FreeFinger& finger,
                    size_t page_count) {
  const size_t size = heap_.PoolOf(page).slot_size;
  const bool has_sparse_bits = std::ranges::any_of(
      Travelling(), [&](const SparseBitmap* bitmap) { return Any((*bitmap)[page]); });
  heap_.ForEachFetched(page, objects, [&](gh_value from) {
    const gh_value to = finger.Peek(page_count);
    finger.Advance();
    if (has_sparse_bits) CopySparseBits(from, to);
    gh_compact_info& counts = counts_[CopyAndForward(from, size, to, size).category];
    ++counts.considered;
    ++counts.moved;
  });
  total_moved_ += Count(objects);
}

const Layout& Mover::Relocate(gh_value from, gh_value to) {
  CopySparseBits(from, to);
  return CopyAndForward(from, heap_.SlotSize(from), to, heap_.SlotSize(to));
}

void Mover::CopySparseBits(gh_value from, gh_value to) {
  const PageIndex page = heap_.space().PageOf(from);
  for (SparseBitmap* bitmap : Travelling()) {
    if (bitmap->pages().Contains(page) && bitmap->Test(from)) bitmap->Set(to);
  }
}

void Mover::Undo(gh_value from) {
  const gh_value copy = ForwardingWord(from);
  ForwardingWord(from) = ForwardingWord(copy);
  heap_.bits().forwarded.Clear(from);
  heap_.FreeSlot(copy);
  --counts_[layouts_.Of(from).category].moved;
  --total_moved_;
}

bool Mover::Return(gh_value from) {
  const gh_value copy = ForwardingWord(from);
  if (heap_.SlotSize(copy) > heap_.SlotSize(from)) return false;
  gh_compact_info& counts = counts_[layouts_.Of(copy).category];
  --counts.moved;
  --total_moved_;
  counts.moved_down -= heap_.SlotSize(copy) < heap_.SlotSize(from) ? 1 : 0;
  heap_.FreeSlot(from);
  Relocate(copy, from);
  return true;
}

}  // namespace ghostheap
