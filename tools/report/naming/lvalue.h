#pragma once

#include <string>

#include "tools/report/symbols/debug_info.h"
#include "tools/report/symbols/types.h"

namespace ghostheap::report {

// A word as C or C++ code spells it, so that advice compiles.
struct Lvalue {
  std::string text;           // such as `ptr->rows[i].value`; empty if code cannot spell it
  std::string designator;     // from `ptr` on, with this word's own indexes: `rows[3].value`
  std::string record;         // the type that `ptr` points to; empty for a variable
  std::string type;           // the word's, unless that is VALUE
  bool is_qualified = false;  // const or volatile
  bool is_in_union = false;

  // As a VALUE, and as a VALUE*.
  std::string Value() const;
  std::string Address() const;
  // The statement that stores a VALUE in the word.
  std::string Assignment(const std::string& value) const;
};

// `variable` is the one that the path starts from, or empty for a block.
Lvalue LvalueOf(DebugInfo& info, const Die& variable, const FieldPath& path);

}  // namespace ghostheap::report
