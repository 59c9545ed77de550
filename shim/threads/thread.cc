// Starting, joining and ending threads.

#include <algorithm>
#include <cstring>

#include "shim/core/families.h"
#include "shim/threads/threads.h"

namespace ghostheap::shim {

thread_local RubyThread* this_thread = nullptr;

namespace {

// A signal can arrive just before the system call that it was to end, so it is repeated.
constexpr auto kInterruptRepeat = std::chrono::milliseconds(10);

VALUE RegisterThread(VALUE klass) {
  const VALUE object = Wrap<ThreadHandle>(klass);
  ThreadOf(object).self = object;
  LiveThreads().push_back(Unwrap<ThreadHandle>(object).thread);
  other_threads_running = LiveThreads().size() > 1;
  return object;
}

template <typename Predicate>
void RetireThreads(Predicate has_ended) {
  std::erase_if(LiveThreads(), [&](const std::shared_ptr<RubyThread>& thread) {
    thread->alive = !has_ended(*thread);
    return !thread->alive;
  });
  other_threads_running = LiveThreads().size() > 1;
  AlertParkedThreads();
}

void* RunThread(void* argument) {
  RubyThread& thread = *static_cast<RubyThread*>(argument);
  if (gh_thread_attach() != GH_OK) rb_bug("%s", gh_last_error());
  ThreadStack stack;
  ExecutionState& state = stack.state;
  thread.state = execution = &state;
  this_thread = &thread;
  const int jump = Protect([&] {
    rb_thread_check_ints();
    thread.result = thread.function(thread.argument);
  });
  if (jump != kNoJump && !RTEST(rb_obj_is_kind_of(state.error, rb_eSystemExit))) {
    thread.error = state.error;
    if (!NIL_P(thread.error) && thread.report_on_exception) ReportException(thread.error);
  }
  RetireThreads([&](const RubyThread& other) { return &other == &thread; });
  this_thread = nullptr;
  gh_thread_detach();
  return nullptr;
}

VALUE StartThread(VALUE klass, VALUE (*function)(void*), void* argument) {
  const VALUE object = RegisterThread(klass);
  RubyThread& thread = ThreadOf(object);
  thread.function = function;
  thread.argument = argument;
  const int error = pthread_create(&thread.native, nullptr, RunThread, &thread);
  if (error != 0) {
    RetireThreads([&](const RubyThread& other) { return &other == &thread; });
    rb_raise(rb_eThreadError, "can't create Thread: %s", std::strerror(error));
  }
  pthread_detach(thread.native);
  return object;
}

VALUE StartThreadWithBlock(int argc, const VALUE* argv, VALUE klass) {
  if (rb_block_given_p() == 0) rb_raise(rb_eThreadError, "must be called with a block");
  const VALUE call = rb_assoc_new(rb_block_proc(), rb_ary_new_from_values(argc, argv));
  const auto run = [](void* pair) {
    const auto list = reinterpret_cast<VALUE>(pair);
    return rb_proc_call(RARRAY_AREF(list, 0), RARRAY_AREF(list, 1));
  };
  return StartThread(klass, run, reinterpret_cast<void*>(call));
}

void WaitForEnd(RubyThread& thread, const Deadline& deadline) {
  while (thread.alive && !HasPassed(deadline)) {
    if (thread.HasInterrupt()) Interrupt(thread);
    if (thread.HasInterrupt()) {
      Park(std::chrono::steady_clock::now() + kInterruptRepeat);
    } else if (deadline.has_value()) {
      Park(deadline);
    } else {
      ParkForOthers();
    }
  }
}

VALUE JoinThread(int argc, const VALUE* argv, VALUE self) {
  RubyThread& thread = ThreadOf(self);
  if (&thread == this_thread) rb_raise(rb_eThreadError, "Target thread must not be current thread");
  if (self == rb_thread_main()) rb_raise(rb_eThreadError, "Target thread must not be main thread");
  WaitForEnd(thread, DeadlineAfter(rb_check_arity(argc, 0, 1) == 1 ? argv[0] : Qnil));
  if (thread.alive) return Qnil;
  if (!NIL_P(thread.error)) rb_exc_raise(thread.error);
  return self;
}

VALUE RaiseInThread(int argc, const VALUE* argv, VALUE self) {
  const VALUE error =
      argc > 0 ? rb_make_exception(argc, argv) : rb_exc_new_cstr(rb_eRuntimeError, "");
  RubyThread& thread = ThreadOf(self);
  if (!thread.alive) return Qnil;
  thread.pending_error = error;
  Interrupt(thread);
  rb_thread_schedule();
  return Qnil;
}

VALUE ThreadStatus(VALUE self) {
  const RubyThread& thread = ThreadOf(self);
  if (!thread.alive) return NIL_P(thread.error) ? Qfalse : Qnil;
  return rb_usascii_str_new_cstr(thread.parked || thread.unblock != nullptr ? "sleep" : "run");
}

VALUE KernelSleep(int argc, const VALUE* argv, VALUE) {
  const auto start = std::chrono::steady_clock::now();
  SleepUntil(DeadlineAfter(rb_check_arity(argc, 0, 1) == 1 ? argv[0] : Qnil));
  return SecondsSince(start);
}

void TraceLiveThreads(Tracer trace) {
  for (const auto& thread : LiveThreads()) trace(thread->self);
}

void DefineThreadMethods() {
  rb_undef_alloc_func(rb_cThread);
  DefineModuleFunctions(rb_mKernel, {{"sleep", KernelSleep}});
  DefineSingletonMethods(rb_cThread, {
                                         {"new start", StartThreadWithBlock},
                                         {"current", [](VALUE) { return rb_thread_current(); }},
                                         {"stop", [](VALUE) { return rb_thread_stop(); }},
                                         {"main", [](VALUE) { return rb_thread_main(); }},
                                         {"pass",
                                          [](VALUE) {
                                            rb_thread_schedule();
                                            return Qnil;
                                          }},
                                     });
  DefineMethods(
      rb_cThread,
      {
          {"join", JoinThread},
          {"value", [](VALUE self) { return ThreadOf(JoinThread(0, nullptr, self)).result; }},
          {"alive?", [](VALUE self) { return ToBoolean(ThreadOf(self).alive); }},
          {"status", ThreadStatus},
          {"kill terminate exit", rb_thread_kill},
          {"raise", RaiseInThread},
          {"wakeup", rb_thread_wakeup},
          {"run", rb_thread_run},
          {"report_on_exception=",
           [](VALUE self, VALUE flag) {
             ThreadOf(self).report_on_exception = RTEST(flag);
             return flag;
           }},
          {"[]", [](VALUE self, VALUE key) { return rb_thread_local_aref(self, rb_to_id(key)); }},
          {"[]=", [](VALUE self, VALUE key,
                     VALUE value) { return rb_thread_local_aset(self, rb_to_id(key), value); }},
      });
}

}  // namespace

std::vector<std::shared_ptr<RubyThread>>& LiveThreads() {
  static auto& threads = *new std::vector<std::shared_ptr<RubyThread>>();
  return threads;
}

void AttachMainThread() {
  ExecutionState& state = (new ThreadStack())->state;
  gh_gc_register_address(&state.error);
  gh_gc_register_address(&state.pending_jump.value);
  execution = &state;
}

void InitThreads() {
  AddRoots<TraceLiveThreads>("threads");
  this_thread = &ThreadOf(RegisterThread(rb_cThread));
  this_thread->native = pthread_self();
  this_thread->state = execution;
  pthread_atfork(nullptr, nullptr, rb_thread_atfork);
  DefineThreadMethods();
  InitMutex();
  InitStackOverflow();
}

void StopOtherThreads() {
  while (other_threads_running) {
    VALUE other = LiveThreads()[LiveThreads().front().get() == this_thread ? 1 : 0]->self;
    Protect([&] { WaitForEnd(ThreadOf(rb_thread_kill(other)), std::nullopt); });
    RB_GC_GUARD(other);
  }
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_thread_create(VALUE (*function)(void*), void* argument) {
  return StartThread(rb_cThread, function, argument);
}

VALUE rb_thread_current() { return this_thread->self; }

VALUE rb_thread_main() { return LiveThreads().front()->self; }

int rb_thread_alone() { return !other_threads_running; }

VALUE rb_thread_kill(VALUE object) {
  RubyThread& thread = ThreadOf(object);
  if (!thread.alive) return object;
  if (object == rb_thread_main()) rb_exit(EXIT_SUCCESS);
  thread.killed = true;
  Interrupt(thread);
  if (&thread == this_thread) rb_thread_check_ints();
  return object;
}

VALUE rb_thread_wakeup_alive(VALUE object) {
  RubyThread& thread = ThreadOf(object);
  if (!thread.alive) return Qnil;
  thread.woken = true;
  Interrupt(thread);
  return object;
}

VALUE rb_thread_wakeup(VALUE object) {
  if (NIL_P(rb_thread_wakeup_alive(object))) rb_raise(rb_eThreadError, "killed thread");
  return object;
}

VALUE rb_thread_run(VALUE object) {
  rb_thread_wakeup(object);
  rb_thread_schedule();
  return object;
}

VALUE rb_thread_local_aref(VALUE object, ID key) {
  const VALUE locals = ThreadOf(object).locals;
  return NIL_P(locals) ? Qnil : rb_hash_lookup(locals, ID2SYM(key));
}

VALUE rb_thread_local_aset(VALUE object, ID key, VALUE value) {
  rb_check_frozen(object);
  RubyThread& thread = ThreadOf(object);
  if (NIL_P(thread.locals)) thread.locals = rb_hash_new();
  return rb_hash_aset(thread.locals, ID2SYM(key), value);
}

// Only the thread that forked goes on in the child, as its main thread.
void rb_thread_atfork() {
  if (this_thread == nullptr || !gh_thread_has_lock()) return;
  this_thread->native = pthread_self();
  RetireThreads([](const RubyThread& thread) { return &thread != this_thread; });
}

void rb_thread_atfork_before_exec() { rb_thread_atfork(); }
