#include <sys/wait.h>
#include <unistd.h>

#include <atomic>

#include "tests/shim/transcripts/script.h"

namespace ghostheap::testing {
namespace {

VALUE Spawn(rb_block_call_func_t block, VALUE argument = Qnil) {
  const VALUE thread = CallWith(block, rb_cThread, "new", argument);
  Call(thread, "report_on_exception=", false);
  return thread;
}

VALUE Asleep(VALUE thread) {
  while (!RTEST(rb_equal(Call(thread, "status"), V("sleep")))) rb_thread_schedule();
  return thread;
}

// Each thread's strings are on its stack only, while the others collect and compact.
VALUE BuildUnderMutex(VALUE mutex) {
  const VALUE own = Numerals(20);
  rb_mutex_synchronize(mutex, STEP(rb_thread_schedule(); return Call(rb_mGC, "compact")), Qnil);
  rb_thread_call_without_gvl([](void*) -> void* { return usleep(100), nullptr; }, nullptr, nullptr,
                             nullptr);
  return rb_ary_join(own, Qnil);
}

void Cooperation() {
  const VALUE mutex = rb_mutex_new();
  const VALUE threads = rb_ary_new();
  for (int i = 0; i < 4; i++)
    rb_ary_push(threads, Spawn(BLOCK(return BuildUnderMutex(first)), mutex));
  CHECK(CallWith(BLOCK(return Call(first, "value")), threads, "map"));
  CHECK(rb_mutex_unlock(mutex));
  CHECK(rb_mutex_lock(rb_mutex_lock(mutex)));
  CHECK(Call(Spawn(BLOCK(return rb_mutex_trylock(first)), mutex), "value"));
  CHECK(Call(rb_thread_create([](void*) { return V("native"); }, nullptr), "value"));
  CHECK(Call(Spawn(BLOCK(rb_thread_schedule(); rb_raise(rb_eIOError, "in a thread"))), "join"));
  CHECK(Call(rb_thread_current(), "join"));
  CHECK(rb_mutex_sleep(mutex, V(0.001)));
  CHECK(rb_thread_stop());
  const VALUE stuck = Spawn(BLOCK(return rb_mutex_lock(first)), mutex);
  CHECK(rb_rescue2(
      STEP(return Call(data, "join")), stuck,
      +[](VALUE, VALUE error) { return rb_obj_class(error); }, Qnil, rb_eFatal, VALUE{0}));
  CHECK(rb_mutex_unlock(mutex), rb_mutex_locked_p(Call(stuck, "value")));
  rb_thread_local_aset(rb_thread_current(), rb_intern("key"), V("main"));
  CHECK(Call(Spawn(BLOCK(return List(Call(rb_thread_current(), "[]", "key"),
                                     Call(rb_thread_main(), "[]", "key")))),
             "value"));
}

void BlockingRegions() {
  static std::atomic<bool> released = false;
  static int pipe_ends[2];
  const VALUE spinner = Spawn(BLOCK(const auto wait = [](void*) -> void* {
    while (!released) usleep(100);
    return rb_thread_call_with_gvl(
        [](void*) { return reinterpret_cast<void*>(rb_hash_size(Map(1, 2))); }, nullptr);
  };
                                    return reinterpret_cast<VALUE>(rb_thread_call_without_gvl(
                                        wait, nullptr, [](void*) { released = true; }, nullptr))));
  CHECK(Call(Asleep(spinner), "join", 0.01));
  CHECK(Call(rb_thread_wakeup(spinner), "value"));

  CHECK(pipe(pipe_ends));
  const rb_block_call_func_t read_forever = BLOCK(
      const auto read_byte = [](void* byte) -> void* {
        return read(pipe_ends[0], byte, 1) > 0 ? byte : nullptr;
      };
      for (char byte = 0;;) rb_thread_call_without_gvl(read_byte, &byte, RUBY_UBF_IO, nullptr));
  CHECK(Call(Call(rb_thread_kill(Asleep(Spawn(read_forever))), "join"), "status"));
  const VALUE sleeper = Asleep(Spawn(BLOCK(return Call(Qnil, "sleep"))));
  CHECK(Call(sleeper, "raise", rb_eIOError, "woken"), Call(sleeper, "join"));

  // Left for ruby_cleanup to end.
  Asleep(Spawn(read_forever));
  Asleep(Spawn(BLOCK(return rb_ensure(STEP(return Call(Qnil, "sleep")), Qnil,
                                      STEP(CHECK(V("ensured")); return Qnil), Qnil))));
}

void Forking() {
  const VALUE sleeper = Asleep(Spawn(BLOCK(return Call(Qnil, "sleep"))));
  const VALUE kept = Numerals(5);
  const pid_t child = fork();
  if (child == 0) {
    rb_thread_atfork();
    Call(rb_mGC, "compact");
    CHECK(List(kept, Call(sleeper, "alive?"), rb_thread_alone()));
    _exit(0);
  }
  int status = -1;
  waitpid(child, &status, 0);
  CHECK(List(status, Call(sleeper, "alive?")));
}

}  // namespace

void ThreadScript() {
  Cooperation();
  BlockingRegions();
  Forking();
}

}  // namespace ghostheap::testing
