#pragma once

#include <string>
#include <vector>

#include "tools/report/symbols/debug_info.h"
#include "tools/report/symbols/types.h"

namespace ghostheap::report {

struct FieldName {
  // Has no indexes, so that all the elements of an array share it. Empty for a word of a plain
  // array or of a standard container, which is known by the field that holds it.
  std::string name;
  std::string expression;  // from the outermost type, with indexes
  SourceLine source;
  bool in_container = false;  // the word is inside a standard container or an st_table
};

// `variable.member.member`.
FieldName NameInVariable(DebugInfo& info, const Die& variable, const std::vector<FieldPath>& paths);

// `struct.member`, after the innermost struct that has a name of its own.
FieldName NameInBlock(DebugInfo& info, const std::vector<FieldPath>& paths);

// A type of the C++ library or of Ruby's st_table.
bool IsContainerRecord(DebugInfo& info, const Die& record);

}  // namespace ghostheap::report
