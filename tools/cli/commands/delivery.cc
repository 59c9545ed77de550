#include "tools/cli/commands/delivery.h"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "tools/cli/exit_status.h"
#include "tools/io/atomic_file.h"
#include "tools/io/descriptor.h"
#include "tools/log/log.h"
#include "tools/report/formats/formats.h"
#include "tools/report/formats/text.h"
#include "tools/report/model/merge.h"

namespace ghostheap::cli {
namespace {

constexpr int kNoDescriptor = -1;

std::string Variable(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

// Nothing if there is no such file yet.
absl::StatusOr<std::string> ExistingSuppressions(const std::string& path) {
  std::error_code error;
  if (path == "-" || path.starts_with("/dev/") || !std::filesystem::is_regular_file(path, error)) {
    return "";
  }
  return report::ReadSuppressionsText(path);
}

absl::StatusOr<std::vector<report::Suppression>> Parse(const absl::StatusOr<std::string>& text,
                                                       const std::string& path) {
  if (!text.ok()) return text.status();
  return report::ParseSuppressions(*text, path);
}

bool IsSameFile(const std::string& a, const std::string& b) {
  std::error_code error;
  return std::filesystem::is_regular_file(a, error) && std::filesystem::equivalent(a, b, error);
}

}  // namespace

void Delivery::AddFormatOptions(std::vector<Option>& options) {
  options.insert(options.end(), {{"-f,--format",
                                  &format_,
                                  "The report's format; text by default",
                                  "",
                                  {"text", "json", "sarif", "junit"}},
                                 {"-o,--output", &output_,
                                  "Write the report to FILE; - is standard output", "FILE"},
                                 {"--color",
                                  &colour_,
                                  "Colour and source excerpts; by default on a terminal",
                                  "",
                                  {"auto", "always", "never"}}});
}

void Delivery::AddFilterOptions(std::vector<Option>& options) {
  options.insert(
      options.end(),
      {{"--fail-on",
        &fail_on_,
        "Whose errors fail the run: anyone's by default, or the project's own",
        "",
        {"any", "own"}},
       {"--suppressions", &suppression_files_, "Leave out the findings that FILE's rules match",
        "FILE"},
       {"--gen-suppressions", &generated_file_, "Add a rule for each finding to FILE", "FILE"},
       {"--baseline", &baseline_file_, "Fail only on errors that this JSON report lacks", "FILE"}});
}

absl::Status Delivery::Prepare() {
  for (const std::string& path : suppression_files_) {
    const auto rules = Parse(report::ReadSuppressionsText(path), path);
    if (!rules.ok()) return rules.status();
    suppressions_.insert(suppressions_.end(), rules->begin(), rules->end());
    if (IsSameFile(path, output_)) {
      return absl::InvalidArgumentError("--output would overwrite the suppressions in " + path);
    }
  }
  if (!baseline_file_.empty()) {
    absl::StatusOr<report::Report> baseline = report::ReadJsonReport(baseline_file_);
    if (!baseline.ok()) return baseline.status();
    if (WouldDestroy(baseline_file_)) {
      return absl::InvalidArgumentError("--output would overwrite the baseline " + output_);
    }
    baseline_ = report::Merge({*std::move(baseline)});
  }
  absl::Status status;
  if (!generated_file_.empty()) {
    if (generated_file_ == output_) {
      return absl::InvalidArgumentError("--output and --gen-suppressions name the same file");
    }
    status.Update(Parse(ExistingSuppressions(generated_file_), generated_file_).status());
    status.Update(io::CheckWritable(generated_file_));
  }
  if (!output_.empty()) status.Update(io::CheckWritable(output_));
  return status;
}

bool Delivery::WouldDestroy(const std::string& json_report) const {
  return IsSameFile(json_report, output_) && Format() != "json";
}

std::string Delivery::Format() const { return format_.empty() ? "text" : format_; }

std::string Delivery::Render(const report::Report& report, const std::string& format,
                             int descriptor) const {
  std::error_code error;  // the command may have removed the working directory
  const std::filesystem::path root = std::filesystem::current_path(error);
  if (format == "json") return report::WriteJson(report);
  if (format == "sarif") return report::WriteSarif(report, root);
  if (format == "junit") return report::WriteJunit(report, root);

  const bool terminal = isatty(descriptor) == 1;
  const bool plain = !Variable("NO_COLOR").empty() || Variable("TERM") == "dumb";
  const bool forced = colour_ == "always";
  return report::WriteText(report, root,
                           {.colour = forced || (colour_ == "auto" && terminal && !plain),
                            .excerpts = forced || terminal});
}

absl::Status Delivery::Write(const report::Report& report) const {
  if (!output_.empty()) {
    const int descriptor = output_ == "-" ? STDOUT_FILENO : kNoDescriptor;
    return io::WriteFileAtomically(output_, Render(report, Format(), descriptor));
  }
  if (io::WriteAll(stream_, Render(report, Format(), stream_))) return absl::OkStatus();
  return io::SystemError("write", "the report");
}

absl::Status Delivery::Generate(const report::Report& report) const {
  absl::StatusOr<std::string> text = ExistingSuppressions(generated_file_);
  if (text.ok()) text = report::GenerateSuppressions(*text, generated_file_, report);
  return text.ok() ? io::WriteFileAtomically(generated_file_, *text) : text.status();
}

int Delivery::Deliver(report::Report report, int clean_status) const {
  if (!suppression_files_.empty()) report::ApplySuppressions(suppressions_, report);
  if (baseline_) report::ApplyBaseline(*baseline_, report, fail_on());
  if (fail_on() == report::FailOn::kOwn) report::FailOnlyOnOwn(report);

  absl::Status status = Write(report);
  if (!status.ok() && (!output_.empty() || stream_ != STDERR_FILENO)) {
    io::WriteAll(STDERR_FILENO, Render(report, "text", STDERR_FILENO));
  } else if (!output_.empty() || (streams_data() && stream_ != STDERR_FILENO)) {
    // Nobody may open the file, and an exit status alone explains nothing.
    for (const std::string& note : report::NotesToShow(report)) log::Warning(note);
    if (!report.failure.empty()) log::Error(report.failure);
  }
  if (!generated_file_.empty()) status.Update(Generate(report));

  if (!status.ok()) {
    log::Error(std::string(status.message()));
    return kExitToolFailure;
  }
  if (std::ranges::any_of(report.findings, report::Fails)) return kExitFindings;
  return report.failure.empty() ? clean_status : kExitToolFailure;
}

}  // namespace ghostheap::cli
