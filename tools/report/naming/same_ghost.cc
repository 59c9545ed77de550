#include "tools/report/naming/same_ghost.h"

#include <algorithm>
#include <map>
#include <string_view>
#include <tuple>

namespace ghostheap::report {

std::vector<session::Place> OtherWaysTo(const session::Place& place,
                                        const std::vector<session::Finding>& records) {
  constexpr uint64_t kSmallestPool = 4096;
  constexpr size_t kMaxWays = 8;
  std::vector<session::Place> ways;
  if (place.steps.empty()) return ways;
  const session::Step& block = place.steps.back();
  if (block.size < kSmallestPool || block.allocation.empty()) return ways;

  std::set<std::tuple<session::RootKind, uint64_t, uint64_t>> roots;
  for (const session::Finding& record : records) {
    const session::Root& root = record.place.root;
    const std::vector<session::Step>& steps = record.place.steps;
    if (ways.size() < kMaxWays && !steps.empty() && steps.back().size == block.size &&
        steps.back().allocation == block.allocation &&
        roots.emplace(root.kind, root.address.offset, root.type.dmark.offset).second) {
      ways.push_back(record.place);
      ways.back().steps.back().offset = block.offset;
    }
  }
  return ways;
}

void UnifyKinds(std::vector<Finding>& findings, const std::set<std::string>& local_sites) {
  static constexpr std::string_view kBestFirst[] = {"stale-after-move", "unregistered-global",
                                                    "unmarked-reference", "missing-guard",
                                                    "dangling-reference"};
  const auto position = [](const Finding& f) { return std::ranges::find(kBestFirst, f.kind); };
  const auto rank = [&](const Finding* f) {
    const bool guards_a_local = f->kind == "missing-guard" && local_sites.contains(f->site);
    return std::tuple(f->severity, !guards_a_local, position(*f));
  };

  std::map<std::tuple<std::string, std::string, std::string>, std::vector<Finding*>> by_word;
  for (Finding& f : findings) {
    if (position(f) != std::end(kBestFirst))
      by_word[{f.library, StableName(f), f.site}].push_back(&f);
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
