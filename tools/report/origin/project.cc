#include "tools/report/origin/project.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "tools/report/origin/installations.h"

namespace ghostheap::report {
namespace {

using Installer = Installation::Installer;

// The nearest folder that has a gemspec or is the top of a repository. Empty if there is none.
Path CheckoutAround(const Path& start) {
  for (const Path& folder : Upwards(start)) {
    if (Exists(folder / ".git") || !Entries(folder, ".gemspec").empty()) return folder;
  }
  return {};
}

Gem GemOfCheckout(const Path& file) {
  const Path checkout = CheckoutAround(file.parent_path());
  return BuilderOf(file.lexically_relative(checkout), GemspecsIn(checkout));
}

// A build may add to the version, as in 1.2.0.dev.20240101.
bool CouldBeBuiltFrom(const Gem& source, const Gem& installed) {
  return source.name == installed.name &&
         (source.version.empty() || (installed.version + ".").starts_with(source.version + "."));
}

Provenance Of(Origin origin, const Gem& gem) { return {origin, gem.name, gem.version}; }

}  // namespace

Project::Project(const Path& working_folder) {
  if (working_folder.empty()) return;
  const Path start = Resolved(working_folder);
  // Someone who runs an installed gem's tests in its own folder is checking that gem.
  const std::optional<Installation> around = FindInstallation(start / "Rakefile");
  if (around && around->installer != Installer::kRuby) {
    top_ = start;
    gems_.push_back(around->gem);
    return;
  }
  top_ = CheckoutAround(start);
  if (top_.empty() && Exists(start / "Gemfile")) top_ = start;
  if (top_.empty()) return;
  // Bundler looks this deep for the gems of a repository.
  AddGemsIn(top_);
  for (const Path& subfolder : Entries(top_)) {
    if (subfolder.filename() != "specifications") AddGemsIn(subfolder);  // that is a GEM_HOME's
  }
}

void Project::AddGemsIn(const Path& folder) {
  for (const Gemspec& gemspec : GemspecsIn(folder)) gems_.push_back(gemspec.gem);
}

Project::Attribution Project::Attribute(const Path& extension) const {
  if (extension.empty()) return {{Origin::kProject}};
  const Path file = Resolved(extension);
  const std::optional<Installation> installation = FindInstallation(file);
  if (!installation) return {Of(Origin::kProject, GemOfCheckout(file))};

  const Gem& gem = installation->gem;
  if (installation->installer == Installer::kRuby) return {Of(Origin::kRuby, gem)};
  const auto namesake = std::ranges::find(gems_, gem.name, &Gem::name);
  if (gem.name.empty() || namesake == gems_.end()) return {Of(Origin::kGem, gem)};

  // `rake install` may have put it there. A distribution's package is not built from this
  // checkout, unless it is being staged in it.
  const bool is_local = installation->installer == Installer::kRubyGems ||
                        file.native().starts_with((top_ / "").native());
  const auto is_source = [&](const Gem& own) { return CouldBeBuiltFrom(own, gem); };
  if (is_local && std::ranges::any_of(gems_, is_source)) return {Of(Origin::kProject, gem)};
  return {Of(Origin::kGem, gem),
          absl::StrCat(file.native(), " is from the installed ", gem.name, " ", gem.version,
                       ", and is no build of ", Whose(Of(Origin::kProject, *namesake)))};
}

}  // namespace ghostheap::report
