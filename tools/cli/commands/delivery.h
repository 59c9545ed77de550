#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "tools/cli/subcommand.h"
#include "tools/report/model/fail_on.h"
#include "tools/report/model/report.h"
#include "tools/report/model/suppressions.h"

namespace ghostheap::cli {

// What happens to a finished report: suppressions, the baseline, whose errors count, the format
// and the file.
class Delivery {
 public:
  // `stream` takes the report when there is no --output.
  explicit Delivery(int stream) : stream_(stream) {}

  void AddFormatOptions(std::vector<Option>& options);
  void AddFilterOptions(std::vector<Option>& options);

  // Whether the user asked for a format or a file.
  bool requested() const { return !format_.empty() || !output_.empty(); }

  report::FailOn fail_on() const {
    return fail_on_ == "own" ? report::FailOn::kOwn : report::FailOn::kAny;
  }

  // Whether a program, not a person, will read the report from the stream.
  bool streams_data() const { return output_.empty() && Format() != "text"; }

  // Whether the output would replace that file with a format that cannot be read back.
  bool WouldDestroy(const std::string& json_report) const;

  // Reads the inputs and tries the outputs, so that a mistake shows before a long run.
  absl::Status Prepare();

  // Returns the exit status, which is `clean_status` if nothing fails.
  int Deliver(report::Report report, int clean_status) const;

 private:
  std::string Format() const;
  std::string Render(const report::Report& report, const std::string& format, int descriptor) const;
  absl::Status Write(const report::Report& report) const;
  absl::Status Generate(const report::Report& report) const;

  int stream_;
  std::string format_;
  std::string output_;
  std::string colour_ = "auto";
  std::vector<std::string> suppression_files_;
  std::string generated_file_;
  std::string baseline_file_;
  std::string fail_on_ = "any";

  std::vector<report::Suppression> suppressions_;
  std::optional<report::Report> baseline_;
};

}  // namespace ghostheap::cli
