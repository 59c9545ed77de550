// Thread::Mutex.

#include "shim/threads/threads.h"

namespace ghostheap::shim {
namespace {

struct Mutex {
  static constexpr char kName[] = "mutex";

  VALUE owner = Qnil;

  // A thread that ends gives up its mutexes.
  bool IsLocked() const { return !NIL_P(owner) && ThreadOf(owner).alive; }

  void Trace(Tracer trace) { trace(owner); }
};

VALUE mutex_class;

VALUE SynchronizeBlock(VALUE self) {
  if (rb_block_given_p() == 0) rb_raise(rb_eThreadError, "must be called with a block");
  return rb_mutex_synchronize(self, rb_yield, Qundef);
}

}  // namespace

void InitMutex() {
  mutex_class = rb_define_class_under(rb_cThread, "Mutex", rb_cObject);
  rb_define_global_const("Mutex", mutex_class);
  rb_define_alloc_func(mutex_class, Wrap<Mutex>);
  DefineMethods(
      mutex_class,
      {
          {"lock", rb_mutex_lock},
          {"try_lock", rb_mutex_trylock},
          {"unlock", rb_mutex_unlock},
          {"locked?", rb_mutex_locked_p},
          {"owned?",
           [](VALUE self) { return ToBoolean(Unwrap<Mutex>(self).owner == rb_thread_current()); }},
          {"synchronize", SynchronizeBlock},
      });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_mutex_new() { return Wrap<Mutex>(mutex_class); }

VALUE rb_mutex_locked_p(VALUE mutex) { return ToBoolean(Unwrap<Mutex>(mutex).IsLocked()); }

VALUE rb_mutex_trylock(VALUE mutex) {
  if (Unwrap<Mutex>(mutex).IsLocked()) return Qfalse;
  Unwrap<Mutex>(mutex).owner = rb_thread_current();
  return Qtrue;
}

VALUE rb_mutex_lock(VALUE mutex) {
  if (Unwrap<Mutex>(mutex).owner == rb_thread_current()) {
    rb_raise(rb_eThreadError, "deadlock; recursive locking");
  }
  while (!RTEST(rb_mutex_trylock(mutex))) ParkForOthers();
  return mutex;
}

VALUE rb_mutex_unlock(VALUE object) {
  Mutex& mutex = Unwrap<Mutex>(object);
  if (!mutex.IsLocked()) rb_raise(rb_eThreadError, "Attempt to unlock a mutex which is not locked");
  if (mutex.owner != rb_thread_current()) {
    rb_raise(rb_eThreadError, "Attempt to unlock a mutex which is locked by another thread/fiber");
  }
  mutex.owner = Qnil;
  AlertParkedThreads();
  return object;
}

VALUE rb_mutex_synchronize(VALUE mutex, VALUE (*function)(VALUE), VALUE argument) {
  return rb_ensure(function, argument, rb_mutex_unlock, rb_mutex_lock(mutex));
}

VALUE rb_mutex_sleep(VALUE mutex, VALUE seconds) {
  const Deadline deadline = DeadlineAfter(seconds);
  const auto start = std::chrono::steady_clock::now();
  rb_mutex_unlock(mutex);
  Ensure([&] { SleepUntil(deadline); }, [&] { rb_mutex_lock(mutex); });
  return this_thread->woken ? SecondsSince(start) : Qnil;
}
