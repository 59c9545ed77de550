#pragma once

#include <string>
#include <vector>

#include "tools/report/model/report.h"
#include "tools/session/records.h"

namespace ghostheap::report {

// The lines of --explain: in order and without repeats, how the words were judged whose variable,
// field, struct, wrapped type or class matches the glob, and then the findings on them. Never
// empty.
std::vector<std::string> Explain(const std::vector<session::Explanation>& records,
                                 const std::vector<Finding>& findings, const std::string& glob,
                                 const std::vector<std::string>& debug_folders);

}  // namespace ghostheap::report
