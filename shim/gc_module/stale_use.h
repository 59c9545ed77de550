#pragma once

namespace ghostheap::gc_module {

// From now on, a use of a slot that its object has left ends the process with a report.
void StopAtStaleUses();

}  // namespace ghostheap::gc_module
