#include "runtime/object/layout_table.h"

#include <cinttypes>
#include <cstdio>

#include "runtime/base/misuse.h"
#include "runtime/object/callbacks.h"

namespace ghostheap {
namespace {

constexpr uint32_t kOutOfLineFlags =
    GH_LAYOUT_UNPROTECTED | GH_LAYOUT_NEEDS_FREE | GH_LAYOUT_WRAPS_DATA;

constexpr uint32_t kKnownFlags = kOutOfLineFlags | GH_LAYOUT_PINNED | GH_LAYOUT_FREE_UNLESS_PLAIN |
                                 GH_LAYOUT_ALWAYS_UPDATE | GH_LAYOUT_UNSLICED;

const char* ProblemWith(const gh_array_layout& array) {
  if (array.items_offset % sizeof(gh_value) != 0 || array.items_offset >= GH_MAX_SLOT_SIZE) {
    return "an array's items_offset is not that of a word in a slot";
  }
  if (array.length_offset + sizeof(uint64_t) > GH_MAX_SLOT_SIZE) {
    return "an array's length_offset is outside the largest slot";
  }
  if (array.length_shift >= 64) return "an array's length_shift is 64 or more";
  if (array.length_mask == 0 && array.length_fixed == 0) {
    return "an array's length_mask is 0, so it would never have an item; all 64 bits are ~0ull";
  }
  if ((array.when_value & ~array.when_mask) != 0) {
    return "an array's when_value has bits outside its when_mask";
  }
  return nullptr;
}

const char* ProblemWith(const Layout& layout) {
  if (layout.name == nullptr) return "the layout has no name";
  if ((layout.flags & ~kKnownFlags) != 0) return "the layout has unknown flags";
  if (layout.category >= GH_CATEGORY_COUNT) return "the layout's category is too large";
  if ((layout.references & 1) != 0) return "word 0 is the header and cannot be a reference";
  if ((layout.flags & GH_LAYOUT_NEEDS_FREE) != 0 && layout.free == nullptr) {
    return "GH_LAYOUT_NEEDS_FREE is set, but there is no `free` callback";
  }
  if ((layout.flags & GH_LAYOUT_FREE_UNLESS_PLAIN) != 0 && layout.free == nullptr) {
    return "GH_LAYOUT_FREE_UNLESS_PLAIN is set, but there is no `free` callback";
  }
  for (const gh_array_layout& array : std::span(layout.arrays, layout.array_count)) {
    if (const char* problem = ProblemWith(array)) return problem;
  }
  return nullptr;
}

constexpr gh_header kEveryObject = ~gh_header{0};

gh_header CallbackBits(const Layout& layout, void (*callback)(gh_value)) {
  if (layout.wraps_data()) return kEveryObject;
  if (callback == nullptr) return 0;
  return layout.callback_flags != 0 ? layout.callback_flags : kEveryObject;
}

Layout Prepare(const gh_layout& source) {
  Layout layout{source};
  while (layout.array_count < GH_MAX_ARRAYS &&
         layout.arrays[layout.array_count].items_offset != 0) {
    ++layout.array_count;
  }
  layout.mark_callback_bits = layout.pinned() ? kEveryObject : CallbackBits(layout, layout.mark);
  const bool always_updates =
      (layout.flags & GH_LAYOUT_ALWAYS_UPDATE) != 0 && layout.update != nullptr;
  layout.update_callback_bits = always_updates ? kEveryObject : CallbackBits(layout, layout.update);
  if ((layout.flags & GH_LAYOUT_FREE_UNLESS_PLAIN) == 0) layout.plain_mask = layout.plain_value = 0;
  return layout;
}

}  // namespace

LayoutTable::LayoutTable(uint32_t tag_mask)
    : key_shift_(tag_mask != 0 ? 0 : 32), key_mask_(tag_mask != 0 ? tag_mask : kIndexMask) {
  gh_layout data{};
  data.name = "DATA";
  data.flags = GH_LAYOUT_WRAPS_DATA;
  data.references = GH_REFERENCE(gh_data, klass);
  Register(data);  // becomes GH_LAYOUT_DATA
}

gh_layout_id LayoutTable::Register(const gh_layout& source) {
  Layout layout = Prepare(source);
  const char* problem =
      layouts_.size() == kIndexMask ? "there are 65535 layouts already" : ProblemWith(layout);
  if (problem != nullptr) {
    Fail(GH_INVALID_ARGUMENT, problem);
    return 0;
  }
  layout.name = names_.emplace_back(source.name).c_str();
  any_resizable_ |= layout.wanted_size != nullptr;
  any_frees_unasked_ |= (layout.flags & GH_LAYOUT_FREE_UNLESS_PLAIN) != 0;
  layouts_.push_back(layout);
  if (!has_tags()) by_key_.push_back(&layouts_.back());
  const auto id = static_cast<gh_layout_id>(layouts_.size());
  return (layout.flags & kOutOfLineFlags) != 0 ? id | GH_LAYOUT_ID_OUT_OF_LINE : id;
}

gh_status LayoutTable::Bind(gh_layout_id id, uint32_t tag) {
  if (!has_tags()) return Fail(GH_WRONG_STATE, "the host has no tag_mask");
  if ((tag & ~key_mask_) != 0)
    return Fail(GH_INVALID_ARGUMENT, "the tag has bits outside tag_mask");
  const Layout* layout = Find(id);
  if (layout == nullptr) return Fail(GH_INVALID_ARGUMENT, "the layout is not registered");
  if (tag == 0 && (layout->mark_callback_bits | layout->update_callback_bits) != 0) {
    return Fail(GH_INVALID_ARGUMENT,
                "the layout of tag 0 cannot be pinned, or mark or update by callbacks");
  }
  by_key_.resize(key_mask_ + 1);
  by_key_[tag] = layout;
  return GH_OK;
}

const char* LayoutTable::NameOf(gh_value object) const {
  const Layout& layout = Of(object);
  const gh_data_type* type = layout.wraps_data() ? TypeOf(object) : nullptr;
  return type != nullptr && type->wrap_struct_name != nullptr ? type->wrap_struct_name
                                                              : layout.name;
}

void LayoutTable::ReportBrokenHeader(gh_value object) const {
  char message[200];
  std::snprintf(message, sizeof message,
                "the header %#" PRIx64 " of the object at %#" PRIxPTR " names no layout; %s",
                HeaderOf(object), object,
                has_tags() ? "its tag needs gh_layout_bind"
                           : "its high 32 bits must hold an id from gh_layout_register");
  Misuse("gh_alloc", message);
}

}  // namespace ghostheap
