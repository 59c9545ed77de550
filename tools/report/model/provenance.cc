#include "tools/report/model/provenance.h"

#include <tuple>

#include "absl/strings/str_cat.h"

namespace ghostheap::report {

const char* OriginName(Origin origin) {
  switch (origin) {
    case Origin::kProject:
      return "project";
    case Origin::kGem:
      return "gem";
    case Origin::kRuby:
      return "ruby";
    default:
      return "";
  }
}

Origin ParseOrigin(const std::string& name) {
  for (Origin origin : {Origin::kProject, Origin::kGem, Origin::kRuby}) {
    if (name == OriginName(origin)) return origin;
  }
  return Origin::kUnknown;
}

bool IsOthers(const Provenance& provenance) {
  return provenance.origin == Origin::kGem || provenance.origin == Origin::kRuby;
}

Provenance Nearer(const Provenance& a, const Provenance& b) {
  // The names only break ties, so that the order of merging does not matter.
  const auto rank = [](const Provenance& p) {
    return std::tuple(p.origin, p.gem.empty(), p.gem, p.gem_version.empty(), p.gem_version);
  };
  return rank(b) < rank(a) ? b : a;
}

std::string Whose(const Provenance& provenance) {
  const auto& [origin, gem, version] = provenance;
  const std::string release = version.empty() ? gem : absl::StrCat(gem, " ", version);
  switch (origin) {
    case Origin::kProject:
      return gem.empty() ? "the project" : "the project's " + release;
    case Origin::kGem:
      return gem.empty() ? "an installed library" : "the gem " + release;
    case Origin::kRuby:
      return gem.empty() ? "Ruby" : "Ruby's " + release;
    default:
      return "";
  }
}

}  // namespace ghostheap::report
