// The stack is scanned conservatively, so a test that expects an object to die or to move must keep
// its address off the stack.
#pragma once

#include <cstring>

namespace ghostheap::testing {

// Overwrites what returned calls have left below the caller's frame.
__attribute__((noinline, no_sanitize("address"))) inline void ClearDeadStack() {
  char area[64 << 10];
  explicit_bzero(area, sizeof area);
}

template <typename Function>
[[gnu::noinline]] void CallInOwnFrame(Function& function) {
  function();
}

// Runs the function, and leaves none of its values on the stack.
template <typename Function>
void WithoutTrace(Function function) {
  CallInOwnFrame(function);
  ClearDeadStack();
}

}  // namespace ghostheap::testing
