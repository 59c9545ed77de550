#pragma once

// The folders that RubyGems and Bundler give to one gem:
//
//   HOME/gems/NAME-VERSION[-PLATFORM]                      beside HOME/specifications
//   HOME/extensions/PLATFORM/ABI/NAME-VERSION
//   HOME/bundler/gems/REPOSITORY-REVISION                  or in vendor/cache
//   HOME/bundler/gems/extensions/PLATFORM/ABI/REPOSITORY-REVISION[-SUBFOLDER]

#include <optional>

#include "tools/report/origin/files.h"
#include "tools/report/origin/gemspec.h"

namespace ghostheap::report {

// The gem that `file` belongs to, if `folder`, which is above it, is one of those.
std::optional<Gem> GemInstalledIn(const Path& folder, const Path& file);

}  // namespace ghostheap::report
