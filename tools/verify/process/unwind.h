#pragma once

#define UNW_LOCAL_ONLY
#include <libunwind.h>

#include "tools/verify/process/memory.h"

namespace ghostheap::verify {

// The register's value in the cursor's frame, or 0 if it is not known there.
inline Word RegisterOf(unw_cursor_t& cursor, unw_regnum_t name) {
  unw_word_t value = 0;
  unw_get_reg(&cursor, name, &value);
  return value;
}

}  // namespace ghostheap::verify
