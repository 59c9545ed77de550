#include "tools/report/origin/gemspec.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace ghostheap::report {
namespace {

constexpr char kGemspecSuffix[] = ".gemspec";

bool IsWordCharacter(char c) {
  return absl::ascii_isalnum(static_cast<unsigned char>(c)) || c == '_';
}

// The string in `= "text"`, provided that it is the whole of the expression.
std::string AssignedLiteral(absl::string_view rest) {
  rest = absl::StripLeadingAsciiWhitespace(rest);
  if (!absl::ConsumePrefix(&rest, "=")) return "";
  rest = absl::StripLeadingAsciiWhitespace(rest);
  if (rest.empty() || (rest[0] != '"' && rest[0] != '\'')) return "";
  const size_t end = rest.find(rest[0], 1);
  if (end == absl::string_view::npos) return "";
  const absl::string_view literal = rest.substr(1, end - 1);
  rest = absl::StripLeadingAsciiWhitespace(absl::StripPrefix(rest.substr(end + 1), ".freeze"));
  const bool is_whole = rest.empty() || absl::StrContains("#;}", rest[0]);
  return is_whole && !absl::StrContains(literal, "#{") ? std::string(literal) : "";
}

// What the source assigns to an attribute such as ".name", or to a constant. Empty if it is
// computed, or if the source has more than one answer.
std::string LiteralOf(absl::string_view target, const std::string& source) {
  std::string found;
  for (absl::string_view line : absl::StrSplit(source, '\n')) {
    const size_t at = line.find(target);
    if (at == absl::string_view::npos || line.find('#') < at) continue;
    if (target[0] != '.' && at > 0 && IsWordCharacter(line[at - 1])) continue;
    const std::string literal = AssignedLiteral(line.substr(at + target.size()));
    if (literal.empty()) continue;
    if (!found.empty() && found != literal) return "";
    found = literal;
  }
  return found;
}

// RubyGems starts each gemspec that it writes with "# stub: NAME VERSION PLATFORM PATHS".
std::optional<Gem> FromStubLine(const std::string& text) {
  for (absl::string_view line : absl::StrSplit(text, '\n')) {
    if (!absl::StartsWith(line, "#")) break;
    if (!absl::ConsumePrefix(&line, "# stub: ")) continue;
    const std::vector<std::string> words = absl::StrSplit(line, ' ');
    if (words.size() >= 3) return Gem{words[0], words[1]};
  }
  return std::nullopt;
}

// Authors keep the version in a file that the gemspec requires, by convention lib/NAME/version.rb.
std::string FromVersionFile(const Path& folder, const Gemspec& gemspec) {
  std::vector<std::string> features;
  for (absl::string_view piece : absl::StrSplit(gemspec.text, absl::ByAnyChar("\"'"))) {
    piece = absl::StripSuffix(piece, ".rb");
    if (absl::EndsWith(piece, "/version") && piece[0] != '/') features.emplace_back(piece);
  }
  features.push_back(gemspec.gem.name + "/version");
  features.push_back(absl::StrReplaceAll(gemspec.gem.name, {{"-", "/"}}) + "/version");
  for (const std::string& feature : features) {
    for (const Path& base : {folder, folder / "lib"}) {
      std::string version = LiteralOf("VERSION", Contents(base / (feature + ".rb")));
      if (!version.empty()) return version;
    }
  }
  return "";
}

}  // namespace

bool Gemspec::Lists(const std::string& path) const {
  return absl::StrContains(text, absl::StrCat("\"", path, "\""));
}

bool Gemspec::HasExtensions() const { return absl::StrContains(text, ".extensions"); }

Gemspec ReadGemspec(const Path& file) {
  Gemspec gemspec{{}, Contents(file)};
  Gem& gem = gemspec.gem;
  if (std::optional<Gem> stub = FromStubLine(gemspec.text)) {
    gem = *std::move(stub);
    return gemspec;
  }
  const std::string stem(absl::StripSuffix(file.filename().native(), kGemspecSuffix));
  const Gem by_file_name = ParseFullName(stem).value_or(Gem{stem});
  gem = {LiteralOf(".name", gemspec.text), LiteralOf(".version", gemspec.text)};
  if (gem.name.empty()) gem.name = by_file_name.name;
  if (gem.version.empty() && gem.name == by_file_name.name) gem.version = by_file_name.version;
  if (gem.version.empty()) gem.version = FromVersionFile(file.parent_path(), gemspec);
  absl::StrReplaceAll({{"-", ".pre."}}, &gem.version);  // as Gem::Version does
  return gemspec;
}

std::vector<Gemspec> GemspecsIn(const Path& folder) {
  std::vector<Gemspec> gemspecs;
  for (const Path& file : Entries(folder, kGemspecSuffix)) gemspecs.push_back(ReadGemspec(file));
  return gemspecs;
}

std::optional<Gem> ParseFullName(const std::string& full_name) {
  // Names and platforms have numbers too (http-2, arm64-darwin-23), but not with a dot after them.
  const auto is_version = [](const std::string& part) {
    const size_t digits = part.find_first_not_of("0123456789");
    return digits != 0 && digits != std::string::npos && part[digits] == '.';
  };
  const std::vector<std::string> parts = absl::StrSplit(full_name, '-');
  const auto version = std::find_if(parts.begin() + 1, parts.end(), is_version);
  if (version == parts.end()) return std::nullopt;
  return Gem{absl::StrJoin(parts.begin(), version, "-"), *version};
}

Gem BuilderOf(const Path& relative, const std::vector<Gemspec>& gemspecs) {
  const auto words = [](const std::string& text) {
    return absl::StrReplaceAll(text, {{"-", "/"}, {"_", "/"}});
  };
  const auto likelihood = [&](const Gemspec& gemspec) {
    const bool is_named = absl::StrContains(words(relative), words(gemspec.gem.name));
    return std::pair(gemspec.HasExtensions(), is_named ? gemspec.gem.name.size() : 0);
  };
  return gemspecs.empty() ? Gem() : std::ranges::max_element(gemspecs, {}, likelihood)->gem;
}

}  // namespace ghostheap::report
