#include <unistd.h>

#include <algorithm>

#include "tools/cli/commands/commands.h"
#include "tools/cli/commands/delivery.h"
#include "tools/report/formats/formats.h"
#include "tools/report/model/merge.h"

namespace ghostheap::cli {
namespace {

bool CheckedAnything(const report::Report& report) {
  return !report.checked.extensions.empty() || !report.findings.empty() ||
         std::ranges::any_of(report.checked.counts,
                             [](const auto& count) { return count.second > 0; });
}

class ReportCommand : public Subcommand {
 public:
  Description Describe() override {
    std::vector<Option> options = {
        {"REPORT", &inputs_, "A report in JSON; - is standard input", "FILE", {}, true}};
    delivery_.AddFormatOptions(options);
    delivery_.AddFilterOptions(options);
    return {"report", "Merge JSON reports and convert them to another format", std::move(options)};
  }

  absl::StatusOr<int> Run() override {
    if (absl::Status status = delivery_.Prepare(); !status.ok()) return status;
    std::vector<report::Report> reports;
    for (const std::string& path : inputs_) {
      if (delivery_.WouldDestroy(path)) {
        return absl::InvalidArgumentError("--output would overwrite the report " + path);
      }
      absl::StatusOr<report::Report> report = report::ReadJsonReport(path);
      if (!report.ok()) return report.status();
      if (report->failure.empty() && !CheckedAnything(*report)) {
        report->failure = "nothing was checked";
      }
      if (!report->failure.empty() && inputs_.size() > 1) report->failure.insert(0, path + ": ");
      reports.push_back(*std::move(report));
    }
    return delivery_.Deliver(report::Merge(std::move(reports)), 0);
  }

 private:
  Delivery delivery_{STDOUT_FILENO};
  std::vector<std::string> inputs_;
};

}  // namespace

std::unique_ptr<Subcommand> MakeReportCommand() { return std::make_unique<ReportCommand>(); }

}  // namespace ghostheap::cli
