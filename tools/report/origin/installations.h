#pragma once

// The layouts in which RubyGems, Bundler, distributions and Ruby itself install extensions. A
// folder's name alone proves nothing: each layout needs the files that its installer leaves.

#include <optional>

#include "tools/report/origin/files.h"
#include "tools/report/origin/gemspec.h"

namespace ghostheap::report {

struct Installation {
  enum class Installer { kRubyGems, kDistribution, kRuby };

  Installer installer;
  Gem gem;  // without a name if the file is no gem's
};

// The innermost installation that holds the file, whose path must be resolved.
std::optional<Installation> FindInstallation(const Path& file);

}  // namespace ghostheap::report
