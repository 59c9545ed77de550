#include <unistd.h>

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "tools/cli/commands/child.h"
#include "tools/cli/commands/commands.h"
#include "tools/cli/commands/delivery.h"
#include "tools/cli/commands/lost_work.h"
#include "tools/cli/commands/program.h"
#include "tools/cli/commands/progress.h"
#include "tools/cli/commands/workspace.h"
#include "tools/cli/install_tree.h"
#include "tools/io/descriptor.h"
#include "tools/io/escape.h"
#include "tools/log/log.h"
#include "tools/report/naming/assemble.h"
#include "tools/report/naming/explanations.h"
#include "tools/session/broker.h"
#include "tools/session/environment.h"
#include "tools/session/options.h"
#include "tools/session/record_channel.h"
#include "tools/session/record_file.h"
#include "tools/session/record_writer.h"

namespace ghostheap::cli {
namespace {

constexpr uint64_t kDefaultSeed = 1;
// Longer than any snapshot is allowed to run, also on a loaded machine.
constexpr std::chrono::minutes kSnapshotPatience{10};

std::string ShellLine(const std::vector<std::string>& words) {
  return absl::StrJoin(words, " ", [](std::string* line, const std::string& word) {
    *line += io::QuoteForShell(word);
  });
}

// Empty if something was checked.
std::string WhyNothingWasChecked(const session::Records& records, const Program& program) {
  const bool any_selected = std::ranges::any_of(records.extensions, &session::Extension::checked);
  const auto passes = records.counters.find("passes");
  if (any_selected && passes != records.counters.end() && passes->second > 0) return "";

  const auto refusal = std::ranges::find_if(records.problems, &session::Problem::is_refusal);
  if (refusal != records.problems.end()) return refusal->message;
  if (any_selected) return "the command ended before the first pass";
  if (!records.extensions.empty()) {
    const auto file_name = [](std::string* text, const session::Extension& extension) {
      *text += std::filesystem::path(extension.path).filename();
    };
    return "--only and --skip left out every extension: " +
           absl::StrJoin(records.extensions, ", ", file_name);
  }
  if (!records.processes.empty()) return "the command loaded no C extension";
  if (program.kind == Program::Kind::kStatic) {
    return "the command is linked statically, so the verifier cannot be preloaded into it";
  }
  return "the command started neither Ruby nor a harness";
}

class VerifyCommand : public Subcommand {
 public:
  Description Describe() override {
    std::vector<Option> options;
    delivery_.AddFormatOptions(options);
    options.insert(
        options.end(),
        {{"--only", &session_.only, "Check only the extensions that match", "LIBRARY"},
         {"--skip", &session_.skip, "Do not check the extensions that match", "LIBRARY"},
         {"--stress", &session_.stress, "Also collect wherever an extension could trigger it"},
         {"--seed", &seed_, "Seed for --stress; 1 by default", "N"},
         {"--trap", &session_.trap, "Stop at the first real use of a stale reference"},
         {"--explain", &explained_, "Log how the words of a variable, field or type were judged",
          "NAME"}});
    delivery_.AddFilterOptions(options);
    options.insert(options.end(), {{"--debug-dir", &debug_folders_,
                                    "Also look for separate debug files in DIR", "DIR"},
                                   {"--host",
                                    &host_,
                                    "The collector to check on; by default the heap for a harness",
                                    "",
                                    {"auto", "cruby", "heap"}},
                                   {"--progress",
                                    &progress_,
                                    "Progress lines; by default on a terminal",
                                    "",
                                    {"auto", "always", "never"}}});
    return {"verify", "Run a command and report the ghost references in its C extensions",
            std::move(options), &command_};
  }

  absl::StatusOr<int> Run() override {
    if (absl::Status status = CheckOptions(); !status.ok()) return status;
    if (absl::Status status = delivery_.Prepare(); !status.ok()) return status;
    const Program program = InspectProgram(command_[0]);
    // Before the command, which may change or remove the folder.
    std::error_code error;
    const report::Project project(std::filesystem::current_path(error));

    Supervisor supervisor;
    const auto workspace = Workspace::Create();
    if (!workspace.ok()) return workspace.status();
    Preload preload;
    const absl::StatusOr<std::string> libraries = preload.Value(LibrariesFor(program));
    if (!libraries.ok()) return libraries.status();

    session_.folder = (*workspace)->path();
    if (!session::CreateTally(session_.folder)) return io::SystemError("write in", session_.folder);
    // Without a broker, the records of a process that changes its user are counted as lost.
    const std::unique_ptr<session::Broker> broker = session::Broker::Start(session_.folder);
    if (broker != nullptr) session_.ticket = broker->ticket();
    session_.explain = !explained_.empty();
    session_.seed = seed_.value_or(kDefaultSeed);
    Environment environment = session::ToEnvironment(session_);
    environment.emplace_back("LD_PRELOAD", *libraries);
    log::Info("running " + ShellLine(command_) + " with LD_PRELOAD=" + *libraries);

    Progress progress(session_.folder);
    const bool show_progress = ShowsProgress();
    const Outcome outcome = supervisor.Run(command_, environment, [&] {
      if (show_progress) progress.Tick();
    });
    if (!outcome.failure.empty()) {
      log::Error(outcome.failure);
      return outcome.status;
    }
    const bool have_passes_ended = session::AwaitChannels(session_.folder, kSnapshotPatience);
    session::Records records = session::ReadRecords(session_.folder);
    if (!have_passes_ended) ++records.unfinished_channels;
    report::Report report = MakeReport(records, program, project, outcome);
    LogExplanations(records, report);
    return delivery_.Deliver(std::move(report), outcome.status);
  }

