#include "tools/verify/hosts/layout.h"

#include <algorithm>

#include "tools/verify/process/thunks.h"

namespace ghostheap::verify {
namespace {

Word FreeFunction(Word dfree) { return dfree == kDefaultFree ? 0 : UnwrapThunk(dfree); }

Wrapper ReadUntyped(const WrapperLayout& layout, Word object) {
  const Word dfree = Load(object + layout.untyped_dfree_offset);
  return {.object = object,
          .data = Load(object + layout.data_offset),
          .data_slot = object + layout.data_offset,
          .dmark_slot = object + layout.untyped_dmark_offset,
          .dmark = UnwrapThunk(Load(object + layout.untyped_dmark_offset)),
          .dfree = FreeFunction(dfree),
          .is_freed_by_collector = dfree == kDefaultFree};
}

}  // namespace

Wrapper ReadWrapper(const WrapperLayout& layout, Word object) {
  if (!layout.is_typed.IsOn(object)) return ReadUntyped(layout, object);
  const Word address = layout.descriptor.Of(object);
  const auto type = Load<Descriptor>(address);
  const bool is_embedded = layout.is_embedded.IsOn(object);
  const bool declares = (type.flags & layout.declares_references) != 0;
  const Word data_slot = object + layout.data_offset;
  return {.object = object,
          .data = is_embedded ? data_slot : Load(data_slot),
          .data_slot = data_slot,
          .dmark_slot = address + offsetof(Descriptor, dmark),
          .descriptor = address,
          .name = type.name,
          .dmark = declares ? 0 : UnwrapThunk(type.dmark),
          .dfree = FreeFunction(type.dfree),
          .dsize = type.dsize,
          .dcompact = declares ? 0 : UnwrapThunk(type.dcompact),
          .reference_offsets = declares ? reinterpret_cast<const size_t*>(type.dmark) : nullptr,
          .is_embedded = is_embedded,
          .is_freed_by_collector = type.dfree == kDefaultFree ||
                                   (type.dfree != 0 && (type.flags & layout.is_embeddable) != 0),
          .frees_immediately = (type.flags & layout.frees_immediately) != 0,
          .is_wb_protected = (type.flags & layout.is_wb_protected) != 0};
}

Range UsedBytes(const ContentsLayout& layout, Word object, size_t element_size) {
  const bool is_embedded = layout.is_embedded.IsOn(object);
  const Word begin = is_embedded ? object + layout.embedded_offset : layout.pointer.Of(object);
  const Field& length = is_embedded ? layout.embedded_length : layout.length;
  return {begin, begin + length.Of(object) * element_size};
}

Buffer EmbeddedBuffer(Word object, Range used, Word slot_end) {
  const Word end = std::max(used.end, slot_end);
  return {object, object, {used.begin, end}, end - used.end, true, used};
}

}  // namespace ghostheap::verify
