#pragma once

#include <initializer_list>

namespace ghostheap::verify {

// Records that a process goes unchecked, with the parts as the message. It is async-signal-safe.
// The code that writes all other records is in the detector.
void RecordRefusal(std::initializer_list<const char*> parts);

}  // namespace ghostheap::verify
