#pragma once

#include <string>

namespace ghostheap::session {

// Lets the processes of a run share out work that one of them can do for all. Returns false if
// another process has claimed the task before. If that cannot be known, the task is this one's.
bool Claim(const std::string& folder, const std::string& task);

}  // namespace ghostheap::session
