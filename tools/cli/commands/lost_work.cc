#include "tools/cli/commands/lost_work.h"

#include "absl/strings/str_cat.h"
#include "tools/io/atomic_file.h"
#include "tools/session/record_writer.h"

namespace ghostheap::cli {
namespace {

constexpr size_t kRoomBytes = 8192;

}  // namespace

void AddLostWork(const session::Records& records, const std::string& folder,
                 report::Report& report) {
  const auto add = [&](const std::string& what, const std::string& why) {
    report.lost.insert(what + ": " + why);
    if (report.failure.empty()) report.failure = what + ": " + why;
    std::erase(report.notes, why);
  };
  for (const session::Problem& problem : records.problems) {
    if (problem.is_refusal) add("a process was not checked", problem.message);
  }
  for (const session::Loss& loss : records.losses) add("work was lost", loss.message);
  if (records.unfinished_channels != 0) {
    add("work was lost",
        report::Counted(records.unfinished_channels, "pass") +
            " did not finish: a crash, a hang, a signal or a full disk can do that");
  }
  if (const std::string tally = session::DescribeTally(folder); !tally.empty()) {
    add("findings may have been lost", tally);
  }
  // The preloaded library keeps no tally, so a full folder may have swallowed a refusal.
  const absl::Status room = io::WriteFileAtomically(folder + "/room", std::string(kRoomBytes, ' '));
  if (!room.ok()) add("findings may have been lost", absl::StrCat(room.message()));
}

}  // namespace ghostheap::cli
