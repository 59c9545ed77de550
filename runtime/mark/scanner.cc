// The marker's hot loop: scanning objects by their declared references.

#include <algorithm>
#include <array>

#include "runtime/mark/marker.h"

namespace ghostheap {
namespace {

// Objects wait in a queue of this length between their prefetch and their scan.
constexpr size_t kPrefetchDistance = 16;

// References per unit of WorkBudget, beyond those that the object's own unit covers.
constexpr size_t kReferencesPerUnit = 2;

}  // namespace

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

  size_t work() const { return work_; }

  [[gnu::always_inline]] void Drain(size_t portion) {
    const gh_value* const bottom = marker_.stack_bottom();
    std::array<gh_value, kPrefetchDistance> queue;
    size_t head = 0;
    size_t tail = 0;
    while (work_ < portion) {
      while (tail - head < kPrefetchDistance && top_ != bottom) {
        const gh_value object = *--top_;
        __builtin_prefetch(WordsOf(object));
        __builtin_prefetch(WordsOf(object) + 4);
        queue[tail++ % kPrefetchDistance] = object;
      }
      if (head == tail) break;
      Scan(queue[head++ % kPrefetchDistance]);
    }
    while (head != tail) *top_++ = queue[--tail % kPrefetchDistance];
  }

  [[gnu::always_inline]] void Scan(gh_value object) {
    const Layout& layout = marker_.layouts_.Of(object);
    const gh_header header = HeaderOf(object);
    if (ripe_.Test(object)) {
      ScanDeclared<true>(layout, object, header);
    } else {
      ScanDeclared<false>(layout, object, header);
    }
    ++work_;
    if ((header & layout.mark_callback_bits) != 0) [[unlikely]] {
      marker_.top_ = top_;
      marker_.ScanCallbacks(layout, object);
      top_ = marker_.top_;
      work_ += marker_.callback_work_;
    }
  }

  // Scans the items from `next` in each of the object's runs. True if any has more.
  bool ScanSlice(gh_value object, size_t next) {
    bool more = false;
    bool young_child = false;
    marker_.layouts_.Of(object).ForEachArray(
        object, HeaderOf(object), [&](std::span<gh_value> all) {
          if (all.size() <= next) return;
          more |= all.size() - next > kSliceLength;
          for (gh_value item : all.subspan(next, std::min(all.size() - next, kSliceLength))) {
            young_child |= Follow<true>(object, item);
          }
        });
    if (young_child && ripe_.Test(object)) marker_.heap_.bits().remembered.Set(object);
    work_ += kSliceLength / kReferencesPerUnit;
    return more;
  }

 private:
  // An object is ripe if it will be old after this collection. A ripe one is remembered if it has
  // a child that is not.
  template <bool kRipe>
  [[gnu::always_inline]] void ScanDeclared(const Layout& layout, gh_value object,
                                           gh_header header) {
    bool young_child = false;
    layout.ForEachField(
        object, [&](const gh_value* slot) __attribute__((always_inline)) {
          young_child |= Follow<kRipe>(object, *slot);
        });
    layout.ForEachArray(
        object, header, [&](std::span<gh_value> items) __attribute__((always_inline)) {
          if (items.size() > kSliceLength) [[unlikely]] {
            marker_.slices_.push_back({object, kSliceLength});
            items = items.first(kSliceLength);
          }
          for (gh_value item : items) young_child |= Follow<kRipe>(object, item);
          work_ += items.size() / (2 * kReferencesPerUnit);
        });
    if (young_child) [[unlikely]] {
      marker_.heap_.bits().remembered.Set(object);
    }
  }

  // Greys the child if it is white. With kCheckAge, returns whether it is an unripe object.
  template <bool kCheckAge>
  [[gnu::always_inline]] bool Follow(gh_value parent, gh_value child) {
    if (!range_.ContainsAligned(child)) return false;
    uint64_t& marks = marked_.WordOf(child);
    const uint64_t bit = Bitmap::BitOf(child);
    if ((marks & bit) == 0) {
      if ((live_.WordOf(child) & bit) == 0) [[unlikely]] {
        marker_.ReportBadReference("a declared reference", parent, child);
        return false;
      }
      marks |= bit;
      *top_++ = child;
    }
    return kCheckAge && (ripe_.WordOf(child) & bit) == 0;
  }

  Marker& marker_;
  const AddressRange range_;
  const Bitmap live_;
  const Bitmap marked_;
  const Bitmap ripe_;
  gh_value* top_;
  size_t work_ = 0;
};

size_t Marker::DrainStack(size_t portion) {
  Scanner scanner(*this);
  scanner.Drain(portion);
  return scanner.work();
}

size_t Marker::ScanNextSlice() {
  Scanner scanner(*this);
  Slice& slice = slices_.back();
  if (scanner.ScanSlice(slice.object, slice.next)) {
    slice.next += kSliceLength;
  } else {
    slices_.pop_back();
  }
  return scanner.work();
}

// These objects are marked already, and may be on the stack. Pushing them again could overflow it.
void Marker::ScanNow(PageIndex page, const PageBits& objects) {
  Scanner scanner(*this);
  heap_.ForEach(page, objects, [&](gh_value object) { scanner.Scan(object); });
  rescanned_objects_ += scanner.work();
}

}  // namespace ghostheap
