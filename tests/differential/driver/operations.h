#pragma once

#include <span>

#include "tests/differential/driver/operands.h"

namespace ghostheap::differential {

// A call of the C API. `kinds` has one letter for each of the operands a, b, c and d.
struct Function {
  const char* kinds;
  const char* source;
  VALUE (*call)(VALUE a, VALUE b, VALUE c, VALUE d);
};

// Core methods with one signature: the receiver's kind, then the arguments'. A final "p" is passed
// as the block.
struct Methods {
  const char* kinds;
  const char* names;  // separated by spaces
};

std::span<const Function> AllFunctions();
std::span<const Methods> AllMethods();

}  // namespace ghostheap::differential
