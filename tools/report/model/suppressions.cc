#include "tools/report/model/suppressions.h"

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "tools/io/escape.h"
#include "tools/io/text_file.h"
#include "tools/report/model/fingerprint.h"
#include "tools/report/model/glob.h"
#include "tools/report/model/kinds.h"

namespace ghostheap::report {
namespace {

constexpr size_t kMaxSuppressionsBytes = size_t{4} << 20;
constexpr size_t kMaxRuleBytes = 4096;
constexpr char kVersionLine[] = "version=1";

using Texts = std::vector<std::string>;

Texts FunctionsOf(const Finding& finding) {
  Texts functions = {finding.function, StableFunction(finding)};
  for (const Frame& frame : finding.stack.frames) {
    functions.insert(functions.end(), {frame.function, StableFunction(frame)});
  }
  return functions;
}

// What each key's pattern is tried against.
const std::map<std::string, Texts (*)(const Finding&)>& Keys() {
  static const std::map<std::string, Texts (*)(const Finding&)> keys = {
      {"kind", [](const Finding& f) { return Texts{f.kind}; }},
      {"severity", [](const Finding& f) { return Texts{SeverityName(f.severity)}; }},
      {"library", [](const Finding& f) { return Texts{f.library}; }},
      {"origin", [](const Finding& f) { return Texts{OriginName(f.provenance.origin)}; }},
      {"gem", [](const Finding& f) { return Texts{f.provenance.gem}; }},
      {"gem_version", [](const Finding& f) { return Texts{f.provenance.gem_version}; }},
      {"name",
       [](const Finding& f) {
         return Texts{f.name, StableName(f)};
       }},
      {"owner", [](const Finding& f) { return Texts{f.owner}; }},
      {"target", [](const Finding& f) { return Texts{f.target}; }},
      {"file", [](const Finding& f) { return Texts{f.source.file}; }},
      {"function", FunctionsOf},
      {"fingerprint", StoredFingerprintsOf},
  };
  return keys;
}

// Patterns are written as the text report prints things, with control characters spelled out.
bool Matches(const Suppression& rule, const Finding& finding) {
  return std::ranges::all_of(rule.conditions, [&](const Suppression::Condition& condition) {
    return std::ranges::any_of(Keys().at(condition.key)(finding), [&](const std::string& text) {
      return GlobMatches(condition.pattern, io::Printable(text));
    });
  });
}

bool StartsWithCondition(absl::string_view text) {
  const size_t equals = text.find('=');
  return equals != absl::string_view::npos && Keys().contains(std::string(text.substr(0, equals)));
}

// Rules get pasted from web pages and chats, which have no-break spaces and typographic quotes.
constexpr absl::string_view kNoBreakSpace = "\u00A0";
constexpr std::pair<absl::string_view, absl::string_view> kQuotes[] = {
    {"\"", "\""}, {"'", "'"}, {"\u201C", "\u201D"}, {"\u2018", "\u2019"}};

absl::string_view WithoutLeadingSpaces(absl::string_view text) {
  do {
    text = absl::StripLeadingAsciiWhitespace(text);
  } while (absl::ConsumePrefix(&text, kNoBreakSpace));
  return text;
}

// A no-break space can also be part of a file's name.
bool EndsBarePattern(absl::string_view rest) {
  if (!absl::StartsWith(rest, kNoBreakSpace))
    return absl::ascii_isspace(static_cast<unsigned char>(rest[0]));
  const absl::string_view next = WithoutLeadingSpaces(rest);
  return next.empty() || next[0] == '#' || StartsWithCondition(next);
}

// Takes a pattern, quoted or not, off the front of `rest`. Backslashes are left for the glob.
absl::StatusOr<std::string> TakePattern(absl::string_view& rest) {
  absl::string_view closing;
  for (const auto& [open, close] : kQuotes) {
    if (closing.empty() && absl::ConsumePrefix(&rest, open)) closing = close;
  }
  size_t end = 0;
  while (end < rest.size() && !(closing.empty() ? EndsBarePattern(rest.substr(end))
                                                : absl::StartsWith(rest.substr(end), closing))) {
    end += rest[end] == '\\' ? 2 : 1;
  }
  if (!closing.empty() && end >= rest.size())
    return absl::InvalidArgumentError("the quote is not closed");
  if (end > rest.size()) return absl::InvalidArgumentError("the line ends in a backslash");
  std::string pattern(rest.substr(0, end));
  rest.remove_prefix(end + closing.size());
  return pattern;
}

absl::Status CheckCondition(const Suppression::Condition& condition) {
  const auto& [key, pattern] = condition;
  const auto refuse = [](const auto&... parts) {
    return absl::InvalidArgumentError(absl::StrCat(parts...));
  };
  const auto is_kind = [&](const Kind& kind) { return GlobMatches(condition.pattern, kind.name); };
  if (!Keys().contains(key)) {
    const auto key_of = [](std::string* out, const auto& entry) { *out += entry.first; };
    return refuse("unknown key '", key, "'; the keys are ", absl::StrJoin(Keys(), ", ", key_of));
  }
  if (pattern.empty()) return refuse("'", key, "' has no pattern");
  if (io::ValidUtf8(pattern) != pattern) {
    return refuse("'", pattern, "' is not UTF-8; save the file as UTF-8 or UTF-16");
  }
  if (key == "kind" && std::ranges::none_of(AllKinds(), is_kind)) {
    return refuse("'", pattern, "' is no kind of finding");
  }
  if (key == "severity" && !ParseSeverity(pattern)) {
    return refuse("severity is 'error' or 'warning', not '", pattern, "'");
  }
  if (key == "origin" && ParseOrigin(pattern) == Origin::kUnknown) {
    return refuse("origin is 'project', 'gem' or 'ruby', not '", pattern, "'");
  }
  return absl::OkStatus();
}

// A blank line, a comment or the version gives a rule without conditions.
absl::StatusOr<Suppression> ParseRule(absl::string_view rest) {
  if (rest.size() > kMaxRuleBytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("the line is longer than the limit of ", kMaxRuleBytes, " bytes"));
  }
  absl::ConsumePrefix(&rest, "\xEF\xBB\xBF");  // left by joining two files
  Suppression rule;
  while (!(rest = WithoutLeadingSpaces(rest)).empty() && rest[0] != '#') {
    const std::string key(rest.substr(0, rest.find_first_of("= \t")));
    rest = absl::StripLeadingAsciiWhitespace(rest.substr(key.size()));
    if (!absl::ConsumePrefix(&rest, "=")) {
      return absl::InvalidArgumentError(absl::StrCat("expected KEY=PATTERN, found '", key, "'"));
    }
    // In `name= kind=x`, the second condition is not the pattern of the first.
    const absl::string_view spaced = absl::StripLeadingAsciiWhitespace(rest);
    if (!StartsWithCondition(spaced)) rest = spaced;
    const absl::StatusOr<std::string> pattern = TakePattern(rest);
    if (!pattern.ok()) return pattern.status();

    if (absl::AsciiStrToLower(key) == "version") {
      if (*pattern == "1") continue;
      return absl::InvalidArgumentError(
          absl::StrCat("version ", *pattern, " is not supported; this ghostheap reads version 1"));
    }
    rule.conditions.push_back({absl::AsciiStrToLower(key), *pattern});
    if (absl::Status status = CheckCondition(rule.conditions.back()); !status.ok()) return status;
  }
  return rule;
}

std::string ExactCondition(const char* key, const std::string& text) {
  constexpr size_t kMaxTextBytes = kMaxRuleBytes / 8;
  std::string printable = io::Printable(text);
  const bool cut = printable.size() > kMaxTextBytes;
  if (cut) {
    size_t end = kMaxTextBytes;
    while ((printable[end] & 0xC0) == 0x80) --end;  // not inside a character
    printable.resize(end);
  }
  const std::string pattern = absl::StrReplaceAll(printable, {{"\\", "\\\\"},
                                                              {"*", "\\*"},
                                                              {"?", "\\?"},
                                                              {"\"", "\\\""},
                                                              {"'", "\\'"},
                                                              {"\u201C", "\\\u201C"},
                                                              {"\u2018", "\\\u2018"}});
  const char* quote =
      absl::StrContains(pattern, ' ') || absl::StrContains(pattern, kNoBreakSpace) ? "\"" : "";
  return absl::StrCat(key, "=", quote, pattern, cut ? "*" : "", quote);
}

std::string RuleFor(const Finding& finding) {
  Texts conditions;
  if (FindKind(finding.kind) != nullptr) conditions.push_back(ExactCondition("kind", finding.kind));
  if (!finding.library.empty()) conditions.push_back(ExactCondition("library", finding.library));
  conditions.push_back(finding.name.empty() ? ExactCondition("fingerprint", finding.fingerprint)
                                            : ExactCondition("name", finding.name));
  return absl::StrCat("\n# ", io::Printable(finding.message.substr(0, kMaxRuleBytes / 8)), "\n",
                      absl::StrJoin(conditions, " "), "\n");
}

}  // namespace

