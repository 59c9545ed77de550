#pragma once

#include <ucontext.h>

#include <optional>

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

// While it is on, the thread gets SIGTRAP after each instruction.
void SetSingleStep(ucontext_t& context, bool is_on);

}  // namespace ghostheap::verify
