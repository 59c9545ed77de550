#pragma once

#include "tools/verify/checks/support/context.h"

namespace ghostheap::verify {

// Whether the struct goes when its object does. One that is shared or borrowed does not.
// It is also false if the dfree changes `witness`, as one does that tells the struct's users.
bool IsFreedWithObject(const CheckContext& context, const Wrapper& wrapper, Range witness = {});

}  // namespace ghostheap::verify
