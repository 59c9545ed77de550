#include "tools/verify/checks/references/explainer.h"

#include "absl/strings/str_cat.h"

namespace ghostheap::verify {

// A scan does not keep the way that it came by, so the block stands for itself unless it is
// wrapped.
Path Explainer::PathTo(const Sighting& sighting) const {
  const auto kind =
      static_cast<session::BlockKind>(sighting.block.is_table ? sighting.site.offset : 0);
  const StaticArea* area = sighting.area.module != nullptr ? &sighting.area : nullptr;
  Path path = DirectPath(sighting.address, sighting.block, area, kind);
  if (sighting.owner.object != 0) {
    path.root = session::RootKind::kWrapped;
    path.owner = sighting.owner;
  }
  return path;
}

void Explainer::Say(const Path& path, Site site, Word object, const std::string& reason) {
  const Module* extension = detector_.options().explain ? places_.Blame(path) : nullptr;
  if (extension == nullptr || !said_.emplace(site, reason).second) return;
  const Host& host = detector_.host();
  Reporter& reporter = detector_.reporter();
  reporter.Write(session::Explanation{
      .key = absl::StrCat(reporter.KeyOf(site.origin), " ", site.offset),
      .library = extension->path,
      .place = places_.DescribePlace(path),
      .target =
          host.StateOf(object) == SlotState::kObject ? host.Describe(object) : session::Target{},
      .text = reason,
      .ruby_stack = host.RubyStack()});
}

void Explainer::LeaveUndecided(const Sighting& sighting, const std::string& reason) {
  const Path path = PathTo(sighting);
  const Module* extension = places_.Blame(path);
  if (extension == nullptr || !said_.emplace(sighting.site, reason).second) return;
  detector_.reporter().Write(session::Undecided{
      .library = extension->path, .place = places_.DescribePlace(path), .reason = reason});
}

}  // namespace ghostheap::verify
