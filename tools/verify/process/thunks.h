#pragma once

#include "tools/verify/preload/allocator.h"
#include "tools/verify/process/memory.h"

namespace ghostheap::verify {

// What a thunk saved on the stack, just below its caller's frame. From here upward the stack holds
// all that the caller holds.
struct Registers {
  Word arguments[6];
  Word callee_saved[6];  // rbx twice, to keep the stack aligned, then r12 to r15
  Word vector_argument_count;
  Word frame_pointer;
  Word return_address;

  Caller caller() const { return {return_address, ToWord(this + 1)}; }
};

// Runs before a function of any signature, and may change its arguments. It returns the address to
// go on to. That is a jump, so the function can raise or never return.
class Interceptor {
 public:
  virtual ~Interceptor() = default;
  virtual Word Intercept(Registers& registers) = 0;
};

// Returns the address of code that calls the interceptor, or 0 when all thunks are taken.
// The interceptor must live as long as the process.
Word MakeThunk(Interceptor& interceptor);

}  // namespace ghostheap::verify
