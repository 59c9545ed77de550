#pragma once

#include <chrono>
#include <string>

namespace ghostheap::cli {

// Says how a long check is going. It prints whole lines, ever less often, because a line that is
// redrawn in place would wipe out the command's own output.
class Progress {
 public:
  explicit Progress(std::string session_folder) : folder_(std::move(session_folder)) {}

  void Tick();

 private:
  std::string folder_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::chrono::seconds due_{3};
};

}  // namespace ghostheap::cli
