#include "runtime/object/layout_table.h"

#include <cinttypes>
#include <cstdio>

#include "runtime/base/misuse.h"
#include "runtime/object/callbacks.h"

namespace ghostheap {
namespace {

constexpr uint32_t kOutOfLineFlags =
    GH_LAYOUT_UNPROTECTED | GH_LAYOUT_NEEDS_FREE | GH_LAYOUT_WRAPS_DATA;

const char* ProblemWith(const gh_array_layout& array) {
  if (array.items_offset % sizeof(gh_value) != 0 || array.items_offset >= GH_MAX_SLOT_SIZE) {
    return "an array's items_offset is not that of a word in a slot";
  }
  if (array.length_offset + sizeof(uint64_t) > GH_MAX_SLOT_SIZE) {
    return "an array's length_offset is outside the largest slot";
  }
  if (array.length_shift >= 64) return "an array's length_shift is 64 or more";
  if ((array.when_value & ~array.when_mask) != 0) {
    return "an array's when_value has bits outside its when_mask";
  }
  return nullptr;
}

const char* ProblemWith(const Layout& layout) {
  if (layout.name == nullptr) return "the layout has no name";
  if ((layout.flags & ~(kOutOfLineFlags | GH_LAYOUT_PINNED)) != 0)
    return "the layout has unknown flags";
  if (layout.category >= GH_CATEGORY_COUNT) return "the layout's category is too large";
  if ((layout.references & 1) != 0) return "word 0 is the header and cannot be a reference";
  if ((layout.flags & GH_LAYOUT_NEEDS_FREE) != 0 && layout.free == nullptr) {
    return "GH_LAYOUT_NEEDS_FREE is set, but there is no `free` callback";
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
  layout.update_callback_bits = CallbackBits(layout, layout.update);
  return layout;
}

}  // namespace

LayoutTable::LayoutTable() {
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
  layouts_.push_back(layout);
  const auto id = static_cast<gh_layout_id>(layouts_.size());
  return (layout.flags & kOutOfLineFlags) != 0 ? id | GH_LAYOUT_ID_OUT_OF_LINE : id;
}

const char* LayoutTable::NameOf(gh_value object) const {
  const Layout& layout = Of(object);
  const gh_data_type* type = layout.wraps_data() ? TypeOf(object) : nullptr;
  return type != nullptr && type->wrap_struct_name != nullptr ? type->wrap_struct_name
                                                              : layout.name;
}

void LayoutTable::ReportBrokenHeader(gh_value object) {
  char message[200];
  std::snprintf(message, sizeof message,
                "the header %#" PRIx64 " of the object at %#" PRIxPTR
                " names no layout; its high 32 bits must hold an id from gh_layout_register",
                HeaderOf(object), object);
  Misuse("gh_alloc", message);
}

}  // namespace ghostheap
