#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace ghostheap::heapmap {

// Gives each distinct value a small number, so that a slot costs eight bytes whatever it holds.
template <typename Value>
class Numbering {
 public:
  uint32_t NumberOf(const Value& value) {
    auto [entry, added] = numbers_.try_emplace(value, static_cast<uint32_t>(values_.size()));
    if (added) values_.push_back(value);
    return entry->second;
  }
  const Value& operator[](uint32_t number) const { return values_[number]; }
  const std::vector<Value>& values() const { return values_; }

 private:
  std::map<Value, uint32_t> numbers_;
  std::vector<Value> values_;
};

// Whatever keeps objects from moving.
struct Pinner {
  std::string kind;  // "wrapped type", "root", "stack frame", ...
  std::string name;
  // NOLINTNEXTLINE(modernize-use-nullptr): the 0 that it sees is the compiler's own
  friend auto operator<=>(const Pinner&, const Pinner&) = default;
};

inline constexpr uint32_t kFree = 0;           // as Slot::label
inline constexpr uint32_t kNotPinned = 0;      // as Slot::pinner
inline constexpr uint32_t kUnknownPinner = 1;  // as Slot::pinner

// The names behind the numbers in slots. The heaps of one picture share them.
struct Names {
  Names();

  Numbering<std::string> labels;
  Numbering<Pinner> pinners;
};

struct Slot {
  uint32_t label = kFree;
  uint32_t pinner = kNotPinned;

  bool free() const { return label == kFree; }
  bool pinned() const { return pinner != kNotPinned; }
  // NOLINTNEXTLINE(modernize-use-nullptr): the 0 that it sees is the compiler's own
  friend auto operator<=>(const Slot&, const Slot&) = default;
};

struct Page {
  uint64_t first_slot = 0;  // an address
  uint32_t slot_size = 0;
  std::vector<Slot> slots;

  size_t CountObjects() const;
  size_t CountPinned() const;
};

// A reference from something that is able to pin. CRuby's dumps do not say whether it does.
struct Hold {
  uint64_t target = 0;
  uint32_t pinner = kUnknownPinner;
  // NOLINTNEXTLINE(modernize-use-nullptr): the 0 that it sees is the compiler's own
  friend auto operator<=>(const Hold&, const Hold&) = default;
};

struct Heap {
  uint64_t page_size = 0;
  std::map<uint64_t, Page> pages;  // by address
  std::vector<Hold> holds;
  bool names_pinners = false;  // true for ghostheap's own dumps

  // Returns null unless a slot starts at the address.
  Slot* SlotAt(uint64_t address);
};

struct Census {
  size_t pages = 0, full_pages = 0, partly_filled_pages = 0, empty_pages = 0, pinned_pages = 0;
  size_t pinned = 0, movable = 0, free = 0;
};

Census TakeCensus(const Heap& heap);

}  // namespace ghostheap::heapmap
