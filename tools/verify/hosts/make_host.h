#pragma once

#include <memory>

#include "tools/verify/core/host.h"

namespace ghostheap::verify {

// Each detector library is linked with one host, which defines this.
std::unique_ptr<Host> MakeHost();

}  // namespace ghostheap::verify
