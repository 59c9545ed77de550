// What the files of this folder share.
#pragma once

#include <cstdarg>

#include "shim/core/control.h"
#include "shim/core/families.h"
#include "shim/core/frame.h"

namespace ghostheap::shim {

inline constexpr int kMaxArity = 15;

inline void ReadValues(va_list list, int count, VALUE* values) {
  for (int i = 0; i < count; i++) values[i] = va_arg(list, VALUE);
}

// A lambda that calls `function` with `data`, and that claims the given arity.
VALUE NewLambda(rb_block_call_func_t function, VALUE data, int arity);

void InitProcs();
void InitMethodObjects();
void InitExceptions();
void InitSystemErrors();
void InitJumps();
void InitWarnings();

}  // namespace ghostheap::shim

// Declares `message`: the String that a variadic function's format and arguments make.
#define GH_FORMAT_MESSAGE(message, format)        \
  va_list arguments;                              \
  va_start(arguments, format);                    \
  VALUE message = rb_vsprintf(format, arguments); \
  va_end(arguments)
