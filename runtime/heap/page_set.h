#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <optional>
#include <vector>

#include "runtime/heap/geometry.h"

namespace ghostheap {

// A set of pages, in order of address. Only Insert allocates.
class PageSet {
 public:
  bool empty() const { return size_ == 0; }
  size_t size() const { return size_; }

  bool Contains(PageIndex page) const {
    return page / 64 < words_.size() && (words_[page / 64] >> page % 64 & 1) != 0;
  }

  void Insert(PageIndex page) {
    if (Contains(page)) return;
    if (page / 64 >= words_.size()) words_.resize(page / 64 + 1);
    words_[page / 64] |= uint64_t{1} << page % 64;
    lowest_possible_ = std::min(lowest_possible_, page);
    ++size_;
  }

  void Erase(PageIndex page) {
    if (!Contains(page)) return;
    words_[page / 64] &= ~(uint64_t{1} << page % 64);
    --size_;
  }

  void Assign(PageIndex page, bool member) { member ? Insert(page) : Erase(page); }

  void Clear() {
    words_.clear();
    size_ = 0;
  }

  void Subtract(const PageSet& other) {
    for (size_t i = 0; i < std::min(words_.size(), other.words_.size()); ++i) {
      size_ -= static_cast<size_t>(std::popcount(words_[i] & other.words_[i]));
      words_[i] &= ~other.words_[i];
    }
  }

  std::optional<PageIndex> First() const {
    if (empty()) return std::nullopt;
    lowest_possible_ = Next(lowest_possible_);
    return lowest_possible_;
  }

  std::optional<PageIndex> FirstFrom(PageIndex page) const {
    const PageIndex found = Next(page);
    return found != kEnd ? std::optional(found) : std::nullopt;
  }

  std::optional<PageIndex> Last() const {
    if (empty()) return std::nullopt;
    size_t index = words_.size() - 1;
    while (words_[index] == 0) --index;
    return static_cast<PageIndex>(index * 64 + std::bit_width(words_[index]) - 1);
  }

  // The set may change during iteration: each step looks for the next higher member.
  class Iterator {
   public:
    Iterator(const PageSet* set, PageIndex page) : set_(set), page_(page) {}
    PageIndex operator*() const { return page_; }
    void operator++() { page_ = set_->Next(page_ + 1); }
    bool operator==(const Iterator&) const = default;

   private:
    const PageSet* set_;
    PageIndex page_;
  };

  Iterator begin() const { return {this, First().value_or(kEnd)}; }
  Iterator end() const { return {this, kEnd}; }

  // Calls visit(first, count) for each run of consecutive pages.
  template <typename Visit>
  void ForEachRun(Visit&& visit) const {
    for (PageIndex first = *begin(); first != kEnd;) {
      PageIndex count = 1;
      while (Contains(first + count)) ++count;
      visit(first, count);
      first = Next(first + count);
    }
  }

 private:
  static constexpr PageIndex kEnd = UINT32_MAX;

  PageIndex Next(PageIndex from) const {
    uint64_t mask = ~uint64_t{0} << from % 64;
    for (size_t index = from / 64; index < words_.size(); ++index, mask = ~uint64_t{0}) {
      if (const uint64_t word = words_[index] & mask) {
        return static_cast<PageIndex>(index * 64) + static_cast<PageIndex>(std::countr_zero(word));
      }
    }
    return kEnd;
  }

  std::vector<uint64_t> words_;
  size_t size_ = 0;
  mutable PageIndex lowest_possible_ = 0;
};

}  // namespace ghostheap
