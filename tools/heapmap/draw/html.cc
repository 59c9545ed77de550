#include "tools/heapmap/draw/html.h"

#include <nlohmann/json.hpp>

#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "heapmap_page.h"

namespace ghostheap::heapmap {
namespace {

using Json = nlohmann::json;

// Seven bits a byte, low bits first; the high bit says that more follow.
void AppendVarint(uint32_t number, std::string& bytes) {
  for (; number >= 0x80; number >>= 7) bytes.push_back(static_cast<char>(number | 0x80));
  bytes.push_back(static_cast<char>(number));
}

// Each slot is the number of its contents, which takes about a byte.
Json PanelData(const Panel& panel, Numbering<Slot>& contents) {
  Json pages = Json::array();
  std::string slots;
  for (const Page& page : panel.pages) {
    pages.push_back({absl::StrFormat("%#x", page.first_slot), page.slot_size, page.slots.size()});
    for (const Slot slot : page.slots) AppendVarint(contents.NumberOf(slot), slots);
  }
  const Census& census = panel.census;
  return {{"title", panel.title},
          {"source", panel.source},
          {"pages", std::move(pages)},
          {"slots", absl::Base64Escape(slots)},
          {"census",
           {{"pages", census.pages},
            {"full", census.full_pages},
            {"partly", census.partly_filled_pages},
            {"empty", census.empty_pages},
            {"pinnedPages", census.pinned_pages},
            {"pinned", census.pinned},
            {"movable", census.movable},
            {"free", census.free}}}};
}

Json RankingData(const Picture& picture) {
  Json rows = Json::array();
  for (const PinnerCost& cost : picture.ranking) {
    rows.push_back({{"pinner", cost.pinner},
                    {"objects", cost.objects},
                    {"pages", cost.pages},
                    {"alone", cost.pages_alone},
                    {"freed", cost.pages_freed}});
  }
  return rows;
}

}  // namespace

std::string RenderHtml(const Picture& picture) {
  Json data = {{"labels", picture.names.labels.values()},
               {"caveat", picture.caveat},
               {"ranking", RankingData(picture)}};
  Numbering<Slot> contents;
  contents.NumberOf(Slot());  // the script takes 0 for a free slot
  for (const Panel& panel : picture.panels) data["panels"].push_back(PanelData(panel, contents));
  for (const Slot slot : contents.values()) data["contents"].push_back({slot.label, slot.pinner});
  for (const Pinner& pinner : picture.names.pinners.values()) {
    data["pinners"].push_back({{"kind", pinner.kind}, {"name", pinner.name}});
  }
  // Without a "<", no name can close the script element that holds the data.
  const std::string text = absl::StrReplaceAll(data.dump(), {{"<", "\\u003c"}});
  return absl::StrReplaceAll(kPageTemplate, {{"{{data}}", text}});
}

}  // namespace ghostheap::heapmap
