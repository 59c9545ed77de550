#include "tools/report/origin/gem_folders.h"

#include <algorithm>
#include <string>

namespace ghostheap::report {
namespace {

std::optional<Gem> GemInHome(const Path& home, const std::string& full_name) {
  const Path gemspec = home / "specifications" / (full_name + ".gemspec");
  if (!Exists(gemspec)) return std::nullopt;
  return ReadGemspec(gemspec).gem;
}

// The length of the REPOSITORY-REVISION that a folder's name starts with, or 0.
size_t CloneNameLength(const std::string& name) {
  constexpr size_t kRevisionDigits = 12;
  for (size_t dash = name.find('-'); dash != std::string::npos; dash = name.find('-', dash + 1)) {
    const size_t end = std::min(name.find_first_not_of("0123456789abcdef", dash + 1), name.size());
    if (end - dash - 1 == kRevisionDigits && (end == name.size() || name[end] == '-')) return end;
  }
  return 0;
}

bool IsBundlersClone(const Path& folder) {
  const std::string name = folder.filename();
  if (name.empty() || CloneNameLength(name) != name.size()) return false;
  return (folder.parent_path().native().ends_with("/bundler/gems") && Exists(folder)) ||
         Exists(folder / ".bundlecache");
}

// A repository may hold several gems, each in a subfolder.
Gem GemInClone(const Path& clone, const Path& file) {
  for (const Path& folder : Upwards(file.parent_path())) {
    const std::vector<Gemspec> gemspecs = GemspecsIn(folder);
    if (!gemspecs.empty()) return BuilderOf(file.lexically_relative(folder), gemspecs);
    if (folder == clone) break;
  }
  return {};
}

// Bundler builds a git gem's extensions beside the clone, inside it, or in the gems' home.
std::optional<Gem> GitGemBuiltIn(const Path& base, const Path& folder, const Path& file) {
  const std::string name = folder.filename();
  const size_t length = CloneNameLength(name);
  if (length == 0) return std::nullopt;
  const std::string clone_name = name.substr(0, length);
  for (const Path& clone : {base / clone_name, base, base / "bundler/gems" / clone_name}) {
    if (!IsBundlersClone(clone)) continue;
    const Path source = length == name.size() ? clone : clone / name.substr(length + 1);
    return GemInClone(clone, source / file.lexically_relative(folder));
  }
  return std::nullopt;
}

}  // namespace

std::optional<Gem> GemInstalledIn(const Path& folder, const Path& file) {
  const std::string name = folder.filename();
  const Path parent = folder.parent_path();
  if (IsBundlersClone(folder)) return GemInClone(folder, file);
  if (parent.filename() == "gems") {
    if (std::optional<Gem> gem = GemInHome(parent.parent_path(), name)) return gem;
  }
  if (const Path top = parent.parent_path().parent_path(); top.filename() == "extensions") {
    if (std::optional<Gem> gem = GemInHome(top.parent_path(), name)) return gem;
    if (std::optional<Gem> gem = GitGemBuiltIn(top.parent_path(), folder, file)) return gem;
  }
  // A system may keep extensions far from their specifications. RubyGems still leaves its mark.
  return Exists(folder / "gem.build_complete") ? ParseFullName(name) : std::nullopt;
}

}  // namespace ghostheap::report
