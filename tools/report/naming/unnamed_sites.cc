#include "tools/report/naming/unnamed_sites.h"

#include "absl/strings/str_cat.h"

namespace ghostheap::report {

void UnnamedSites::Add(size_t index, const session::Finding& record, const NamedPlace& place) {
  const session::Step& block = record.place.steps.back();
  const Allocator& allocator = place.allocator;
  const session::Root& root = record.place.root;
  Sighting sighting{index, allocator.entry_point, "", block.offset};
  if (sighting.origin.empty()) sighting.origin = FormatAddress(allocator.call_site);

  if (place.relation != Relation::kItself) {
    // A table's memory is allocated by whichever call made it grow.
    sighting.origin = place.relation == Relation::kElement ? sighting.origin : place.where;
    sighting.offset = 0;
  } else if (allocator.is_foreign) {
    sighting.shape = absl::StrCat(FileName(allocator.module), " size ", block.size);
  } else if (root.kind == session::RootKind::kWrapped && record.place.steps.size() == 1) {
    // One helper may allocate the structs of several types, and one type has many constructors.
    const session::Address& type =
        root.type.descriptor.offset != 0 ? root.type.descriptor : root.type.dfree;
    if (!IsRuntime(type.module)) sighting.origin = "type " + FormatAddress(type);
  }
  Blocks& blocks = blocks_[sighting.origin];
  blocks.offsets.insert(sighting.offset);
  blocks.sizes.insert(block.size);
  blocks.targets.insert(record.target.name);
  blocks.has_end |=
      record.place.steps.size() > 1 &&
      (record.rule == session::Rule::kPastVectorEnd || record.cause == session::Cause::kOutOfRange);
  sightings_.push_back(std::move(sighting));
}

// A struct has few ghosts, of various classes, and one size.
bool UnnamedSites::Blocks::LookLikeArrays() const {
  constexpr size_t kMany = 10;
  constexpr size_t kSeveral = 3;
  return has_end || offsets.size() >= kMany ||
         (offsets.size() >= kSeveral && (targets.size() == 1 || sizes.size() > 1));
}

void UnnamedSites::Assign(std::vector<Finding>& findings) const {
  std::map<std::string, std::string> sites;
  for (const Sighting& sighting : sightings_) {
    const bool is_array = blocks_.at(sighting.origin).LookLikeArrays();
    const std::string offset = is_array ? "" : absl::StrCat(" offset ", sighting.offset);
    const std::string by_origin = sighting.origin + offset;
    const std::string by_shape = sighting.shape.empty() ? by_origin : sighting.shape + offset;

    const auto known = sites.contains(by_origin) ? sites.find(by_origin) : sites.find(by_shape);
    const std::string site = known == sites.end() ? by_shape : known->second;
    sites.insert({{by_origin, site}, {by_shape, site}});
    findings[sighting.index].site = site;
  }
}

}  // namespace ghostheap::report
