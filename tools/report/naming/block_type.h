#pragma once

#include <optional>
#include <vector>

#include "tools/report/naming/evidence.h"
#include "tools/report/naming/field_name.h"

namespace ghostheap::report {

// What the word in question holds.
enum class Content { kObject, kPointer, kEither };

// Of a union's members, those that suit the content best.
std::vector<FieldPath> BestPaths(std::vector<FieldPath> paths, Content content);

struct TypedWord {
  DebugInfo* info = nullptr;
  std::vector<FieldPath> paths;
  FieldName field;
};

// Weighs the hints against the block's size and the type of the field that each would put the word
// in. Gives nothing unless one name comes out ahead: no name is better than a wrong one.
std::optional<TypedWord> InferWord(const session::Step& block, Content content,
                                   const Allocator& allocator, const std::vector<Hint>& hints);

}  // namespace ghostheap::report
