#pragma once

namespace ghostheap::gc_module {

// With the setting `torture` each collection moves every movable object. This adds collections
// around and inside the calls of extensions, and stops the process at a use of a slot that was
// left.
void StartTortureIfAsked();

}  // namespace ghostheap::gc_module
