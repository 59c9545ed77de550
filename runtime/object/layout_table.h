// The registered layouts, and how to find an object's declared references.
#pragma once

#include <cstring>
#include <deque>
#include <span>
#include <string>
#include <vector>

#include "ghostheap/types/layout.h"

namespace ghostheap {

inline gh_header HeaderOf(gh_value object) { return *reinterpret_cast<const gh_header*>(object); }
inline gh_value* WordsOf(gh_value object) { return reinterpret_cast<gh_value*>(object); }

// Calls visit(slot) for each word whose bit is set.
template <typename Visit>
[[gnu::always_inline]] inline void ForEachWord(gh_value object, uint64_t words, Visit&& visit) {
  for (; words != 0; words &= words - 1) {
    visit(WordsOf(object) + static_cast<unsigned>(__builtin_ctzll(words)));
  }
}

struct Layout : gh_layout {
  uint32_t array_count = 0;
  // The header bits of which one means that marking or updating must call something. All of
  // them if that holds for every object: a header that names a callback's layout is never zero.
  gh_header mark_callback_bits = 0;
  gh_header update_callback_bits = 0;

  bool wraps_data() const { return (flags & GH_LAYOUT_WRAPS_DATA) != 0; }
  bool pinned() const { return (flags & GH_LAYOUT_PINNED) != 0; }
  bool unsliced() const { return (flags & GH_LAYOUT_UNSLICED) != 0; }
  bool IsOpaque(gh_header header) const {
    return is_opaque != nullptr && is_opaque(static_cast<uint32_t>(header));
  }
  // `callback_bits` is one of the two members above.
  bool NeedsCall(gh_header header, gh_header callback_bits) const {
    return (header & callback_bits) != 0 || IsOpaque(header);
  }
  bool HasCallbacksFor(gh_header header) const {
    return callback_flags == 0 || NeedsCall(header, callback_flags);
  }
  bool UpdatesFor(gh_header header) const {
    return (flags & GH_LAYOUT_ALWAYS_UPDATE) != 0 || HasCallbacksFor(header);
  }
  // Whether an object with this header gets `free` without having asked for it.
  bool FreesFor(gh_header header) const { return (header & plain_mask) != plain_value; }

  // Calls visit(items) for each run that applies to the object.
  template <typename Visit>
  [[gnu::always_inline]] void ForEachArray(gh_value object, Visit&& visit) const {
    const gh_header header = HeaderOf(object);
    if (IsOpaque(header)) return;
    for (const gh_array_layout& array : std::span(arrays, array_count)) {
      if ((header & array.when_mask) == array.when_value) visit(Items(array, object));
    }
  }

  template <typename Visit>
  [[gnu::always_inline]] void ForEachDeclared(gh_value object, Visit&& visit) const {
    ForEachWord(object, references, visit);
    ForEachArray(object, [&](std::span<gh_value> items) {
      for (gh_value& item : items) visit(&item);
    });
  }

 private:
  static std::span<gh_value> Items(const gh_array_layout& array, gh_value object) {
    uint64_t word;
    std::memcpy(&word, reinterpret_cast<const void*>(object + array.length_offset), sizeof word);
    const size_t length = (word >> array.length_shift & array.length_mask) + array.length_fixed;
    gh_value* items = WordsOf(object + array.items_offset);
    if (array.indirect == 0) return {items, length};
    return {WordsOf(*items), *items == 0 ? 0 : length};
  }
};

class LayoutTable {
 public:
  // See gh_host.tag_mask.
  explicit LayoutTable(uint32_t tag_mask);

  // Returns 0 after Fail if the layout is invalid.
  gh_layout_id Register(const gh_layout& layout);

  gh_status Bind(gh_layout_id id, uint32_t tag);
  bool IsBound(uint32_t tag) const { return has_tags() && Named(tag) != nullptr; }

  // Null if the id was never given out.
  const Layout* Find(gh_layout_id id) const {
    const size_t index = (id & kIndexMask) - size_t{1};
    return index < layouts_.size() ? &layouts_[index] : nullptr;
  }

  // Null if the header names none.
  const Layout* Named(gh_header header) const {
    const size_t key = header >> key_shift_ & key_mask_;
    return key < by_key_.size() ? by_key_[key] : nullptr;
  }

  // The bits of a header that can have a say in where its object's references are.
  gh_header significant_bits() const { return has_tags() ? ~uint32_t{0} : ~gh_header{0}; }

  const Layout& Of(gh_value object) const {
    const Layout* layout = Named(HeaderOf(object));
    if (layout == nullptr) [[unlikely]] {
      ReportBrokenHeader(object);
    }
    return *layout;
  }

  // The wrapped type's name, else the layout's.
  const char* NameOf(gh_value object) const;

  bool any_resizable() const { return any_resizable_; }
  bool any_frees_unasked() const { return any_frees_unasked_; }

 private:
  static constexpr gh_layout_id kIndexMask = GH_LAYOUT_ID_OUT_OF_LINE - 1;

  [[noreturn, gnu::cold]] void ReportBrokenHeader(gh_value object) const;

  bool has_tags() const { return key_shift_ == 0; }

  // A header's key is its layout's id, or else its tag.
  const unsigned key_shift_;
  const gh_header key_mask_;
  std::vector<const Layout*> by_key_ = {nullptr};
  std::deque<Layout> layouts_;
  std::deque<std::string> names_;
  bool any_resizable_ = false;
  bool any_frees_unasked_ = false;
};

}  // namespace ghostheap
