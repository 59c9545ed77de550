// The start-up functions of the core families. boot/lifecycle.cc calls them in order.
#pragma once

namespace ghostheap::shim {

// Starts the collector, with the calling thread as the main thread.
void InitHeap();
void AttachMainThread();

// Creates the core classes, modules and exception classes, without methods or any String.
void InitClassHierarchy();

void InitObjects();
void InitCollections();
void InitCalls();
void InitGcModule();
void InitObjectSpace();
void InitHeapDump();
void InitThreads();
void InitTracePoints();
void InitLoader();

// Kills every other thread and waits until it has ended.
void StopOtherThreads();

}  // namespace ghostheap::shim
