// Ruby threads: native threads that take turns under the heap lock. All of this state is guarded by
// that lock.
#pragma once

#include <pthread.h>
#include <semaphore.h>

#include <chrono>
#include <memory>
#include <optional>
#include <vector>

#include "shim/core/control.h"
#include "shim/core/frame.h"
#include "shim/core/wrapped.h"

namespace ghostheap::shim {

struct RubyThread {
  RubyThread() { sem_init(&alarm, 0, 0); }

  VALUE self = Qnil;
  pthread_t native = {};
  ExecutionState* state = nullptr;  // on the thread's own stack
  VALUE (*function)(void*) = nullptr;
  void* argument = nullptr;
  bool alive = true;
  bool report_on_exception = true;
  VALUE result = Qnil;
  VALUE error = Qnil;  // the exception that ended it
  VALUE locals = Qnil;

  sem_t alarm;  // ends a Park
  bool parked = false;
  bool needs_others = false;  // parked, and only another Ruby thread can change that
  bool woken = false;         // by Thread#wakeup, which ends a sleep
  bool killed = false;
  VALUE pending_error = Qnil;
  rb_unblock_function_t* unblock = nullptr;  // of the blocking region that it is in
  void* unblock_argument = nullptr;

  bool HasInterrupt() const { return killed || !NIL_P(pending_error); }
};

// What a thread needs to run Ruby methods: its state, and a stack for signal handlers.
class ThreadStack {
 public:
  ThreadStack();
  ~ThreadStack();

  ExecutionState state;

 private:
  std::unique_ptr<char[]> signal_stack_;
};

// A Thread object. The running thread shares its struct, which so outlasts finalisation at exit.
struct ThreadHandle {
  static constexpr char kName[] = "VM/thread";

  std::shared_ptr<RubyThread> thread = std::make_shared<RubyThread>();

  void Trace(Tracer trace) {
    for (VALUE* member : {&thread->self, &thread->result, &thread->error, &thread->locals,
                          &thread->pending_error}) {
      trace(*member);
    }
    trace.Ambiguous(reinterpret_cast<VALUE>(thread->argument));
  }
};

inline RubyThread& ThreadOf(VALUE object) { return *Unwrap<ThreadHandle>(object).thread; }

// Null in a thread that Ruby did not start.
extern thread_local RubyThread* this_thread;

// The main thread is first.
std::vector<std::shared_ptr<RubyThread>>& LiveThreads();

using Deadline = std::optional<std::chrono::steady_clock::time_point>;

inline timespec ToTimespec(std::chrono::steady_clock::time_point time) {
  const int64_t nanoseconds = std::chrono::nanoseconds(time.time_since_epoch()).count();
  return {nanoseconds / std::nano::den, nanoseconds % std::nano::den};
}

inline VALUE SecondsSince(std::chrono::steady_clock::time_point start) {
  const auto elapsed = std::chrono::steady_clock::now() - start;
  return LONG2NUM(std::chrono::round<std::chrono::seconds>(elapsed).count());
}

// Nil stands for no limit.
Deadline DeadlineAfter(VALUE seconds);
bool HasPassed(const Deadline& deadline);

// Waits without the lock until the deadline or an alarm, and then acts on interrupts. Alarms may be
// stale, so callers loop on their own condition.
void Park(const Deadline& deadline);

// Parks without a deadline. If no thread is left that could end it, the main thread gets an error.
void ParkForOthers();

// Makes every parked thread look at its condition again.
void AlertParkedThreads();

// Ends the thread's Park or blocking region.
void Interrupt(RubyThread& thread);

// Waits until Thread#wakeup or the deadline.
void SleepUntil(const Deadline& deadline);

void InitMutex();
void InitStackOverflow();

}  // namespace ghostheap::shim
