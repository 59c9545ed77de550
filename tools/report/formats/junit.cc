#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "tools/io/escape.h"
#include "tools/report/formats/formats.h"
#include "tools/report/formats/text.h"

namespace ghostheap::report {
namespace {

using io::EscapeMarkup;

// Each finding is a test case, and so is each extension that has none.
class JunitSuite {
 public:
  explicit JunitSuite(const std::filesystem::path& root) : root_(root) {}

  void AddFinding(const Finding& finding, bool suppressed) {
    std::string details;
    for (const std::string& line : FindingLines(finding, root_, {})) {
      details += EscapeMarkup(line) + "\n";
    }
    std::string body;
    if (suppressed || finding.known) {
      ++skipped_;
      body = absl::StrFormat(R"(<skipped message="%s"/>)",
                             suppressed ? "suppressed" : "in the baseline");
    } else if (finding.excused) {
      ++skipped_;
      body = absl::StrFormat(R"(<skipped message="%s in %s"/>)", SeverityName(finding.severity),
                             EscapeMarkup(Whose(finding.provenance)));
    } else if (Fails(finding)) {
      ++failures_;
      body = absl::StrFormat(R"(<failure type="%s" message="%s">%s</failure>)",
                             EscapeMarkup(finding.kind), EscapeMarkup(MessageOf(finding)), details);
    } else {
      body = "<system-out>" + details + "</system-out>";
    }
    AddCase(finding.library,
            absl::StrCat(finding.kind, ": ", Subject(finding), " [", finding.fingerprint, "]"),
            finding.source, body);
  }

  void AddCleanExtension(const std::string& library) { AddCase(library, "no findings", {}, ""); }

  void AddToolFailure(const std::string& reason) {
    ++errors_;
    AddCase("ghostheap", "the check ran", {},
            absl::StrFormat(R"(<error type="incomplete" message="%s"/>)", EscapeMarkup(reason)));
  }

  std::string Document(const std::vector<std::string>& notes) const {
    const std::string totals = absl::StrFormat(
        R"(name="ghostheap" tests="%d" failures="%d" errors="%d")", tests_, failures_, errors_);
    std::string output;
    for (const std::string& note : notes) output += EscapeMarkup(note) + "\n";
    return absl::StrFormat(R"(<?xml version="1.0" encoding="UTF-8"?>
<testsuites %1$s>
  <testsuite %1$s skipped="%2$d">
%3$s    <system-out>%4$s</system-out>
  </testsuite>
</testsuites>
)",
                           totals, skipped_, cases_, output);
  }

 private:
  void AddCase(const std::string& library, const std::string& name, const SourceLine& source,
               const std::string& body) {
    ++tests_;
    absl::StrAppendFormat(&cases_, R"(    <testcase classname="%s" name="%s")",
                          EscapeMarkup(library), EscapeMarkup(name));
    if (!source.file.empty()) {
      absl::StrAppendFormat(&cases_, R"( file="%s" line="%d")",
                            EscapeMarkup(RelativeToRoot(source.file, root_)), source.line);
    }
    cases_ += body.empty() ? "/>\n" : ">\n      " + body + "\n    </testcase>\n";
  }

  const std::filesystem::path& root_;
  std::string cases_;
  int tests_ = 0;
  int failures_ = 0;
  int errors_ = 0;
  int skipped_ = 0;
};

}  // namespace

std::string WriteJunit(const Report& report, const std::filesystem::path& root) {
  JunitSuite suite(root);
  std::set<std::string> clean = report.checked.extensions;
  for (const Finding& finding : report.findings) {
    suite.AddFinding(finding, false);
    clean.erase(finding.library);
  }
  for (const Finding& finding : report.suppressed) suite.AddFinding(finding, true);
  for (const std::string& library : clean) suite.AddCleanExtension(library);
  if (!report.failure.empty()) suite.AddToolFailure(report.failure);

  std::vector<std::string> notes = NotesToShow(report);
  if (!report.checked.extensions.empty()) notes.push_back(CheckedSummary(report.checked));
  return suite.Document(notes);
}

}  // namespace ghostheap::report
