#pragma once

// One ghost can look different from one pass or check to the next. These make it look the same.

#include <set>
#include <string>
#include <vector>

#include "tools/report/model/report.h"
#include "tools/session/records.h"

namespace ghostheap::report {

// A pool is reached from its global at one time, and from an object or a running function at
// another. Gives the paths that other records took to the same pool, each ending at this word.
std::vector<session::Place> OtherWaysTo(const session::Place& place,
                                        const std::vector<session::Finding>& records);

// A word that nothing marks shows as one kind while its object lives, as another once that has
// died, and as a third when it is used. Gives all the kind that says best how to mend it.
// `local_sites` are those of buffers that a function keeps for the length of one call.
void UnifyKinds(std::vector<Finding>& findings, const std::set<std::string>& local_sites);

}  // namespace ghostheap::report
