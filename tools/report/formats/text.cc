#include "tools/report/formats/text.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "tools/io/escape.h"
#include "tools/report/model/fail_on.h"
#include "tools/report/model/kinds.h"
#include "tools/report/model/source_lines.h"

namespace ghostheap::report {
namespace {

constexpr size_t kTextWidth = 100;
constexpr size_t kLabelWidth = 15;
constexpr size_t kFramesShown = 10;
constexpr size_t kNamesShown = 12;

constexpr char kRed[] = "1;31";
constexpr char kGreen[] = "1;32";
constexpr char kYellow[] = "1;33";
constexpr char kCyan[] = "36";
constexpr char kBold[] = "1";

std::string Paint(TextStyle style, const char* colour, const std::string& text) {
  return style.colour ? absl::StrCat("\x1b[", colour, "m", text, "\x1b[0m") : text;
}

std::vector<std::string> Wrap(const std::string& text, size_t width) {
  std::vector<std::string> lines;
  for (absl::string_view word : absl::StrSplit(text, ' ', absl::SkipEmpty())) {
    if (lines.empty() || lines.back().size() + 1 + word.size() > width) {
      lines.emplace_back(word);
    } else {
      absl::StrAppend(&lines.back(), " ", word);
    }
  }
  return lines;
}

template <typename Range>
std::vector<std::string> AtMost(size_t shown, const Range& all) {
  std::vector<std::string> some(all.begin(), all.end());
  if (some.size() > shown + 1) {
    some.resize(shown);
    some.push_back(absl::StrCat("and ", all.size() - shown, " more"));
  }
  return some;
}

class FindingPrinter {
 public:
  FindingPrinter(const std::filesystem::path& root, TextStyle style) : root_(root), style_(style) {}

  std::vector<std::string> Print(const Finding& finding) {
    Heading(finding);
    for (const std::string& line :
         Wrap(MessageOf(finding) + " " + finding.detail, kTextWidth - 2)) {
      lines_.push_back("  " + io::Printable(line));
    }
    Row("source", Position(finding.source));
    if (style_.excerpts) Excerpt(finding);
    // The read is what proves the fault, so it comes before how the word got there.
    for (const LabelledStack& stack : finding.other_stacks) {
      if (stack.label == kReadLabel) Stack(stack);
    }
    if (finding.where != Subject(finding)) Paragraph("where", finding.where);
    Paragraph("path", absl::StrJoin(finding.path, " -> "));
    Row("owner", finding.owner);
    Paragraph("target", Targets(finding));
    Row("method", finding.method);
    Stack(finding.stack);
    for (const LabelledStack& stack : finding.other_stacks) {
      if (stack.label != kReadLabel) Stack(stack);
    }
    Rows("ruby stack", AtMost(kFramesShown, finding.ruby_stack));
    Paragraph("fix", finding.fix);
    Row("replay", finding.replay);
    Row("rule", finding.rule);
    Row("evidence", finding.evidence);
    Row("origin", Whose(finding.provenance));
    Row("fingerprint", finding.fingerprint);
    return std::move(lines_);
  }

 private:
  void Heading(const Finding& finding) {
    const char* colour = finding.severity == Severity::kError ? kRed : kYellow;
    std::string line = Paint(style_, colour, absl::StrCat(SeverityName(finding.severity), ":")) +
                       " " +
                       Paint(style_, kBold, io::Printable(finding.kind + ": " + Subject(finding)));
    if (!finding.library.empty()) line += " [" + io::Printable(finding.library) + "]";
    if (finding.count > 1) absl::StrAppend(&line, " (seen ", finding.count, " times)");
    lines_.push_back(std::move(line));
  }

  std::string Position(const SourceLine& source) const {
    const std::string file = RelativeToRoot(source.file, root_);
    return file.empty() || source.line == 0 ? file : absl::StrCat(file, ":", source.line);
  }

  static std::string Targets(const Finding& finding) {
    if (finding.other_targets.empty()) return finding.target;
    return absl::StrCat(finding.target, "; also ",
                        absl::StrJoin(AtMost(kNamesShown, finding.other_targets), ", "));
  }

