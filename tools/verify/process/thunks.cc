#include "tools/verify/process/thunks.h"

#if !defined(__x86_64__)
#error "The verifier's thunks and relocations are written for x86-64."
#endif

// The thunks are assembled ahead of time, because a process may be barred from making code.
// Each one puts its number in r11, which no call uses, and jumps to the common part.
asm(R"(
  .pushsection .text
  .balign 16
  .hidden ghostheap_thunks, ghostheap_thunks_end
  .globl ghostheap_thunks, ghostheap_thunks_end
ghostheap_thunks:
  .cfi_startproc
  .set number, 0
  .rept 16384
  endbr64
  movl $number, %r11d
  .byte 0xe9
  .long ghostheap_thunks_end - . - 4
  int3
  .set number, number + 1
  .endr
ghostheap_thunks_end:
  pushq %rbp
  .cfi_def_cfa_offset 16
  .cfi_offset %rbp, -16
  movq %rsp, %rbp
  .cfi_def_cfa_register %rbp
  .irp register, rax, r15, r14, r13, r12, rbx, rbx, r9, r8, rcx, rdx, rsi, rdi
  pushq %\register
  .endr
  movq %rsp, %rdi
  movl %r11d, %esi
  subq $136, %rsp
  .irp index, 0, 1, 2, 3, 4, 5, 6, 7
  movups %xmm\index, \index * 16(%rsp)
  .endr
  call ghostheap_dispatch_thunk
  movq %rax, %r11
  .irp index, 0, 1, 2, 3, 4, 5, 6, 7
  movups \index * 16(%rsp), %xmm\index
  .endr
  addq $136, %rsp
  .irp register, rdi, rsi, rdx, rcx, r8, r9, rbx, rbx, r12, r13, r14, r15, rax
  popq %\register
  .endr
  leave
  .cfi_def_cfa %rsp, 8
  jmp *%r11
  .cfi_endproc
  .popsection
)");

extern "C" const char ghostheap_thunks[];

namespace ghostheap::verify {
namespace {

constexpr size_t kThunkSize = 16;
constexpr size_t kThunkCount = 16384;

Interceptor* interceptors[kThunkCount];
size_t thunks_taken = 0;

}  // namespace

extern "C" __attribute__((used)) Word ghostheap_dispatch_thunk(Registers* registers,
                                                               uint32_t number) {
  return interceptors[number]->Intercept(*registers);
}

Word MakeThunk(Interceptor& interceptor) {
  if (thunks_taken == kThunkCount) return 0;
  interceptors[thunks_taken] = &interceptor;
  return ToWord(ghostheap_thunks) + kThunkSize * thunks_taken++;
}

Word UnwrapThunk(Word address) {
  const size_t number = (address - ToWord(ghostheap_thunks)) / kThunkSize;
  const Word function = number < thunks_taken ? interceptors[number]->StandsFor() : 0;
  return function != 0 ? function : address;
}

}  // namespace ghostheap::verify
