#include "tools/heapmap/model/picture.h"

#include <algorithm>
#include <tuple>

#include "tools/heapmap/dump/reader.h"
#include "tools/heapmap/model/pins.h"
#include "tools/io/escape.h"

namespace ghostheap::heapmap {
namespace {

constexpr char kPinnersInferred[] =
    "CRuby flags pinned objects but does not say what pins them: each is put down to the likeliest "
    "of the roots and objects that refer to it.";
constexpr char kPinsEstimated[] =
    "Pins are estimated: whatever a root or a wrapped object refers to counts as pinned, even if "
    "its type has a dcompact. For the real pins, dump right after GC.compact.";

bool StatesPins(const Heap& heap) { return heap.names_pinners || TakeCensus(heap).pinned > 0; }

// Gives every pinned slot its pinner, and returns the caveat.
std::string SettlePins(Heap& heap, const Names& names) {
  if (heap.names_pinners) return "";
  if (StatesPins(heap)) {
    AttributePins(heap, names);
    return kPinnersInferred;
  }
  EstimatePins(heap, names);
  return kPinsEstimated;
}

Panel MakePanel(std::string title, const std::string& path, Heap heap) {
  Panel panel = {
      std::move(title), io::Printable(path.substr(path.rfind('/') + 1)), TakeCensus(heap), {}};
  std::vector<std::tuple<uint32_t, size_t, uint64_t>> order;
  for (const auto& [address, page] : heap.pages) {
    order.emplace_back(page.slot_size, page.slots.size() - page.CountObjects(), address);
  }
  std::ranges::sort(order);
  for (const auto& [slot_size, free, address] : order) {
    panel.pages.push_back(std::move(heap.pages[address]));
  }
  return panel;
}

}  // namespace

absl::StatusOr<Picture> LoadPicture(const std::string& before, const std::string& after,
                                    std::optional<uint64_t> page_size) {
  Picture picture;
  absl::StatusOr<Heap> first = ReadDump(before, page_size, picture.names);
  if (!first.ok()) return first.status();

  absl::StatusOr<Heap> second;
  if (after.empty()) {
    picture.caveat = SettlePins(*first, picture.names);
    picture.ranking = RankPinners(*first);
    second = PredictCompaction(*first);
  } else {
    second = ReadDump(after, page_size, picture.names);
    if (!second.ok()) return second.status();
    picture.caveat = SettlePins(*second, picture.names);
    picture.ranking = RankPinners(*second);
    if (StatesPins(*first)) {
      SettlePins(*first, picture.names);
    } else {
      CopyPins(*second, *first);
    }
  }
  picture.panels = {
      MakePanel(after.empty() ? "As dumped" : "Before compaction", before, *std::move(first)),
      MakePanel(after.empty() ? "After compaction, at best" : "After compaction", after,
                *std::move(second))};
  return picture;
}

}  // namespace ghostheap::heapmap
