#pragma once

#include <map>
#include <string>

#include "tools/report/model/report.h"

namespace ghostheap::report {

// The line and its neighbours by number, or nothing if the file cannot be read.
std::map<uint64_t, std::string> LinesAround(const SourceLine& source);

}  // namespace ghostheap::report
