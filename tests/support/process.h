#pragma once

#include <string>
#include <vector>

namespace ghostheap::testing {

struct ProcessOptions {
  std::vector<std::string> environment = {};  // NAME=value, added to the test's own
  std::string input = {};
  std::string directory = {};
};

struct ProcessResult {
  int status = 0;  // the exit status, or 128 plus the signal, as a shell gives it
  std::string out;
  std::string err;
};

// Runs a command without a shell and waits for it.
ProcessResult RunProcess(const std::vector<std::string>& command,
                         const ProcessOptions& options = {});

}  // namespace ghostheap::testing
