#pragma once

namespace ghostheap::gc_module {

// Tells the heap what the calling thread has allocated and freed lately.
void ReportNativeMemory();

// Makes each ruby_xmalloc a point where the heap may collect.
void PollAtEveryMalloc();

}  // namespace ghostheap::gc_module
