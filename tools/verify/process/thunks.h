#pragma once

#include "tools/verify/preload/allocator.h"
#include "tools/verify/process/memory.h"

namespace ghostheap::verify {

// What a thunk saved on the stack, just below its caller's frame. From here upward the stack holds
// all that the caller holds. Changes take effect, but for those to the first copy of rbx.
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
  // The function that UnwrapThunk gives for the thunk, if any.
  virtual Word StandsFor() const { return 0; }
};

// Returns the address of code that calls the interceptor, or 0 when all thunks are taken.
// The interceptor must live as long as the process.
Word MakeThunk(Interceptor& interceptor);

inline constexpr char kOutOfThunks[] =
    "a process has more methods than the verifier can watch; check fewer extensions with --only";

// The function that a thunk stands for. Any other address is returned as it is.
Word UnwrapThunk(Word address);

class ReturnListener {
 public:
  virtual void OnReturn(Word note, Word result) = 0;

 protected:
  ~ReturnListener() = default;
};

struct ReturnWatch {
  ReturnListener* listener = nullptr;
  Word note = 0;
};

// The most words of stack arguments that a function with a watched return can be given.
inline constexpr size_t kMaxWatchedStackArguments = 64;

// For an interceptor to return in place of `function`. The listener hears of the result, unless
// the function raises. The dead stack and the scratch registers are then cleared, so that the
// copies of objects that the call left there do not turn up in the caller's later frames.
Word CallAndWatchReturn(Word function, ReturnWatch watch);

}  // namespace ghostheap::verify
