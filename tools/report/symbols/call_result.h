#pragma once

#include <vector>

#include "tools/report/symbols/debug_info.h"
#include "tools/report/symbols/elf_image.h"

namespace ghostheap::report {

// Where a call's result goes.
struct CallResult {
  struct Member {
    Die pointer;  // a variable
    uint64_t offset = 0;
  };

  std::vector<Die> variables;
  std::vector<Member> members;  // `pointer->member = call()`
  std::vector<uint64_t> globals;
  bool returned = false;
};

// Follows the result through the instructions after the call, and asks the debug information which
// variables live in the registers and stack slots that it reaches.
CallResult FollowCallResult(const ElfImage& image, DebugInfo& debug_info, uint64_t return_address);

}  // namespace ghostheap::report
