// The marker's hot loop: scanning objects by their declared references.

#include <algorithm>
#include <array>

#include "runtime/mark/marker.h"

namespace ghostheap {
namespace {

// Objects wait in a queue of this length between their prefetch and their scan.
constexpr size_t kPrefetchDistance = 32;

// An object this near the previous one is scanned at once. It is probably in the cache, and
// depth-first order keeps the branches predictable.
constexpr size_t kNearBytes = 128;

}  // namespace

// An object is ripe if it will be old after this collection. A ripe one is remembered if it has a
// child that is not.
class Marker::Scanner {
 public:
  explicit Scanner(Marker& marker)
      : marker_(marker),
        range_(marker.heap_.space().range()),
        live_(marker.heap_.bits().live),
        marked_(marker.heap_.bits().marked),
        ripe_(marker.heap_.bits().age_high),
        top_(marker.top_) {}
  ~Scanner() { marker_.top_ = top_; }

  // These return the work done.

  [[gnu::always_inline]] size_t Drain(size_t portion) {
    const gh_value* const bottom = marker_.stack_bottom();
    std::array<gh_value, kPrefetchDistance> queue;
    size_t head = 0;
    size_t tail = 0;
    size_t work = 0;
    gh_value previous = 0;
    while (work < portion) {
      gh_value object;
      if (top_ != bottom) {
        object = *--top_;
        if (object - previous + kNearBytes > 2 * kNearBytes) {
          __builtin_prefetch(WordsOf(object));
          __builtin_prefetch(WordsOf(object) + 4);
          queue[tail++ % kPrefetchDistance] = object;
          if (tail - head < kPrefetchDistance) continue;
          object = queue[head++ % kPrefetchDistance];
        }
      } else if (head != tail) {
        object = queue[head++ % kPrefetchDistance];
      } else {
        break;
      }
      previous = object;
      work += Scan(object);
    }
    while (head != tail) *top_++ = queue[--tail % kPrefetchDistance];
    return work;
  }

  [[gnu::always_inline]] size_t Scan(gh_value object) {
    const uint64_t words = marker_.shapes_.ReferenceWords(object);
    if (words == ShapeCache::kIrregular) [[unlikely]] {
      marker_.top_ = top_;
      const size_t work = marker_.ScanIrregular(object);
      top_ = marker_.top_;
      return work;
    }
    FollowWords(object, words);
    return 1;
  }

  // At most a slice.
  size_t FollowAll(gh_value parent, std::span<const gh_value> items) {
    // Immediates are dropped without a branch, which a mixed array would mispredict.
    std::array<gh_value, kSliceLength> children;
    size_t count = 0;
    for (gh_value item : items) {
      children[count] = item;
      count += range_.ContainsAligned(item) ? 1 : 0;
    }
    bool young_child = false;
    for (gh_value child : std::span(children.data(), count)) {
      Follow<false>(parent, child);
      young_child |= !ripe_.Test(child);
    }
    if (young_child && ripe_.Test(parent)) marker_.Remember(parent);
    return items.size() / kReferencesPerUnit;
  }

  [[gnu::always_inline]] void FollowWords(gh_value object, uint64_t words) {
    if (ripe_.Test(object)) {
      ForEachWord(object, words, [&](const gh_value* slot) { Follow<true>(object, *slot); });
    } else {
      ForEachWord(object, words, [&](const gh_value* slot) { Follow<false>(object, *slot); });
    }
  }

 private:
  // Greys the child if it is white.
  template <bool kParentIsRipe>
  [[gnu::always_inline]] void Follow(gh_value parent, gh_value child) {
    if (!range_.ContainsAligned(child)) return;
    if (!marked_.Test(child)) {
      if (!live_.Test(child)) [[unlikely]] {
        return marker_.ReportBadReference("a declared reference", parent, child);
      }
      marked_.Set(child);
      *top_++ = child;
    }
    if (kParentIsRipe && !ripe_.Test(child)) [[unlikely]] {
      marker_.Remember(parent);
    }
  }

  Marker& marker_;
  const AddressRange range_;
  const Bitmap live_;
  const Bitmap marked_;
  const Bitmap ripe_;
  gh_value* top_;
};

size_t Marker::DrainStack(size_t portion) { return Scanner(*this).Drain(portion); }

[[gnu::noinline]] void Marker::Remember(gh_value object) { heap_.bits().remembered.Set(object); }

[[gnu::noinline]] size_t Marker::ScanIrregular(gh_value object) {
  const Layout& layout = layouts_.Of(object);
  size_t work = 1;
  {
    Scanner scanner(*this);
    scanner.FollowWords(object, layout.references);
    bool has_long_run = false;
    layout.ForEachArray(object, [&](std::span<gh_value> items) {
      do {
        const size_t length = std::min(items.size(), kSliceLength);
        work += scanner.FollowAll(object, items.first(length));
        items = items.subspan(length);
      } while (!items.empty() && layout.unsliced());
      has_long_run |= !items.empty();
    });
    if (has_long_run) slices_.push_back({object, kSliceLength});
  }
  if (layout.NeedsCall(HeaderOf(object), layout.mark_callback_bits)) {
    work += ScanCallbacks(layout, object);
  }
  return work;
}

size_t Marker::ScanNextSlice() {
  Slice& slice = slices_.back();
  Scanner scanner(*this);
  size_t work = 1;
  bool more = false;
  layouts_.Of(slice.object).ForEachArray(slice.object, [&](std::span<gh_value> items) {
    items = items.subspan(std::min(items.size(), slice.next));
    more |= items.size() > kSliceLength;
    work += scanner.FollowAll(slice.object, items.first(std::min(items.size(), kSliceLength)));
  });
  slice.next += kSliceLength;
  if (!more) slices_.pop_back();
  return work;
}

// These objects are marked already, and may be on the stack. Pushing them again could overflow it.
void Marker::ScanNow(PageIndex page, const PageBits& objects) {
  Scanner scanner(*this);
  heap_.ForEachFetched(page, objects,
                       [&](gh_value object) { rescanned_objects_ += scanner.Scan(object); });
}

}  // namespace ghostheap
