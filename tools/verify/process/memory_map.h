#pragma once

#include "absl/functional/function_ref.h"
#include "tools/verify/process/memory.h"

namespace ghostheap::verify {

struct Mapping {
  Range pages;
  bool is_writable = false;
  bool is_shared = false;
  bool is_of_file = false;  // one that has a name, or had
};

// Visits none if /proc is missing.
void EachMapping(absl::FunctionRef<void(const Mapping&)> visit);

// For a copy of the process. A shared mapping keeps its file open, and so locked. This puts a copy
// in the place of each, unless that is large.
void DetachMappedFiles();

// Visits the resident pages that this process alone has, and may write. A long run is cut at
// multiples of 32 MiB.
void EachRunOfOwnPages(absl::FunctionRef<void(Range)> visit);

size_t PeakResidentBytes();
// 0 if /proc is missing.
size_t ResidentBytes();

// Under `ulimit -v`, whatever the detector reserves is lost to the program.
bool IsAddressSpaceLimited();

// A fork leaves the program to fault on each page that it writes. Once the child is gone, this
// makes the pages of a large process writable again in bulk, for less than half of the cost.
void RestoreWriteAccess();

}  // namespace ghostheap::verify
