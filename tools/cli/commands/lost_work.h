#pragma once

#include <string>

#include "tools/report/model/report.h"
#include "tools/session/record_file.h"

namespace ghostheap::cli {

// Lists the work that the run in `folder` lost, and makes the report a failure if there is any.
void AddLostWork(const session::Records& records, const std::string& folder,
                 report::Report& report);

}  // namespace ghostheap::cli
