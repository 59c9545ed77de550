// Non-local exits: raising, rescuing, ensuring, catching and throwing; and recursion guards.

#include <cstdlib>
#include <utility>

#include "shim/call/call.h"

namespace ghostheap::shim {

struct RecursionGuard {
  RecursionGuard* outer;
  ID method;
  VALUE object;
  VALUE paired;
  VALUE restart_tag;  // set in the outermost call of an rb_exec_recursive_outer
};

namespace {

using RecursiveFunction = VALUE (*)(VALUE, VALUE, int);

void RecordOrigin(VALUE exception) {
  if (RB_OBJ_FROZEN(exception)) return;
  if (NIL_P(rb_attr_get(exception, rb_intern("bt")))) {
    rb_ivar_set(exception, rb_intern("bt"), rb_make_backtrace());
  }
  const VALUE cause = execution->error;
  if (cause == exception || RTEST(rb_ivar_defined(exception, rb_intern("cause")))) return;
  for (VALUE link = cause; !NIL_P(link); link = rb_attr_get(link, rb_intern("cause"))) {
    if (link == exception) return;
  }
  rb_ivar_set(exception, rb_intern("cause"), cause);
}

[[noreturn]] void RaiseAs(int state, VALUE exception) {
  if (RB_TYPE_P(exception, T_STRING)) rb_raise(rb_eTypeError, "exception class/object expected");
  if (!NIL_P(exception)) {
    exception = rb_make_exception(1, &exception);
  } else {
    exception = NIL_P(execution->error) ? rb_exc_new_cstr(rb_eRuntimeError, "") : execution->error;
  }
  RecordOrigin(exception);
  execution->error = exception;
  rb_jump_tag(state);
}

VALUE KernelRaise(int argc, const VALUE* argv, VALUE) {
  if (argc == 0 && NIL_P(rb_errinfo())) rb_raise(rb_eRuntimeError, "unhandled exception");
  rb_exc_raise(rb_make_exception(argc, argv));
}

VALUE KernelCatch(int argc, const VALUE* argv, VALUE) {
  const VALUE tag = rb_check_arity(argc, 0, 1) == 1 ? argv[0] : rb_obj_alloc(rb_cObject);
  return rb_catch_obj(
      tag, [](VALUE value, VALUE, int, const VALUE*, VALUE) { return rb_yield(value); }, Qnil);
}

VALUE KernelThrow(int argc, const VALUE* argv, VALUE) {
  rb_check_arity(argc, 1, 2);
  rb_throw_obj(argv[0], argc == 2 ? argv[1] : Qnil);
}

template <typename Body>
VALUE Catch(VALUE tag, Body body) {
  const VALUE error = execution->error;
  JumpTarget target;
  target.catch_tag = tag;
  VALUE result = Qnil;
  const int state =
      RunWithTarget(target, internal::CallLambda<Body>, reinterpret_cast<VALUE>(&body), result);
  if (state == kNoJump) return result;
  if (state != kJumpThrow || execution->pending_jump.destination != &target) rb_jump_tag(state);
  execution->error = error;
  return std::exchange(execution->pending_jump, {}).value;
}

// With `restart`, meeting a cycle abandons all nested calls and repeats the outermost as recursive.
VALUE ExecRecursive(RecursiveFunction function, VALUE object, VALUE paired, VALUE argument,
                    bool restart) {
  CheckStack();
  RecursionGuard guard{execution->recursion, rb_frame_this_func(), object, paired, Qundef};
  VALUE restart_tag = Qundef;
  bool recursive = false;
  for (const RecursionGuard* outer = guard.outer; outer != nullptr; outer = outer->outer) {
    if (outer->method != guard.method) continue;
    recursive = recursive || (outer->object == object && outer->paired == paired);
    if (outer->restart_tag != Qundef) restart_tag = outer->restart_tag;
  }
  if (recursive && restart && restart_tag != Qundef) rb_throw_obj(restart_tag, Qundef);
  if (recursive) return function(object, argument, 1);

  execution->recursion = &guard;
  const auto run = [&] { return function(object, argument, 0); };
  if (restart && restart_tag == Qundef) guard.restart_tag = reinterpret_cast<VALUE>(&guard) | 1;
  const VALUE result = guard.restart_tag == Qundef ? run() : Catch(guard.restart_tag, run);
  execution->recursion = guard.outer;
  return result == Qundef && guard.restart_tag != Qundef ? function(object, argument, 1) : result;
}

}  // namespace

int RunWithTarget(JumpTarget& target, VALUE (*function)(VALUE), VALUE argument, VALUE& result) {
  ExecutionState* const state = execution;
  Frame* const frame = state->frame;
  RecursionGuard* const recursion = state->recursion;
  target.outer = std::exchange(state->jump_target, &target);
  const int jump = _setjmp(target.registers);
  if (jump == kNoJump) result = function(argument);
  state->jump_target = target.outer;
  state->frame = frame;
  state->recursion = recursion;
  return jump;
}

void InitJumps() {
  rb_define_class("UncaughtThrowError", rb_eArgError);
  DefineModuleFunctions(rb_mKernel, {
                                        {"raise fail", KernelRaise},
                                        {"catch", KernelCatch},
                                        {"throw", KernelThrow},
                                    });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

void rb_jump_tag(int state) {
  if (state <= kNoJump || state > kJumpFatal) rb_bug("unknown longjmp status %d", state);
  if (execution->jump_target == nullptr) ruby_stop(state);
  _longjmp(execution->jump_target->registers, state);
}

void rb_exc_raise(VALUE exception) { RaiseAs(kJumpRaise, exception); }

void rb_exc_fatal(VALUE exception) { RaiseAs(kJumpFatal, exception); }

VALUE rb_errinfo() { return execution->error; }

void rb_set_errinfo(VALUE error) {
  if (!NIL_P(error) && !RTEST(rb_obj_is_kind_of(error, rb_eException))) {
    rb_raise(rb_eTypeError, "assigning non-exception to $!");
  }
  execution->error = error;
}

VALUE rb_protect(VALUE (*function)(VALUE), VALUE argument, int* state) {
  JumpTarget target;
  VALUE result = Qnil;
  const int jump = RunWithTarget(target, function, argument, result);
  if (state != nullptr) *state = jump;
  return result;
}

VALUE rb_ensure(VALUE (*body)(VALUE), VALUE argument, VALUE (*cleanup)(VALUE),
                VALUE cleanup_argument) {
  int state = kNoJump;
  const VALUE result = rb_protect(body, argument, &state);
  const VALUE error = execution->error;
  const PendingJump pending = execution->pending_jump;
  cleanup(cleanup_argument);
  execution->error = error;
  execution->pending_jump = pending;
  if (state != kNoJump) rb_jump_tag(state);
  return result;
}

VALUE rb_vrescue2(VALUE (*body)(VALUE), VALUE argument, VALUE (*rescue)(VALUE, VALUE),
                  VALUE rescue_argument, va_list classes) {
  const VALUE outer_error = execution->error;
  int state = kNoJump;
  VALUE result = rb_protect(body, argument, &state);
  if (state == kNoJump) return result;
  VALUE klass = state == kJumpRaise ? va_arg(classes, VALUE) : 0;
  while (klass != 0 && !RTEST(rb_obj_is_kind_of(execution->error, klass))) {
    klass = va_arg(classes, VALUE);
  }
  if (klass == 0) rb_jump_tag(state);
  result = rescue != nullptr ? rescue(rescue_argument, execution->error) : Qnil;
  execution->error = outer_error;
  return result;
}

VALUE rb_rescue2(VALUE (*body)(VALUE), VALUE argument, VALUE (*rescue)(VALUE, VALUE),
                 VALUE rescue_argument, ...) {
  va_list classes;
  va_start(classes, rescue_argument);
  const VALUE result = rb_vrescue2(body, argument, rescue, rescue_argument, classes);
  va_end(classes);
  return result;
}

VALUE rb_rescue(VALUE (*body)(VALUE), VALUE argument, VALUE (*rescue)(VALUE, VALUE),
                VALUE rescue_argument) {
  return rb_rescue2(body, argument, rescue, rescue_argument, rb_eStandardError, VALUE{0});
}

VALUE rb_catch_obj(VALUE tag, rb_block_call_func_t function, VALUE data) {
  return Catch(tag, [&] { return function(tag, data, 1, &tag, Qnil); });
}

VALUE rb_catch(const char* tag, rb_block_call_func_t function, VALUE data) {
  return rb_catch_obj(tag != nullptr ? ID2SYM(rb_intern(tag)) : rb_obj_alloc(rb_cObject), function,
                      data);
}

void rb_throw_obj(VALUE tag, VALUE value) {
  for (JumpTarget* target = execution->jump_target; target != nullptr; target = target->outer) {
    if (target->catch_tag != tag) continue;
    execution->pending_jump = {target, value};
    rb_jump_tag(kJumpThrow);
  }
  rb_raise(rb_path2class("UncaughtThrowError"), "uncaught throw %+" PRIsVALUE, tag);
}

void rb_throw(const char* tag, VALUE value) { rb_throw_obj(ID2SYM(rb_intern(tag)), value); }

VALUE rb_exec_recursive(RecursiveFunction function, VALUE object, VALUE argument) {
  return ExecRecursive(function, object, Qundef, argument, false);
}

VALUE rb_exec_recursive_paired(RecursiveFunction function, VALUE object, VALUE paired,
                               VALUE argument) {
  return ExecRecursive(function, object, paired, argument, false);
}

VALUE rb_exec_recursive_outer(RecursiveFunction function, VALUE object, VALUE argument) {
  return ExecRecursive(function, object, Qundef, argument, true);
}

VALUE rb_exec_recursive_paired_outer(RecursiveFunction function, VALUE object, VALUE paired,
                                     VALUE argument) {
  return ExecRecursive(function, object, paired, argument, true);
}

int ruby_stack_check() {
  return reinterpret_cast<uintptr_t>(__builtin_frame_address(0)) < execution->stack_limit;
}
