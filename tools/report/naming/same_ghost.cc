#include "tools/report/naming/same_ghost.h"

#include <algorithm>
#include <map>
#include <string_view>
#include <tuple>

namespace ghostheap::report {

void AdoptGlobalRoot(const std::vector<session::Finding>& records, session::Place& place) {
  using session::RootKind;
  if (place.steps.size() != 1 ||
      (place.root.kind != RootKind::kStack && place.root.kind != RootKind::kNone))
    return;
  const session::Step block = place.steps.back();
  for (const session::Finding& other : records) {
    const std::vector<session::Step>& steps = other.place.steps;
    if (other.place.root.kind == RootKind::kGlobal && !steps.empty() && !block.allocation.empty() &&
        steps.back().size == block.size && steps.back().allocation == block.allocation) {
      place = other.place;
      place.steps.back().offset = block.offset;
      return;
    }
  }
}

void UnifyKinds(std::vector<Finding>& findings, const std::set<std::string>& local_sites) {
static constexpr std::string_view kBestFirst[] = {"stale-after-move", "unregistered-global", "unmarked-reference", "missing-guard", "dangling-reference"};
const auto position = [](const Finding& f) { return std::ranges::find(kBestFirst, f.kind); };
const auto rank = [&](const Finding* f) {
const bool guards_a_local = f->kind == "missing-guard" && local_sites.contains(f->site);
return std::tuple(f->severity, !guards_a_local, position(*f));
};

std::map<std::tuple<std::string, std::string, std::string>, std::vector<Finding*>> by_word;
for (Finding& f : findings) {
if (position(f) != std::end(kBestFirst)) by_word[{f.library, f.name, f.site}].push_back(&f);
}
for (auto& [word, sightings] : by_word) {
const Finding best = **std::ranges::min_element(sightings, {}, rank);
for (Finding* f : sightings) {
if (f->kind == best.kind) continue;
std::tie(f->kind, f->message, f->fix) = std::tie(best.kind, best.message, best.fix);
}
}
}

}  // namespace ghostheap::report
