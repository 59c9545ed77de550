#include "tools/verify/process/thread_state.h"
#include "tools/verify/process/thunks.h"

// Entered by a jump from a thunk. Its frame holds the listener, the note, room for the result and
// a copy of the stack arguments, and is the top of the 2 KiB that are cleared before and after.
asm(R"(
  .pushsection .text
  .balign 16
  .hidden ghostheap_watch_return
  .globl ghostheap_watch_return
ghostheap_watch_return:
  .cfi_startproc
  endbr64
  pushq %rbp
  .cfi_def_cfa_offset 16
  .cfi_offset %rbp, -16
  movq %rsp, %rbp
  .cfi_def_cfa_register %rbp
  movq ghostheap_watched_call@gottpoff(%rip), %r10
  movq %fs:(%r10), %r11
  pushq %fs:8(%r10)
  pushq %fs:16(%r10)
  .rept 4
  pushq $0
  .endr
  subq $512, %rsp
  .set offset, 0
  .rept 32
  movups offset + 16(%rbp), %xmm15
  movups %xmm15, offset(%rsp)
  .set offset, offset + 16
  .endr
  pxor %xmm15, %xmm15
  movq $-1536, %r10
1:
  .irp part, 0, 16, 32, 48
  movups %xmm15, \part(%rsp,%r10)
  .endr
  addq $64, %r10
  jnz 1b
  call *%r11
  movq %rax, -24(%rbp)
  movq %rdx, -32(%rbp)
  movq %xmm0, -40(%rbp)
  movq %xmm1, -48(%rbp)
  movq -8(%rbp), %rdi
  movq -16(%rbp), %rsi
  movq %rax, %rdx
  call ghostheap_report_return
  movq -24(%rbp), %r11
  movq -32(%rbp), %rdx
  movq -40(%rbp), %xmm0
  movq -48(%rbp), %xmm1
  leave
  .cfi_def_cfa %rsp, 8
  .cfi_restore %rbp
  leaq -2048(%rsp), %rdi
  movl $256, %ecx
  xorl %eax, %eax
  rep stosq
  movq %r11, %rax
  .irp register, esi, edi, r8d, r9d, r10d, r11d
  xorl %\register, %\register
  .endr
  ret
  .cfi_endproc
  .popsection
)");

namespace ghostheap::verify {

static_assert(kMaxWatchedStackArguments * kWordSize == 512);

struct WatchedCall {
  Word function = 0;
  ReturnWatch watch = {};
};

extern "C" {

void ghostheap_watch_return();

__attribute__((used)) GH_THREAD_LOCAL WatchedCall ghostheap_watched_call;

__attribute__((used)) void ghostheap_report_return(ReturnListener* listener, Word note,
                                                   Word result) {
  listener->OnReturn(note, result);
}
}

Word CallAndWatchReturn(Word function, ReturnWatch watch) {
  ghostheap_watched_call = {function, watch};
  return ToWord(&ghostheap_watch_return);
}

}  // namespace ghostheap::verify
