#include "tools/heapmap/draw/summary.h"

#include <algorithm>
#include <span>

#include "absl/strings/str_format.h"

namespace ghostheap::heapmap {
namespace {

void AppendRanking(const Picture& picture, size_t top, std::string& text) {
  const size_t shown = std::min(top, picture.ranking.size());
  if (shown == 0) return;
  text += "\n Pages   Alone  Would free   Objects  Pinned by\n";
  for (const PinnerCost& cost : std::span(picture.ranking).first(shown)) {
    const Pinner& pinner = picture.names.pinners[cost.pinner];
    absl::StrAppendFormat(&text, "%6d  %6d  %10d  %8d  %s: %s\n", cost.pages, cost.pages_alone,
                          cost.pages_freed, cost.objects, pinner.kind, pinner.name);
  }
  if (shown < picture.ranking.size()) {
    absl::StrAppendFormat(&text, "and %d more; see --top\n", picture.ranking.size() - shown);
  }
}

}  // namespace

std::string DescribePages(const Census& census) {
  return absl::StrFormat("%d %s: %d full, %d partly filled, %d empty", census.pages,
                         census.pages == 1 ? "page" : "pages", census.full_pages,
                         census.partly_filled_pages, census.empty_pages);
}

std::string RenderSummary(const Picture& picture, size_t top) {
  std::string text;
  for (const Panel& panel : picture.panels) {
    const Census& census = panel.census;
    absl::StrAppendFormat(
        &text, "%s\n  %s; %d with pins\n  slots: %d pinned, %d movable, %d free\n", panel.title,
        DescribePages(census), census.pinned_pages, census.pinned, census.movable, census.free);
  }
  AppendRanking(picture, top, text);
  if (!picture.caveat.empty()) text += "\n" + picture.caveat + "\n";
  return text;
}

}  // namespace ghostheap::heapmap
