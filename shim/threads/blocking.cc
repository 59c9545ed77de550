// Giving up the lock: blocking regions, sleeping, and the interrupts that end them.

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <utility>

#include "shim/threads/threads.h"

namespace ghostheap::shim {

bool other_threads_running = false;

namespace {

using Clock = std::chrono::steady_clock;

constexpr auto kTimeSlice = std::chrono::milliseconds(10);
constexpr unsigned kCallsBetweenClockReads = 64;

// Makes a system call fail with EINTR. CRuby keeps the same signal for this.
void SignalThread(pthread_t thread) {
  struct sigaction action = {};
  action.sa_handler = [](int) {};
  sigaction(SIGVTALRM, &action, nullptr);
  pthread_kill(thread, SIGVTALRM);
}

void* RunUnlocked(void* (*function)(void*), void* argument) {
  ExecutionState* const state = execution;
  void* result = gh_thread_call_without_lock(function, argument);
  execution = state;
  return result;
}

void YieldLock() {
  ExecutionState* const state = execution;
  gh_thread_yield();
  execution = state;
}

void ActOnInterrupts() {
  RubyThread& thread = *this_thread;
  if (std::exchange(thread.killed, false)) {
    execution->error = Qnil;
    rb_jump_tag(kJumpFatal);
  }
  if (!NIL_P(thread.pending_error)) rb_exc_raise(std::exchange(thread.pending_error, Qnil));
}

void* WaitForAlarm(void* argument) {
  const Deadline& deadline = *static_cast<const Deadline*>(argument);
  if (!deadline.has_value()) {
    sem_wait(&this_thread->alarm);
    return nullptr;
  }
  const timespec time = ToTimespec(*deadline);
  sem_clockwait(&this_thread->alarm, CLOCK_MONOTONIC, &time);
  return nullptr;
}

Deadline DeadlineIn(timeval interval) {
  constexpr time_t kLongestWait = 100L * 365 * 24 * 3600;
  if (interval.tv_sec > kLongestWait) return std::nullopt;
  return Clock::now() + std::chrono::seconds(interval.tv_sec) +
         std::chrono::microseconds(interval.tv_usec);
}

}  // namespace

Deadline DeadlineAfter(VALUE seconds) {
  return NIL_P(seconds) ? std::nullopt : DeadlineIn(rb_time_interval(seconds));
}

bool HasPassed(const Deadline& deadline) {
  return deadline.has_value() && Clock::now() >= *deadline;
}

void Park(const Deadline& deadline) {
  ActOnInterrupts();
  this_thread->parked = true;
  RunUnlocked(WaitForAlarm, const_cast<Deadline*>(&deadline));
  this_thread->parked = this_thread->needs_others = false;
  ActOnInterrupts();
}

void ParkForOthers() {
  ActOnInterrupts();
  this_thread->needs_others = true;
  if (std::ranges::all_of(LiveThreads(), [](const auto& thread) { return thread->needs_others; })) {
    RubyThread& main = *LiveThreads().front();
    main.needs_others = false;
    main.pending_error = rb_exc_new_cstr(rb_eFatal, "No live threads left. Deadlock?");
    Interrupt(main);
  }
  Park(std::nullopt);
}

void AlertParkedThreads() {
  for (const auto& thread : LiveThreads()) {
    if (thread->parked) Interrupt(*thread);
  }
}

void Interrupt(RubyThread& thread) {
  if (thread.parked) {
    thread.needs_others = false;
    sem_post(&thread.alarm);
  } else if (thread.unblock == RUBY_UBF_IO) {
    SignalThread(thread.native);
  } else if (thread.unblock != nullptr) {
    thread.unblock(thread.unblock_argument);
  }
}

void SleepUntil(const Deadline& deadline) {
  this_thread->woken = false;
  do {
    Park(deadline);
  } while (!this_thread->woken && !HasPassed(deadline));
}

void ShareTime() {
  static unsigned calls = 0;
  static Clock::time_point slice_end;
  if (gh_during_gc()) return;
  if (++calls % kCallsBetweenClockReads == 0 && Clock::now() >= slice_end) {
    slice_end = Clock::now() + kTimeSlice;
    YieldLock();
  }
  ActOnInterrupts();
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

void* rb_nogvl(void* (*function)(void*), void* argument, rb_unblock_function_t* unblock,
               void* unblock_argument, int flags) {
  RubyThread& thread = *this_thread;
  const bool may_raise = (flags & RB_NOGVL_INTR_FAIL) == 0 && !gh_during_gc();
  if (may_raise) ActOnInterrupts();
  if (gh_during_gc()) return function(argument);
  if (thread.HasInterrupt()) return nullptr;

  rb_unblock_function_t* const outer = std::exchange(thread.unblock, unblock);
  void* const outer_argument = std::exchange(thread.unblock_argument, unblock_argument);
  void* result = RunUnlocked(function, argument);
  const int saved_errno = errno;
  thread.unblock = outer;
  thread.unblock_argument = outer_argument;
  if (may_raise) {
    SafePoint();
    ActOnInterrupts();
  }
  errno = saved_errno;
  return result;
}

void* rb_thread_call_without_gvl(void* (*function)(void*), void* argument,
                                 rb_unblock_function_t* unblock, void* unblock_argument) {
  return rb_nogvl(function, argument, unblock, unblock_argument, 0);
}

void* rb_thread_call_without_gvl2(void* (*function)(void*), void* argument,
                                  rb_unblock_function_t* unblock, void* unblock_argument) {
  return rb_nogvl(function, argument, unblock, unblock_argument, RB_NOGVL_INTR_FAIL);
}

void* rb_thread_call_with_gvl(void* (*function)(void*), void* argument) {
  if (this_thread == nullptr) rb_bug("rb_thread_call_with_gvl: called from a non-Ruby thread");
  if (gh_thread_has_lock()) rb_bug("rb_thread_call_with_gvl: called by a thread which has GVL.");
  struct Call {
    void* (*function)(void*);
    void* argument;
  } call = {function, argument};
  return gh_thread_call_with_lock(
      [](void* context) {
        execution = this_thread->state;
        // A jump must not cross the blocking region, so one that gets this far waits for its end.
        const Call& inner = *static_cast<Call*>(context);
        void* result = nullptr;
        const int state = Protect([&] { result = inner.function(inner.argument); });
        if (state != kNoJump && NIL_P(rb_errinfo())) this_thread->killed = true;
        if (state != kNoJump) this_thread->pending_error = std::exchange(execution->error, Qnil);
        return result;
      },
      &call);
}

GH_RUBY_EXPORT int ruby_thread_has_gvl_p() {
  return this_thread != nullptr && gh_thread_has_lock();
}

int ruby_native_thread_p() { return this_thread != nullptr; }

void rb_thread_check_ints() {
  SafePoint();
  if (other_threads_running) ShareTime();
  ActOnInterrupts();
}

int rb_thread_interrupted(VALUE thread) { return ThreadOf(thread).HasInterrupt(); }

void rb_thread_schedule() {
  YieldLock();
  rb_thread_check_ints();
}

void rb_thread_wait_for(timeval interval) {
  const Deadline deadline = DeadlineIn(interval);
  do {
    Park(deadline);
  } while (!HasPassed(deadline));
}

void rb_thread_sleep(int seconds) { rb_thread_wait_for({seconds, 0}); }

void rb_thread_sleep_forever() { SleepUntil(std::nullopt); }

void rb_thread_sleep_deadly() {
  for (this_thread->woken = false; !this_thread->woken;) ParkForOthers();
}

VALUE rb_thread_stop() {
  if (!other_threads_running) {
    rb_raise(rb_eThreadError, "stopping only thread\n\tnote: use sleep to stop forever");
  }
  rb_thread_sleep_deadly();
  return Qnil;
}
