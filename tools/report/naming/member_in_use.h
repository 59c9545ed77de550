#pragma once

// The members of a union share their words, and machine code keeps no trace of which one it meant.
// The source does, so these ask the code that is nearest to the word.

#include <vector>

#include "tools/report/naming/symbolizer.h"
#include "tools/report/symbols/debug_info.h"
#include "tools/report/symbols/types.h"

namespace ghostheap::report {

// Each gives those of `paths` that the source speaks of, or all of them if it speaks of none.

// `address` is the word's, in the variable.
std::vector<FieldPath> InUseInVariable(Symbolizer& symbolizer, std::vector<FieldPath> paths,
                                       const Variable& variable, const session::Address& address);

// `owner` is the type that wraps this very block, or null.
std::vector<FieldPath> InUseInBlock(Symbolizer& symbolizer, std::vector<FieldPath> paths,
                                    const session::Step& block, const session::WrappedType* owner,
                                    const std::string& extension);

}  // namespace ghostheap::report
