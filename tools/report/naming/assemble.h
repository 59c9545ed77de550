#pragma once

#include <string>
#include <vector>

#include "tools/report/model/report.h"
#include "tools/report/origin/project.h"
#include "tools/session/record_file.h"

namespace ghostheap::report {

struct AssemblyOptions {
  std::vector<std::string> debug_folders = {};
  std::string replay = {};  // the command that repeats this run's stress
  Project project = Project("");
};

// Turns what the processes recorded into a report: each ghost named, explained and listed once.
Report AssembleReport(const session::Records& records, const AssemblyOptions& options);

}  // namespace ghostheap::report
