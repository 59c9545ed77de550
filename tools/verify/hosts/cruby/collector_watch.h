#pragma once

#include <span>

#include "tools/verify/core/detector.h"
#include "tools/verify/hosts/cruby/objects.h"

namespace ghostheap::verify {

// Comes before the others.
void PrepareRehearsals();

// Tells the detector when the program asks for a collection, and when one marks.
void WatchCollector(Detector& detector, const Objects& objects);

// In a snapshot: runs a full, compacting collection that keeps `survivors` alive, and calls
// `after_mark` inside it. That must not return.
void MarkForCompaction(std::span<const Word> survivors, absl::FunctionRef<void()> after_mark);

}  // namespace ghostheap::verify
