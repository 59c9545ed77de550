#include <unistd.h>

#include "absl/strings/str_join.h"
#include "tools/cli/commands/child.h"
#include "tools/cli/commands/commands.h"
#include "tools/cli/commands/delivery.h"
#include "tools/cli/commands/modular_ruby.h"
#include "tools/cli/commands/program.h"
#include "tools/cli/commands/workspace.h"
#include "tools/cli/exit_status.h"
#include "tools/cli/install_tree.h"
#include "tools/log/log.h"

namespace ghostheap::cli {
namespace {

// The runtime's setting for a collection that moves everything, at every allocation.
constexpr char kStressEverything[] = "17";

absl::Status CheckRunnable(const std::string& name, const Program& program) {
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
        {"--stress", &stress_,
         "Move every object: around an extension's calls, or at each allocation of a harness"},
        {"--ruby", &ruby_, "The Ruby that the command starts, if it is no Ruby script itself",
         "FILE"},
        {"--skip", &skipped_, "Under --stress in Ruby, leave this extension's objects in place",
         "LIBRARY"}};
    delivery_.AddFormatOptions(options);
    return {"run", "Run Ruby, or a C or C++ harness, on ghostheap's collector", std::move(options),
            &command_};
  }

  absl::StatusOr<int> Run() override {
    if (absl::Status status = delivery_.Prepare(); !status.ok()) return status;
    const Program program = InspectProgram(command_[0]);
    if (ruby_.empty()) ruby_ = program.ruby;
    if (!skipped_.empty() && (ruby_.empty() || !stress_)) {
      return absl::InvalidArgumentError("--skip is for --stress in Ruby");
    }
    Supervisor supervisor;
    Preload preload;
    const absl::StatusOr<Environment> environment =
        ruby_.empty() ? ForHarness(program, preload) : ForRuby();
    if (!environment.ok()) return environment.status();

    const Outcome outcome = supervisor.Run(command_, *environment, [] {});
    if (!outcome.failure.empty()) {
      log::Error(outcome.failure);
      return outcome.status;
    }
    // A shell would have said so, had it been the parent.
    if (outcome.killed_by != 0 && outcome.interrupted == 0 && outcome.killed_by != SIGPIPE) {
      log::Warning(command_[0] + " was killed by " + SignalName(outcome.killed_by));
    }
    const bool has_stopped = workspace_ != nullptr && std::filesystem::exists(StopFile());
    const int status = has_stopped ? kExitFindings : outcome.status;
    if (!delivery_.requested()) return status;
    report::Report report;
    report.runs.push_back({command_, static_cast<uint64_t>(outcome.status)});
    AddNote(report, "'ghostheap run' looks for no ghosts; 'ghostheap verify' does");
    return delivery_.Deliver(std::move(report), status);
  }

 private:
  absl::StatusOr<Environment> ForHarness(const Program& program, Preload& preload) const {
    if (absl::Status status = CheckRunnable(command_[0], program); !status.ok()) return status;
    Environment environment;
    if (stress_) environment.emplace_back("GHOSTHEAP_STRESS", kStressEverything);
    if (program.kind == Program::Kind::kOnGhostheap) return environment;
    const absl::StatusOr<std::string> libraries = preload.Value({kShimLibrary});
    if (!libraries.ok()) return libraries.status();
    environment.emplace_back("LD_PRELOAD", *libraries);
    log::Info("running " + command_[0] + " with LD_PRELOAD=" + *libraries);
    return environment;
  }

  absl::StatusOr<Environment> ForRuby() {
    const absl::StatusOr<ModularRuby> ruby = ModularRuby::Find(ruby_);
    if (!ruby.ok()) return ruby.status();
    if (!ruby->HasCollector()) {
      return absl::FailedPreconditionError(
          ruby->module().string() +
          " is missing or of another version; run 'ghostheap install-gc --ruby " + ruby_ + "'");
    }
    Environment environment = {{"RUBY_GC_LIBRARY", kCollectorName}};
    if (!stress_) return environment;
    absl::StatusOr<std::unique_ptr<Workspace>> workspace = Workspace::Create();
    if (!workspace.ok()) return workspace.status();
    workspace_ = *std::move(workspace);
    environment.insert(environment.end(), {{"GHOSTHEAP_TORTURE", "1"},
                                           {"GHOSTHEAP_TORTURE_SKIP", absl::StrJoin(skipped_, "/")},
                                           {"GHOSTHEAP_TORTURE_STOP_FILE", StopFile()}});
    return environment;
  }

  // Any process that stops at a stale use makes it.
  std::filesystem::path StopFile() const { return workspace_->path() / "stopped"; }

  Delivery delivery_{STDERR_FILENO};
  bool stress_ = false;
  std::string ruby_;
  std::vector<std::string> skipped_;
  std::unique_ptr<Workspace> workspace_;
  std::vector<std::string> command_;
};

}  // namespace

std::unique_ptr<Subcommand> MakeRunCommand() { return std::make_unique<RunCommand>(); }

}  // namespace ghostheap::cli
