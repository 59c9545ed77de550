#include "tools/verify/hosts/series.h"

namespace ghostheap::verify {
namespace {

// Each table is the one before it, with what that series changed.

constexpr Series Ruby31() {
  return {.version = {3, 1},
          .nil = 8,
          .has_finalizer = HeaderFlag(7),
          .string = {.is_embedded = Without(HeaderFlag(13)),
                     .embedded_offset = 16,
                     .embedded_length = {0, 0x1f << 14, 14},
                     .pointer = {24},
                     .length = {16},
                     .capacity = {32},
                     .is_shared = HeaderFlag(14),
                     .is_static = HeaderFlag(30)},
          .array = {.is_embedded = HeaderFlag(13),
                    .embedded_offset = 16,
                    .embedded_length = {0, 0x3 << 15, 15},
                    .pointer = {32},
                    .length = {16},
                    .capacity = {24},
                    .is_shared = HeaderFlag(14),
                    .is_static = {}},
          .wrapper = {.is_typed = {24, ~Word{0}, 1},
                      .descriptor = {16},
                      .is_embedded = {},
                      .data_offset = 32,
                      .untyped_dmark_offset = 16,
                      .untyped_dfree_offset = 24,
                      .frees_immediately = 1,
                      .is_wb_protected = 1 << 5},
          .stack = {.context = {40}, .frame_size = 64},
          .symbol_id = {32, ~Word{0xf}},
          .pending_dfree = {24},
          .slot_size = 40,
          .flags_export = FlagsExport::kObjGcFlags,
          .traits = Series::kMovesSymbols | Series::kListsGarbage};
}

constexpr Series Ruby32() {
  Series series = Ruby31();
  series.version = {3, 2};
  series.nil = 4;
  series.string.embedded_offset = 24;
  series.string.embedded_length = {16};
  series.array.embedded_length = {0, 0x7f << 15, 15};
  series.stack.context = {48};
  series.slot_size = 0;
  series.traits |= Series::kRefusesMallocInCollection;
  return series;
}

constexpr Series Ruby33() {
  Series series = Ruby32();
  series.version = {3, 3};
  series.stack.frame_size = 56;
  series.wrapper.is_typed = {24, ~Word{2}, 1};
  series.wrapper.is_embedded = {24, 2, 2};
  series.wrapper.is_embeddable = 2;
  series.wrapper.declares_references = 1 << 14;
  return series;
}

constexpr Series Ruby34() {
  Series series = Ruby33();
  series.version = {3, 4};
  series.string.is_shared = HeaderFlag(12);
  series.array.is_shared = HeaderFlag(12);
  series.traits =
      Series::kHasPinList | Series::kHidesNewObjects | Series::kRefusesMallocInCollection;
  return series;
}

constexpr Series Ruby40() {
  Series series = Ruby34();
  series.version = {4, 0};
  series.wrapper.is_typed = HeaderFlag(6);
  series.wrapper.descriptor = {24, ~Word{1}};
  series.wrapper.is_embedded = {24, 1, 1};
  series.pending_dfree = {16};
  series.flags_export = FlagsExport::kObjectMetadata;
  series.traits |= Series::kHasBoxes;
  return series;
}

constexpr std::array kSeries = {Ruby31(), Ruby32(), Ruby33(), Ruby34(), Ruby40()};

static_assert(std::has_unique_object_representations_v<Series>);

}  // namespace

std::span<const Series> KnownSeries() { return kSeries; }

const Series* FindSeries(std::array<int, 2> version) {
  const Series* found = nullptr;
  for (const Series& series : KnownSeries()) {
    if (series.version <= version) found = &series;
  }
  return found;
}

}  // namespace ghostheap::verify
