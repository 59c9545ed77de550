#pragma once

// Ruby's names for objects and frames. Nothing here allocates an object or runs Ruby code.

#include <string>
#include <vector>

#include "tools/session/records.h"
#include "tools/verify/hosts/cruby/objects.h"

namespace ghostheap::verify {

session::Target DescribeObject(const Objects& objects, Word object);

std::vector<std::string> DescribeRubyStack(const Objects& objects);

// Whether the interpreter is still loading RubyGems, before any code of the user.
bool IsInterpreterBooting(const Objects& objects);

}  // namespace ghostheap::verify
