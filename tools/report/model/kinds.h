#pragma once

#include <span>
#include <string>

namespace ghostheap::report {

struct Kind {
  const char* name;
  const char* summary;
};

std::span<const Kind> AllKinds();

// Null for a kind that this version does not know, which a later version's report may hold.
const Kind* FindKind(const std::string& name);

}  // namespace ghostheap::report
