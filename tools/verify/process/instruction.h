#pragma once

#include <ucontext.h>

#include <optional>

#include "absl/functional/function_ref.h"
#include "tools/verify/process/memory.h"

namespace ghostheap::verify {

// The little that a watch must know of the instruction at which a thread stands.
struct Instruction {
  enum class Kind {
    kOther,
    kCompare,  // of a whole register with another, or with memory
    kStore,    // of a whole register
    kVector,   // one that may use more than the 16 bytes of a register that a context shows
  };

  Kind kind = Kind::kOther;
  Word first = 0;                   // the register's value
  std::optional<Word> second = {};  // the other's, unless that operand is in memory
};

Instruction NextInstruction(const ucontext_t& context);

// Visits the whole words that the next instruction calculates with or tests, and does not just
// move: the value of each register, and the address of each one in memory.
void EachComputedOperand(const ucontext_t& context, absl::FunctionRef<void(Word)> visit_value,
                         absl::FunctionRef<void(Word)> visit_address);

// While it is on, the thread gets SIGTRAP after each instruction.
void SetSingleStep(ucontext_t& context, bool is_on);

}  // namespace ghostheap::verify
