// Giving blocks to methods, and yielding to them.

#include <alloca.h>

#include <algorithm>
#include <utility>

#include "shim/call/call.h"

namespace ghostheap::shim {
namespace {

uint64_t last_break_id = 0;

const Block& CurrentBlock() {
  const Block* block = execution->frame->scope.block;
  if (block == nullptr) [[unlikely]] {
    rb_raise(rb_eLocalJumpError, "no block given");
  }
  return *block;
}

// Runs `call(block)` as the call that a break in the block leaves. Without a function, the block is
// that of the running method.
template <typename Call>
VALUE WithBlock(rb_block_call_func_t function, VALUE data, Call call) {
  if (function == nullptr) return call(execution->frame->scope.block);
  const Block block{function, data, execution->frame->scope, ++last_break_id};
  auto body = [&] { return call(&block); };
  const VALUE error = execution->error;
  JumpTarget target;
  target.break_id = block.break_id;
  VALUE result = Qnil;
  const int state = RunWithTarget(target, internal::CallLambda<decltype(body)>,
                                  reinterpret_cast<VALUE>(&body), result);
  execution->block_for_next_call = nullptr;
  if (state == kNoJump) return result;
  if (state != kJumpBreak || execution->pending_jump.destination != &target) rb_jump_tag(state);
  execution->error = error;
  return std::exchange(execution->pending_jump, {}).value;
}

}  // namespace

VALUE CallBlock(const Block& block, Arguments arguments, VALUE self) {
  const size_t bytes = sizeof(VALUE) * static_cast<unsigned>(arguments.count);
  CheckStack(bytes);
  auto* argv = static_cast<VALUE*>(alloca(bytes + sizeof(VALUE)));
  argv[0] = Qnil;
  std::copy_n(arguments.values, arguments.count, argv);

  ExecutionState* state = execution;
  Frame frame{state->frame, block.home, &block, argv, block.proc, arguments.keywords};
  if (self != Qundef) frame.scope.self = self;
  state->frame = &frame;
  const VALUE passed = ProcOfBlock(arguments.block);
  const VALUE result = block.function(argv[0], block.data, arguments.count, argv, passed);
  state->frame = frame.caller;
  return result;
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

int rb_block_given_p() { return execution->frame->scope.block != nullptr; }

void rb_need_block() {
  if (rb_block_given_p() == 0) rb_raise(rb_eLocalJumpError, "no block given (yield)");
}

VALUE rb_yield(VALUE value) { return CallBlock(CurrentBlock(), {value == Qundef ? 0 : 1, &value}); }

VALUE rb_yield_values2(int argc, const VALUE* argv) {
  return CallBlock(CurrentBlock(), {argc, argv});
}

VALUE rb_yield_values(int argc, ...) {
  auto* argv = ALLOCA_N(VALUE, static_cast<size_t>(argc) + 1);
  va_list list;
  va_start(list, argc);
  ReadValues(list, argc, argv);
  va_end(list);
  return rb_yield_values2(argc, argv);
}

VALUE rb_yield_values_kw(int argc, const VALUE* argv, int kw_splat) {
  return CallBlock(CurrentBlock(), MakeArguments(argc, argv, kw_splat));
}

VALUE rb_yield_splat(VALUE values) { return rb_yield_splat_kw(values, RB_NO_KEYWORDS); }

VALUE rb_yield_splat_kw(VALUE values, int kw_splat) {
  VALUE array = rb_check_array_type(values);
  if (NIL_P(array)) rb_raise(rb_eArgError, "not an array");
  const VALUE result = rb_yield_values_kw(RARRAY_LENINT(array), RARRAY_CONST_PTR(array), kw_splat);
  RB_GC_GUARD(array);
  return result;
}

VALUE rb_yield_block(VALUE, VALUE, int argc, const VALUE* argv, VALUE proc) {
  return CallBlock(CurrentBlock(),
                   MakeArguments(argc, argv, rb_keyword_given_p(), BlockOfProc(proc)));
}

VALUE rb_block_call(VALUE receiver, ID name, int argc, const VALUE* argv,
                    rb_block_call_func_t function, VALUE data) {
  return rb_block_call_kw(receiver, name, argc, argv, function, data, RB_NO_KEYWORDS);
}

VALUE rb_block_call_kw(VALUE receiver, ID name, int argc, const VALUE* argv,
                       rb_block_call_func_t function, VALUE data, int kw_splat) {
  return WithBlock(function, data, [&](const Block* block) {
    return Send(receiver, name, MakeArguments(argc, argv, kw_splat, block));
  });
}

VALUE(rb_iterate)
(VALUE (*iterate)(VALUE), VALUE argument, rb_block_call_func_t function, VALUE data) {
  return WithBlock(function, data, [&](const Block* block) {
    execution->block_for_next_call = block;
    return iterate(argument);
  });
}

VALUE rb_each(VALUE object) { return Send(object, rb_intern("each"), {}); }

void rb_iter_break() { rb_iter_break_value(Qnil); }

void rb_iter_break_value(VALUE value) {
  const Block* block = execution->frame->running_block;
  const uint64_t id = block != nullptr ? block->break_id : 0;
  for (JumpTarget* target = execution->jump_target; target != nullptr; target = target->outer) {
    if (id == 0 || target->break_id != id) continue;
    execution->pending_jump = {target, value};
    rb_jump_tag(kJumpBreak);
  }
  rb_raise(rb_eLocalJumpError, "break from proc-closure");
}
