#include "tools/report/model/report.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace ghostheap::report {

void Methods::Add(const Methods& other) {
  for (const std::string& name : other.ran) {
    ran.insert(name);
    never_ran.erase(name);
  }
  for (const std::string& name : other.never_ran) {
    if (!ran.contains(name)) never_ran.insert(name);
  }
}

const char* SeverityName(Severity severity) {
  return severity == Severity::kError ? "error" : "warning";
}

std::optional<Severity> ParseSeverity(const std::string& name) {
  for (Severity severity : {Severity::kError, Severity::kWarning}) {
    if (name == SeverityName(severity)) return severity;
  }
  return std::nullopt;
}

bool Fails(const Finding& finding) {
  return finding.severity == Severity::kError && !finding.known && !finding.excused;
}

const std::string& StableName(const Finding& finding) {
  static const std::string& none = *new std::string;
  if (finding.former_name == Finding::kNameless) return none;
  return finding.former_name.empty() ? finding.name : finding.former_name;
}

const std::string& Subject(const Finding& finding) {
  for (const std::string* text : {&finding.name, &finding.where, &finding.function}) {
    if (!text->empty()) return *text;
  }
  return finding.owner;
}

void AddNote(Report& report, const std::string& note) {
  if (std::ranges::count(report.notes, note) == 0) report.notes.push_back(note);
}

std::string Counted(uint64_t count, const std::string& noun) {
  const char* plural = noun.ends_with('s') ? "es" : "s";
  return absl::StrCat(count, " ", noun, count == 1 ? "" : plural);
}

}  // namespace ghostheap::report
