#pragma once

#include <span>

#include "tools/verify/core/detector.h"

namespace ghostheap::verify {

// Tells the detector when the program asks for a collection, and when one marks.
void WatchCollector(Detector& detector);

// In a snapshot: runs a full, compacting collection that keeps `survivors` alive, and calls
// `after_mark` inside it. That must not return.
void MarkForCompaction(std::span<const Word> survivors, absl::FunctionRef<void()> after_mark);

}  // namespace ghostheap::verify