 private:
  absl::Status CheckOptions() const {
    for (const std::string& folder : debug_folders_) {
      std::error_code error;
      if (!std::filesystem::is_directory(folder, error)) {
        return absl::InvalidArgumentError("--debug-dir: " + folder + " is not a folder");
      }
    }
    return absl::OkStatus();
  }

  bool ShowsProgress() const {
    if (progress_ != "auto") return progress_ == "always";
    return isatty(STDERR_FILENO) == 1 && !delivery_.streams_data();
  }

  std::vector<std::string> LibrariesFor(const Program& program) const {
    const bool suits_heap = program.kind == Program::Kind::kHarness && program.unsupported.empty();
    const bool wants_heap = host_ == "heap" || (host_ == "auto" && suits_heap);
    if (wants_heap && program.kind != Program::Kind::kOnGhostheap) {
      return {session::kPreloadLibrary, kShimLibrary};
    }
    return {session::kPreloadLibrary};
  }

  std::string ReplayCommand() const {
    std::vector<std::string> words = {"ghostheap", "verify"};
    if (session_.stress)
      words.insert(words.end(), {"--stress", "--seed", absl::StrCat(session_.seed)});
    if (delivery_.fail_on() == report::FailOn::kOwn)
      words.insert(words.end(), {"--fail-on", "own"});
    if (host_ != "auto") words.insert(words.end(), {"--host", host_});
    for (const std::string& pattern : session_.only) words.insert(words.end(), {"--only", pattern});
    for (const std::string& pattern : session_.skip) words.insert(words.end(), {"--skip", pattern});
    return ShellLine(words) + " -- " + ShellLine(command_);
  }

  void LogExplanations(const session::Records& records, const report::Report& report) const {
    for (const std::string& name : explained_) {
      for (const std::string& line :
           report::Explain(records.explanations, report.findings, name, debug_folders_)) {
        io::WriteAll(STDERR_FILENO, "ghostheap: explain: " + io::Printable(line) + "\n");
      }
    }
  }

  report::Report MakeReport(const session::Records& records, const Program& program,
                            const report::Project& project, const Outcome& outcome) const {
    for (const session::Process& process : records.processes) {
      log::Info(
          absl::StrCat("checked ", process.program, " on ", process.host, " ", process.version));
    }
    report::Report report =
        report::AssembleReport(records, {debug_folders_, ReplayCommand(), project});
    report.runs.push_back({command_, static_cast<uint64_t>(outcome.status)});
    AddNotes(records, program, outcome, report);

    const std::string reason = WhyNothingWasChecked(records, program);
    if (!reason.empty() && report.findings.empty()) {
      std::erase(report.notes, reason);
      report.failure = "nothing was checked: " + reason;
      if (outcome.status != 0)
        absl::StrAppend(&report.failure, " (its status was ", outcome.status, ")");
    }
    AddLostWork(records, session_.folder, report);
    return report;
  }

  void AddNotes(const session::Records& records, const Program& program, const Outcome& outcome,
                report::Report& report) const {
    if (outcome.interrupted != 0 || outcome.killed_by != 0) {
      const std::string cause = outcome.interrupted != 0
                                    ? "interrupted by " + SignalName(outcome.interrupted)
                                    : "killed by " + SignalName(outcome.killed_by);
      AddNote(report, absl::StrCat("the check is incomplete: the command was ", cause,
                                   "; the findings so far are kept"));
    }
    if (host_ == "auto" && !program.unsupported.empty()) {
      AddNote(report, "checked on CRuby, because the program needs what the shim lacks: " +
                          absl::StrJoin(program.unsupported, ", "));
    }
    for (const std::string& pattern : session_.only) {
      const auto matches = [&](const session::Extension& extension) {
        return session::LibraryMatches(pattern, extension.path);
      };
      if (std::ranges::none_of(records.extensions, matches)) {
        AddNote(report, "--only " + pattern + " matched no extension");
      }
    }
  }

  Delivery delivery_{STDERR_FILENO};
  session::Options session_;
  std::optional<uint64_t> seed_;
  std::vector<std::string> debug_folders_;
  std::vector<std::string> explained_;
  std::string host_ = "auto";
  std::string progress_ = "auto";
  std::vector<std::string> command_;
};

}  // namespace

std::unique_ptr<Subcommand> MakeVerifyCommand() { return std::make_unique<VerifyCommand>(); }

}  // namespace ghostheap::cli
