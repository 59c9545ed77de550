// Registers and frames of a thread, through libunwind.
//
// libunwind.so exports _Unwind_RaiseException and backtrace, and would replace the program's C++
// unwinder if it were linked. It is therefore loaded privately.
#pragma once

#include <ucontext.h>

#include <array>
#include <cstdint>
#include <vector>

#ifndef __x86_64__
#error "ghostheap knows the registers of x86-64 only"
#endif

namespace ghostheap::os {

// Until this is called, or if libunwind is missing, the C library captures the registers and no
// frames are known. The same roots are found either way.
void LoadUnwinder();

extern int (*capture_registers)(ucontext_t*);

struct Frame {
  uintptr_t end;  // the address above its last word
  uintptr_t pc;
};

// A thread's registers at one call. It is valid while the function that captured it is running.
class RegisterSnapshot {
 public:
  // Inlined so that the frame which the snapshot describes is the caller's.
  [[gnu::always_inline]] void Capture() { capture_registers(&context_); }

  uintptr_t stack_pointer() const { return Get(REG_RSP); }

  // The only registers that can hold a caller's values.
  std::array<uintptr_t, 6> callee_saved() const {
    return {Get(REG_RBX), Get(REG_RBP), Get(REG_R12), Get(REG_R13), Get(REG_R14), Get(REG_R15)};
  }

  // Innermost first, as far as unwind data reaches.
  std::vector<Frame> Unwind() const;

 private:
  uintptr_t Get(int index) const {
    return static_cast<uintptr_t>(context_.uc_mcontext.gregs[index]);
  }

  ucontext_t context_{};
};

}  // namespace ghostheap::os