  void Excerpt(const Finding& finding) {
    const auto& [file, at] = finding.source;
    if (at == 0) return;
    for (const auto& [number, whole] : SourceLines(file, at - 1, at + 1)) {
      const std::string text = absl::StrReplaceAll(whole.substr(0, kTextWidth), {{"\t", "    "}});
      const bool marked = number == at;
      const std::string line = absl::StrFormat("%*s%6d | %s", int{kLabelWidth} - 7,
                                               marked ? ">" : "", number, io::Printable(text));
      lines_.push_back(marked ? Paint(style_, kBold, line) : line);
    }
  }

  void Stack(const LabelledStack& stack) {
    std::vector<std::string> frames;
    for (const Frame& frame : stack.frames) {
      // One Box::new is seven frames deep. The outermost is the one that the user wrote.
      const bool is_outermost =
          &frame == &stack.frames.back() || !IsRustLibrary((&frame + 1)->source);
      if (IsRustLibrary(frame.source) && !is_outermost) continue;
      const std::string place = frame.source.file.empty()
                                    ? absl::StrFormat("%s+0x%x", frame.library, frame.offset)
                                    : Position(frame.source);
      frames.push_back(frame.function.empty() ? place : frame.function + " (" + place + ")");
    }
    frames = AtMost(kFramesShown, frames);
    for (const std::string& frame : AtMost(kFramesShown, stack.ruby_stack)) {
      frames.push_back("from " + frame);
    }
    Rows(stack.label.empty() ? "stack" : stack.label, frames);
  }

  void Row(const std::string& label, const std::string& text) {
    if (!text.empty()) Rows(label, {text});
  }

  void Paragraph(const std::string& label, const std::string& text) {
    Rows(label, Wrap(text, kTextWidth - kLabelWidth));
  }

  void Rows(const std::string& label, const std::vector<std::string>& texts) {
    if (texts.empty()) return;
    const std::string shown = "  " + io::Printable(label);
    std::string margin = Paint(style_, kCyan, shown);
    if (shown.size() < kLabelWidth) {
      margin.append(kLabelWidth - shown.size(), ' ');
    } else {
      lines_.push_back(std::exchange(margin, std::string(kLabelWidth, ' ')));
    }
    for (const std::string& text : texts) {
      lines_.push_back(std::exchange(margin, std::string(kLabelWidth, ' ')) + io::Printable(text));
    }
  }

