// The names behind IDs.
#pragma once

#include <string_view>

#include "shim/core/ruby_api.h"

namespace ghostheap::shim {

// Lasts for good and is followed by a NUL. Its pointer is null if there is no such ID.
std::string_view NameOfId(ID id);

}  // namespace ghostheap::shim
