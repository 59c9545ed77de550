#pragma once

#include <csignal>
#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace ghostheap::cli {

using Environment = std::vector<std::pair<std::string, std::string>>;

struct Outcome {
  int status = 0;       // as a shell gives it
  int killed_by = 0;    // the signal that ended the command
  int interrupted = 0;  // the signal that asked ghostheap to stop
  std::string failure;  // why the command did not start; `status` is then 125, 126 or 127
};

// Runs the user's command with ghostheap's own streams. For as long as this object lives, Ctrl-C
// and the like go to the command and do not stop ghostheap, which has a report to write.
class Supervisor {
 public:
  Supervisor();
  ~Supervisor();
  Supervisor(const Supervisor&) = delete;
  Supervisor& operator=(const Supervisor&) = delete;

  // Calls `tick` about once a second.
  Outcome Run(const std::vector<std::string>& command, const Environment& environment,
              const std::function<void()>& tick);

 private:
  [[noreturn]] void Execute(const std::vector<std::string>& command, const Environment& environment,
                            pid_t parent, int error_pipe) const;
  Outcome Wait(pid_t child, const std::function<void()>& tick) const;

  sigset_t awaited_{};
  sigset_t original_mask_{};
  struct sigaction original_child_action_ {};
};

// "SIGKILL".
std::string SignalName(int signal);

}  // namespace ghostheap::cli