  const std::filesystem::path& root_;
  TextStyle style_;
  std::vector<std::string> lines_;
};

// It does not start with "error:", which people and log viewers take for the cause of a failure.
std::string ExcusedLine(const Finding& finding, TextStyle style) {
  return Paint(style, kCyan, "elsewhere:") + " " +
         io::Printable(absl::StrFormat("%s: %s [%s] (%s in %s)", finding.kind, Subject(finding),
                                       finding.library, SeverityName(finding.severity),
                                       Whose(finding.provenance)));
}

// Empty if there is nothing to say.
std::string CoverageSummary(const Report& report) {
  size_t ran = 0;
  size_t defined = 0;
  for (const auto& [library, methods] : report.checked.methods) {
    ran += methods.ran.size();
    defined += methods.ran.size() + methods.never_ran.size();
  }
  std::vector<std::string> parts;
  if (defined > 0) parts.push_back(absl::StrCat(ran, " of ", Counted(defined, "method"), " ran"));
  if (!report.undecided.empty()) {
    parts.push_back(Counted(report.undecided.size(), "site") + " left undecided");
  }
  if (ran < defined || !report.undecided.empty()) parts.emplace_back("--format json lists them");
  return absl::StrJoin(parts, "; ");
}

std::string Verdict(const Report& report, TextStyle style) {
  const auto known =
      static_cast<size_t>(std::ranges::count(report.findings, true, &Finding::known));
  const auto errors = static_cast<size_t>(std::ranges::count_if(report.findings, Fails));
  const auto excused = static_cast<size_t>(std::ranges::count_if(
      report.findings, [](const Finding& finding) { return finding.excused && !finding.known; }));
  const size_t warnings = report.findings.size() - known - errors - excused;
  const std::string qualifier = known > 0 ? "new " : "";

  std::string verdict = Paint(
      style, errors > 0 ? kRed : (warnings > 0 ? kYellow : kGreen),
      errors + warnings == 0
          ? "no " + qualifier + "findings"
          : Counted(errors, qualifier + "error") + ", " + Counted(warnings, qualifier + "warning"));
  if (excused > 0) absl::StrAppend(&verdict, " in the project; ", excused, " elsewhere");
  if (known > 0) absl::StrAppend(&verdict, "; ", known, " in the baseline");
  if (!report.suppressed.empty()) {
    absl::StrAppend(&verdict, "; ", report.suppressed.size(), " suppressed");
  }
  return verdict;
}

}  // namespace

std::string RelativeToRoot(const std::string& file, const std::filesystem::path& root) {
  const std::string prefix = root / "";
  return prefix.size() > 1 && file.starts_with(prefix) ? file.substr(prefix.size()) : file;
}

std::string MessageOf(const Finding& finding) {
  if (!finding.message.empty()) return finding.message;
  const Kind* kind = FindKind(finding.kind);
  return absl::StrCat(kind == nullptr ? finding.kind : kind->summary, ".");
}

std::vector<std::string> FindingLines(const Finding& finding, const std::filesystem::path& root,
                                      TextStyle style) {
  return FindingPrinter(root, style).Print(finding);
}

std::vector<std::string> NotesToShow(const Report& report) {
  std::vector<std::string> notes = report.notes;
  if (std::string hint = FailOnHint(report); !hint.empty()) notes.push_back(std::move(hint));
  return notes;
}

std::string CheckedSummary(const Checked& checked) {
  const auto count = [&](const char* key) {
    const auto entry = checked.counts.find(key);
    return entry == checked.counts.end() ? 0 : entry->second;
  };
  const std::string rubies =
      checked.rubies.empty() ? "" : " on Ruby " + absl::StrJoin(checked.rubies, ", ");
  return absl::StrCat("checked ", Counted(checked.extensions.size(), "extension"), " and ",
                      Counted(checked.types.size(), "wrapped type"), " in ",
                      Counted(count("passes"), "pass"), " over ",
                      Counted(count("processes"), "process"), rubies, ": ",
                      absl::StrJoin(AtMost(kNamesShown, checked.extensions), ", "));
}

std::string WriteText(const Report& report, const std::filesystem::path& root, TextStyle style) {
  std::string text;
  std::string excused;
  for (const Finding& finding : report.findings) {
    if (finding.known) continue;
    if (finding.excused) {
      absl::StrAppend(&excused, ExcusedLine(finding, style), "\n");
    } else {
      absl::StrAppend(&text, "\n", absl::StrJoin(FindingLines(finding, root, style), "\n"), "\n");
    }
  }
  if (!excused.empty()) absl::StrAppend(&text, "\n", excused);
  if (!text.empty()) text += "\n";

  const auto say = [&](const std::string& line) { text += "ghostheap: " + line + "\n"; };
  for (const std::string& note : NotesToShow(report)) say("note: " + io::Printable(note));
  if (const std::string coverage = CoverageSummary(report); !coverage.empty()) say(coverage);
  if (!report.checked.extensions.empty()) say(io::Printable(CheckedSummary(report.checked)));
  if (report.failure.empty() || !report.findings.empty()) say(Verdict(report, style));
  for (const std::string& loss : report.lost) {
    // The failure often is one of them, under this heading or another.
    const std::string cause = loss.substr(loss.find(':') + 1);
    if (report.failure.find(cause) != std::string::npos) continue;
    say(Paint(style, kRed, "error:") + " " + io::Printable(loss));
  }
  if (!report.failure.empty()) {
    say(Paint(style, kRed, "error:") + " " + io::Printable(report.failure));
  }
  return text;
}

}  // namespace ghostheap::report
