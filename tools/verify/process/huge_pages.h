#pragma once

#include <cstddef>

namespace ghostheap::verify {

// A fork copies one entry for each page, so a gigabyte takes 40 ms in small pages and 1 ms in huge
// ones. If a large process has grown since the last call, this starts a short-lived thread that has
// the kernel merge its pages. Contents and resident size stay as they are. It needs Linux 6.1.
void MergePagesBesideProgram(size_t least_resident_bytes);

}  // namespace ghostheap::verify