absl::StatusOr<std::vector<Suppression>> ParseSuppressions(const std::string& text,
                                                           const std::string& path) {
  std::vector<Suppression> rules;
  size_t number = 0;
  for (absl::string_view line : absl::StrSplit(text, '\n')) {
    ++number;
    absl::StatusOr<Suppression> rule = ParseRule(line);
    if (!rule.ok()) return io::ErrorAtLine(path, number, std::string(rule.status().message()));
    if (rule->conditions.empty()) continue;
    rule->origin = absl::StrCat(path, ":", number);
    rules.push_back(*std::move(rule));
  }
  return rules;
}

absl::StatusOr<std::string> ReadSuppressionsText(const std::string& path) {
  return io::ReadText(path, kMaxSuppressionsBytes);
}

void ApplySuppressions(const std::vector<Suppression>& rules, Report& report) {
  constexpr size_t kUnusedShown = 10;
  std::vector<bool> used(rules.size());
  const auto is_matched = [&](const Finding& finding) {
    bool matched = false;
    for (size_t i = 0; i < rules.size(); ++i) {
      if ((!matched || !used[i]) && Matches(rules[i], finding)) used[i] = matched = true;
    }
    return matched;
  };
  for (const Finding& finding : report.suppressed) is_matched(finding);
  std::vector<Finding> kept;
  for (Finding& finding : report.findings) {
    (is_matched(finding) ? report.suppressed : kept).push_back(std::move(finding));
  }
  report.findings = std::move(kept);

  Texts unused;
  for (size_t i = 0; i < rules.size(); ++i) {
    if (!used[i]) unused.push_back(rules[i].origin);
  }
  if (unused.empty()) return;
  const std::string heading = Counted(unused.size(), "suppression") + " matched nothing: ";
  if (unused.size() > kUnusedShown) {
    unused.resize(kUnusedShown);
    unused.emplace_back("...");
  }
  AddNote(report, heading + absl::StrJoin(unused, ", "));
}

absl::StatusOr<std::string> GenerateSuppressions(const std::string& existing,
                                                 const std::string& path, const Report& report) {
  const absl::StatusOr<std::vector<Suppression>> rules = ParseSuppressions(existing, path);
  if (!rules.ok()) return rules.status();
  std::string text = existing;
  if (text.empty()) text = absl::StrCat("# ghostheap suppressions\n", kVersionLine);
  if (!text.ends_with('\n')) text += '\n';
  for (const Finding& finding : report.findings) {
    const auto covers = [&](const Suppression& rule) { return Matches(rule, finding); };
    if (!finding.excused && std::ranges::none_of(*rules, covers)) text += RuleFor(finding);
  }
  return text;
}

}  // namespace ghostheap::report
