#include "tools/report/origin/ruby_folders.h"

#include <algorithm>
#include <string>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"

namespace ghostheap::report {
namespace {

// The archdir is LIB/ruby/ABI/PLATFORM, or LIB/PLATFORM/ruby/ABI with Debian's multiarch.
std::vector<Gemspec> DefaultGemspecs(const Path& arch_folder) {
  const Path parent = arch_folder.parent_path();
  const Path gems = parent.parent_path().parent_path() / "ruby/gems";
  for (const Path& abi : {parent.filename(), arch_folder.filename()}) {
    std::vector<Gemspec> gemspecs = GemspecsIn(gems / abi / "specifications/default");
    if (!gemspecs.empty()) return gemspecs;
  }
  return {};
}

// Not every default gem lists its compiled files, so there are weaker signs too. 0 is none.
int ClaimOn(const std::string& feature, const Gemspec& gemspec) {
  if (gemspec.Lists(feature + ".so")) return 3;
  if (gemspec.Lists(absl::StrCat("ext/", feature, "/extconf.rb"))) return 2;
  const std::string first_word = feature.substr(0, feature.find_first_of("/_"));
  return gemspec.gem.name == first_word ? 1 : 0;
}

}  // namespace

bool IsArchFolder(const Path& folder) {
  return Exists(folder / "rbconfig.rb") && Exists(folder / "enc/encdb.so");
}

Gem DefaultGemOf(const Path& arch_folder, const Path& file) {
  const std::string feature = file.lexically_relative(arch_folder).replace_extension();
  const auto claim = [&](const Gemspec& gemspec) { return ClaimOn(feature, gemspec); };
  const std::vector<Gemspec> gemspecs = DefaultGemspecs(arch_folder);
  const auto best = std::ranges::max_element(gemspecs, {}, claim);
  return best != gemspecs.end() && claim(*best) > 0 ? best->gem : Gem();
}

bool IsVendorFolder(const Path& folder, const Path& file) {
  if (folder.filename() != "vendor_ruby") return false;
  // It repeats the archdir's ABI and platform folders. A package's staging tree has no Ruby there.
  Path beside = folder.parent_path();
  for (const Path& part : file.lexically_relative(folder)) {
    if (IsArchFolder(beside)) return true;
    beside /= part;
  }
  return false;
}

Gem PackagedGemOf(const Path& file) {
  const size_t usr = file.native().rfind("/usr/lib/");
  if (usr == std::string::npos) return {};
  const std::string root = file.native().substr(0, usr);
  const std::string entry = absl::StrCat("\n", file.native().substr(usr), "\n");
  for (const Path& list : Entries(root + "/var/lib/dpkg/info", ".list")) {
    // Debian's policy puts "ruby" in the name of each package of a gem.
    if (!absl::StrContains(list.filename().native(), "ruby")) continue;
    const std::string paths = Contents(list);
    if (!absl::StrContains(paths, entry)) continue;
    std::vector<Gemspec> gemspecs;
    for (absl::string_view path : absl::StrSplit(paths, '\n')) {
      if (absl::StrContains(path, "/specifications/") && absl::EndsWith(path, ".gemspec")) {
        gemspecs.push_back(ReadGemspec(absl::StrCat(root, path)));
      }
    }
    return BuilderOf(file, gemspecs);
  }
  return {};
}

}  // namespace ghostheap::report
