// The standard streams, waiting for file descriptors, and Marshal.
#pragma once

#include "shim/core/ruby_api.h"

namespace ghostheap::shim {

void InitIo();
void InitMarshal();

}  // namespace ghostheap::shim
