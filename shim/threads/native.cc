// The thin wrappers over pthreads that <ruby/thread_native.h> offers.

#include "shim/threads/threads.h"

#include <ruby/thread_native.h>

#include <cerrno>
#include <chrono>

namespace ghostheap::shim {
namespace {

void CheckPthread(const char* call, int error) {
  if (error != 0) rb_bug_errno(call, error);
}

}  // namespace
}  // namespace ghostheap::shim

using namespace ghostheap::shim;

rb_nativethread_id_t rb_nativethread_self() { return pthread_self(); }

void rb_native_mutex_initialize(rb_nativethread_lock_t* lock) {
  CheckPthread("pthread_mutex_init", pthread_mutex_init(lock, nullptr));
}

void rb_native_mutex_destroy(rb_nativethread_lock_t* lock) {
  CheckPthread("pthread_mutex_destroy", pthread_mutex_destroy(lock));
}

void rb_native_mutex_lock(rb_nativethread_lock_t* lock) {
  CheckPthread("pthread_mutex_lock", pthread_mutex_lock(lock));
}

int rb_native_mutex_trylock(rb_nativethread_lock_t* lock) { return pthread_mutex_trylock(lock); }

void rb_native_mutex_unlock(rb_nativethread_lock_t* lock) {
  CheckPthread("pthread_mutex_unlock", pthread_mutex_unlock(lock));
}

void rb_nativethread_lock_initialize(rb_nativethread_lock_t* lock) {
  rb_native_mutex_initialize(lock);
}

void rb_nativethread_lock_destroy(rb_nativethread_lock_t* lock) { rb_native_mutex_destroy(lock); }

void rb_nativethread_lock_lock(rb_nativethread_lock_t* lock) { rb_native_mutex_lock(lock); }

void rb_nativethread_lock_unlock(rb_nativethread_lock_t* lock) { rb_native_mutex_unlock(lock); }

void rb_native_cond_initialize(rb_nativethread_cond_t* condition) {
  CheckPthread("pthread_cond_init", pthread_cond_init(condition, nullptr));
}

void rb_native_cond_destroy(rb_nativethread_cond_t* condition) {
  CheckPthread("pthread_cond_destroy", pthread_cond_destroy(condition));
}

void rb_native_cond_signal(rb_nativethread_cond_t* condition) {
  CheckPthread("pthread_cond_signal", pthread_cond_signal(condition));
}

void rb_native_cond_broadcast(rb_nativethread_cond_t* condition) {
  CheckPthread("pthread_cond_broadcast", pthread_cond_broadcast(condition));
}

void rb_native_cond_wait(rb_nativethread_cond_t* condition, rb_nativethread_lock_t* lock) {
  CheckPthread("pthread_cond_wait", pthread_cond_wait(condition, lock));
}

void rb_native_cond_timedwait(rb_nativethread_cond_t* condition, rb_nativethread_lock_t* lock,
                              unsigned long milliseconds) {
  const timespec deadline =
      ToTimespec(std::chrono::steady_clock::now() + std::chrono::milliseconds(milliseconds));
  const int error = pthread_cond_clockwait(condition, lock, CLOCK_MONOTONIC, &deadline);
  if (error != ETIMEDOUT) CheckPthread("pthread_cond_clockwait", error);
}
