#include <unistd.h>

#include "absl/strings/str_join.h"
#include "tools/cli/commands/child.h"
#include "tools/cli/commands/commands.h"
#include "tools/cli/commands/delivery.h"
#include "tools/cli/commands/program.h"
#include "tools/cli/commands/workspace.h"
#include "tools/cli/install_tree.h"
#include "tools/log/log.h"

namespace ghostheap::cli {
namespace {

// The runtime's setting for a collection that moves everything, at every allocation.
constexpr char kStressEverything[] = "17";

absl::Status CheckRunnable(const std::string& name, const Program& program) {
  if (program.kind == Program::Kind::kInterpreter) {
    return absl::InvalidArgumentError(name +
                                      " is a Ruby interpreter, and ghostheap's heap runs only " +
                                      "C and C++ harnesses; use 'ghostheap verify' for Ruby code");
  }
  if (program.kind != Program::Kind::kOnGhostheap &&
      !std::filesystem::exists(PrivateLibraryFolder() / kShimLibrary)) {
    return absl::FailedPreconditionError(
        "there is no shim in " + PrivateLibraryFolder().string() +
        "; 'run' needs the Debian package, or a build from source against Ruby 3.1");
  }
  if (program.unsupported.empty()) return absl::OkStatus();
  return absl::InvalidArgumentError(
      name + " needs what the shim lacks: " + absl::StrJoin(program.unsupported, ", "));
}

class RunCommand : public Subcommand {
 public:
  Description Describe() override {
    std::vector<Option> options = {
        {"--stress", &stress_, "Collect and move every object at each allocation"}};
    delivery_.AddFormatOptions(options);
    return {"run", "Run a C or C++ harness on ghostheap's heap instead of CRuby",
            std::move(options), &command_};
  }

  absl::StatusOr<int> Run() override {
    if (absl::Status status = delivery_.Prepare(); !status.ok()) return status;
    const Program program = InspectProgram(command_[0]);
    if (absl::Status status = CheckRunnable(command_[0], program); !status.ok()) return status;
    Supervisor supervisor;
    Preload preload;
    Environment environment;
    if (stress_) environment.emplace_back("GHOSTHEAP_STRESS", kStressEverything);
    if (program.kind != Program::Kind::kOnGhostheap) {
      const absl::StatusOr<std::string> libraries = preload.Value({kShimLibrary});
      if (!libraries.ok()) return libraries.status();
      environment.emplace_back("LD_PRELOAD", *libraries);
      log::Info("running " + command_[0] + " with LD_PRELOAD=" + *libraries);
    }

    const Outcome outcome = supervisor.Run(command_, environment, [] {});
    if (!outcome.failure.empty()) {
      log::Error(outcome.failure);
      return outcome.status;
    }
    // A shell would have said so, had it been the parent.
    if (outcome.killed_by != 0 && outcome.interrupted == 0 && outcome.killed_by != SIGPIPE) {
      log::Warning(command_[0] + " was killed by " + SignalName(outcome.killed_by));
    }
    if (!delivery_.requested()) return outcome.status;
    report::Report report;
    report.runs.push_back({command_, static_cast<uint64_t>(outcome.status)});
    AddNote(report, "'ghostheap run' looks for no ghosts; 'ghostheap verify' does");
    return delivery_.Deliver(std::move(report), outcome.status);
  }

 private:
  Delivery delivery_{STDERR_FILENO};
  bool stress_ = false;
  std::vector<std::string> command_;
};

}  // namespace

std::unique_ptr<Subcommand> MakeRunCommand() { return std::make_unique<RunCommand>(); }

}  // namespace ghostheap::cli
