#include "tools/report/origin/installations.h"

#include "absl/strings/match.h"
#include "tools/report/origin/gem_folders.h"
#include "tools/report/origin/ruby_folders.h"

namespace ghostheap::report {

std::optional<Installation> FindInstallation(const Path& file) {
  using enum Installation::Installer;
  for (const Path& folder : Upwards(file.parent_path())) {
    if (const std::optional<Gem> gem = GemInstalledIn(folder, file)) {
      const bool is_debians = absl::StrContains(folder.native(), "/rubygems-integration/");
      return Installation{is_debians ? kDistribution : kRubyGems, *gem};
    }
    if (IsVendorFolder(folder, file)) return Installation{kDistribution, PackagedGemOf(file)};
    if (IsArchFolder(folder)) return Installation{kRuby, DefaultGemOf(folder, file)};
  }
  return std::nullopt;
}

}  // namespace ghostheap::report
