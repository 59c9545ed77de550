#include "tools/cli/commands/progress.h"

#include <unistd.h>

#include <algorithm>
#include <set>

#include "absl/strings/str_format.h"
#include "tools/io/descriptor.h"
#include "tools/report/model/report.h"
#include "tools/session/record_file.h"

namespace ghostheap::cli {

void Progress::Tick() {
  using std::chrono::seconds;
  const auto elapsed = duration_cast<seconds>(std::chrono::steady_clock::now() - start_);
  if (elapsed < due_) return;
  due_ = elapsed + std::min(2 * elapsed, seconds(60));

  session::Records records = session::ReadRecords(folder_);
  std::set<std::string> keys;
  for (const session::Finding& finding : records.findings) keys.insert(finding.key);
  const auto extensions =
      std::ranges::count(records.extensions, true, &session::Extension::checked);
  io::WriteAll(STDERR_FILENO,
               absl::StrFormat("ghostheap: %d:%02d checking %s: %s, %s so far\n",
                               elapsed.count() / 60, elapsed.count() % 60,
                               report::Counted(static_cast<uint64_t>(extensions), "extension"),
                               report::Counted(records.counters["passes"], "pass"),
                               report::Counted(keys.size(), "suspect")));
}

}  // namespace ghostheap::cli
