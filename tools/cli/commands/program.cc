#include "tools/cli/commands/program.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <fstream>
#include <optional>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "shim/linkage/linkage.h"
#include "tools/cli/install_tree.h"

namespace ghostheap::cli {
namespace {

using linkage::Linkage;
using linkage::ReadLinkage;

bool IsRegularFile(const std::string& path) {
  std::error_code error;
  return std::filesystem::is_regular_file(path, error);
}

std::string FindOnPath(const std::string& name) {
  if (name.find('/') != std::string::npos) return name;
  const char* search = std::getenv("PATH");
  for (absl::string_view folder :
       absl::StrSplit(search == nullptr ? "/bin:/usr/bin" : search, ':')) {
    std::string path = absl::StrCat(folder.empty() ? "." : folder, "/", name);
    if (IsRegularFile(path) && access(path.c_str(), X_OK) == 0) return path;
  }
  return "";
}

bool AnyStartsWith(const std::set<std::string>& names, const std::string& prefix) {
  const auto first = names.lower_bound(prefix);
  return first != names.end() && first->starts_with(prefix);
}

bool IsNamedRuby(const std::filesystem::path& path) {
  return path.filename().string().starts_with("ruby");
}

// A version manager has a folder of scripts, of which `ruby` is one.
std::string RubyOfScript(const std::string& path) {
  if (!IsRegularFile(path)) return "";
  std::string sibling = std::filesystem::path(path).replace_filename("ruby");
  if (IsRegularFile(sibling) && !ReadLinkage(sibling)) return sibling;
  std::array<char, 256> line = {};
  std::ifstream(path).get(line.data(), line.size());
  absl::string_view text = line.data();
  if (!absl::ConsumePrefix(&text, "#!")) return "";
  const std::vector<std::string> words =
      absl::StrSplit(text, absl::ByAnyChar(" \t"), absl::SkipEmpty());
  const size_t program = !words.empty() && words[0].ends_with("/env") ? 1 : 0;
  return program < words.size() && IsNamedRuby(words[program]) ? words[program] : "";
}

}  // namespace

Program InspectProgram(const std::string& name) {
  const std::string path = FindOnPath(name);
  const std::optional<Linkage> linkage = ReadLinkage(path);
  if (!linkage) return {.ruby = RubyOfScript(path)};
  if (!linkage->is_dynamic_program) return {Program::Kind::kStatic};
  if (AnyStartsWith(linkage->needed, "libghostheap")) return {Program::Kind::kOnGhostheap};
  // Ruby's own main only starts the interpreter, whether that is in a library or linked in.
  if (linkage->exports.contains("ruby_run_node") ||
      (linkage->imports.contains("ruby_run_node") && !AnyStartsWith(linkage->imports, "rb_"))) {
    return {Program::Kind::kInterpreter, name};
  }
  if (!AnyStartsWith(linkage->needed, "libruby")) return {};

  const Linkage shim = ReadLinkage(PrivateLibraryFolder() / kShimLibrary).value_or(Linkage());
  return {Program::Kind::kHarness, "", MissingImports(*linkage, shim)};
}

}  // namespace ghostheap::cli
