// Calls in progress. Frames and blocks live on the native stack, where the collector finds and
// pins what they refer to.
#pragma once

#include <csetjmp>
#include <cstdint>

#include "shim/core/class.h"

namespace ghostheap::shim {

struct Block;

// What code that runs in a method, or in a block written in it, knows about that method.
struct Scope {
  VALUE self = Qnil;
  const Block* block = nullptr;
  ID name = 0;
  ID callee = 0;
  VALUE owner = Qfalse;
};

struct Block {
  rb_block_call_func_t function = nullptr;
  VALUE data = Qnil;      // the function's own argument: an object or any other word
  Scope home;             // where the block was written
  uint64_t break_id = 0;  // names the call that rb_iter_break leaves
  mutable VALUE proc = Qnil;
};

struct Frame {
  Frame* caller = nullptr;
  Scope scope;
  const Block* running_block = nullptr;  // null in a method's own frame
  const VALUE* arguments = nullptr;      // keeps the copied arguments in use until the call ends
  VALUE running_proc = Qnil;
  bool keywords = false;
};

struct Arguments {
  int count = 0;
  const VALUE* values = nullptr;
  const Block* block = nullptr;
  bool keywords = false;
};

// Where a jump lands. rb_catch and rb_block_call name theirs, so that a jump without a
// destination is refused before it starts.
struct JumpTarget {
  JumpTarget* outer = nullptr;
  VALUE catch_tag = Qundef;
  uint64_t break_id = 0;
  jmp_buf registers;
};

struct PendingJump {
  const JumpTarget* destination = nullptr;  // of a break or throw
  VALUE value = Qnil;
};

struct RecursionGuard;

// One per Ruby thread.
struct ExecutionState {
  Frame top_frame;
  Frame* frame = &top_frame;
  JumpTarget* jump_target = nullptr;
  PendingJump pending_jump;
  VALUE error = Qnil;  // $!
  const Block* block_for_next_call = nullptr;
  RecursionGuard* recursion = nullptr;

  uintptr_t stack_limit = 0;  // below this a call raises SystemStackError
};

// The state of the thread that holds the lock. It is switched with the lock, which is cheaper than
// a thread-local variable in a shared library.
extern ExecutionState* execution;

// While other threads exist, calls take turns with them and act on Thread#kill and Thread#raise.
extern bool other_threads_running;
void ShareTime();

[[noreturn]] void RaiseStackOverflow();

inline void CheckStack(size_t bytes_needed = 0) {
  const auto position = reinterpret_cast<uintptr_t>(__builtin_frame_address(0));
  if (position < execution->stack_limit + bytes_needed) [[unlikely]] {
    RaiseStackOverflow();
  }
}

// Applies an RB_*_KEYWORDS flag: an empty keyword hash is no argument at all.
Arguments MakeArguments(int argc, const VALUE* argv, int kw_splat, const Block* block = nullptr);

// The arguments of the running method, to pass on.
inline Arguments ForwardedArguments(int argc, const VALUE* argv) {
  return {argc, argv, execution->frame->scope.block, execution->frame->keywords};
}

VALUE Invoke(const Method& method, VALUE receiver, ID callee, Arguments arguments);
VALUE Send(VALUE receiver, ID name, Arguments arguments);
VALUE SendPublic(VALUE receiver, ID name, Arguments arguments);

// `self` replaces the block's own unless it is Qundef.
VALUE CallBlock(const Block& block, Arguments arguments, VALUE self = Qundef);

// Null for nil. Anything else but a Proc is converted with `to_proc`, and `proc` is replaced.
const Block* BlockOfProc(VALUE& proc);
VALUE ProcOfBlock(const Block* block);

// Runs `function(argument)` with `target` as the innermost place to land; returns a JumpState.
int RunWithTarget(JumpTarget& target, VALUE (*function)(VALUE), VALUE argument, VALUE& result);

// Prints an exception as an uncaught one is printed.
void ReportException(VALUE exception);

// The exit status that an uncaught jump stands for, after reporting it.
int ReportUncaughtJump(int state);

}  // namespace ghostheap::shim
