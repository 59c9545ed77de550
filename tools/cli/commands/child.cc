#include "tools/cli/commands/child.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "tools/cli/exit_status.h"
#include "tools/io/descriptor.h"

namespace ghostheap::cli {
namespace {

bool IsIgnored(int signal) {
  struct sigaction action {};
  return sigaction(signal, nullptr, &action) == 0 && action.sa_handler == SIG_IGN;
}

Outcome NotStarted(int status, const std::string& program, int error) {
  return {status, 0, 0, absl::StrCat("cannot run '", program, "': ", std::strerror(error))};
}

}  // namespace

Supervisor::Supervisor() {
  sigemptyset(&awaited_);
  sigaddset(&awaited_, SIGCHLD);
  for (int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2}) {
    if (!IsIgnored(signal)) sigaddset(&awaited_, signal);
  }
  // With these two held back, a closed pipe or a file size limit is an error that can be reported.
  sigset_t held = awaited_;
  sigaddset(&held, SIGPIPE);
  sigaddset(&held, SIGXFSZ);
  sigprocmask(SIG_BLOCK, &held, &original_mask_);

  struct sigaction by_default {};  // an inherited SIG_IGN would discard the command's status
  sigaction(SIGCHLD, &by_default, &original_child_action_);
}

// The mask stays: a signal that came late must not replace the exit status.
Supervisor::~Supervisor() { sigaction(SIGCHLD, &original_child_action_, nullptr); }

Outcome Supervisor::Run(const std::vector<std::string>& command, const Environment& environment,
                        const std::function<void()>& tick) {
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) return NotStarted(kExitToolFailure, command[0], errno);
  const io::Descriptor errors(ends[0]);
  const pid_t parent = getpid();
  const pid_t child = fork();
  if (child == 0) Execute(command, environment, parent, ends[1]);
  int error = errno;
  close(ends[1]);
  if (child < 0) return NotStarted(kExitToolFailure, command[0], error);

  if (read(errors.get(), &error, sizeof error) != sizeof error) return Wait(child, tick);
  waitpid(child, nullptr, 0);
  return NotStarted(error == ENOENT ? kExitNotFound : kExitCannotExecute, command[0], error);
}

void Supervisor::Execute(const std::vector<std::string>& command, const Environment& environment,
                         pid_t parent, int error_pipe) const {
  // Whoever kills ghostheap outright means the command too.
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) _exit(kExitToolFailure);
  sigaction(SIGCHLD, &original_child_action_, nullptr);
  sigprocmask(SIG_SETMASK, &original_mask_, nullptr);

  for (const auto& [name, value] : environment) setenv(name.c_str(), value.c_str(), 1);
  std::vector<char*> words;
  words.reserve(command.size() + 1);
  for (const std::string& word : command) words.push_back(const_cast<char*>(word.c_str()));
  words.push_back(nullptr);
  execvp(words[0], words.data());

  const int error = errno;
  io::WriteAll(error_pipe, {reinterpret_cast<const char*>(&error), sizeof error});
  _exit(kExitCannotExecute);
}

Outcome Supervisor::Wait(pid_t child, const std::function<void()>& tick) const {
  Outcome outcome;
  int status = 0;
  for (bool ended = false; true;) {
    ended = ended || waitpid(child, &status, WNOHANG) == child;
    const timespec patience{ended ? 0 : 1, 0};
    siginfo_t info;
    const int signal = sigtimedwait(&awaited_, &info, &patience);
    if (signal < 0 && ended) break;
    if (signal < 0) tick();
    if (signal < 0 || signal == SIGCHLD) continue;

    if (signal != SIGUSR1 && signal != SIGUSR2) outcome.interrupted = signal;
    // The terminal sends its keys to the whole process group by itself, but not always a hang-up.
    if (!ended && (info.si_code != SI_KERNEL || signal == SIGHUP)) kill(child, signal);
  }
  outcome.killed_by = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
  outcome.status = WIFSIGNALED(status) ? kExitSignalBase + WTERMSIG(status) : WEXITSTATUS(status);
  return outcome;
}

std::string SignalName(int signal) {
  const char* name = sigabbrev_np(signal);
  return name == nullptr ? absl::StrCat("signal ", signal) : absl::StrCat("SIG", name);
}

}  // namespace ghostheap::cli
