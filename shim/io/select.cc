// Sets of file descriptors that grow as needed, and waiting on them without the interpreter lock.

#include <poll.h>
#include <ruby.h>
#include <ruby/io.h>
#include <sys/select.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "shim/core/memory.h"

namespace ghostheap::shim {
namespace {

// FD_SET and its relatives stop at FD_SETSIZE, so the words are handled here.
constexpr int kBitsPerWord = 8 * sizeof(unsigned long);

unsigned long& WordFor(int descriptor, const rb_fdset_t* set) {
  return reinterpret_cast<unsigned long*>(set->fdset)[descriptor / kBitsPerWord];
}

unsigned long BitFor(int descriptor) { return 1UL << descriptor % kBitsPerWord; }

size_t BytesFor(int count) {
  const auto words = static_cast<size_t>((count + kBitsPerWord - 1) / kBitsPerWord);
  return std::max(sizeof(fd_set), words * sizeof(unsigned long));
}

fd_set* Cover(rb_fdset_t* set, int count) {
  if (set == nullptr) return nullptr;
  const size_t old_bytes = BytesFor(set->maxfd);
  if (const size_t bytes = BytesFor(count); bytes > old_bytes) {
    set->fdset = static_cast<fd_set*>(gh_realloc(set->fdset, bytes));
    std::memset(reinterpret_cast<char*>(set->fdset) + old_bytes, 0, bytes - old_bytes);
  }
  set->maxfd = std::max(set->maxfd, count);
  return set->fdset;
}

// Runs a system call without the lock, again if a signal interrupts it.
template <typename Call>
int Block(Call call) {
  struct Attempt {
    Call& call;
    int result, error;
  } attempt = {call, 0, 0};
  rb_thread_call_without_gvl(
      [](void* data) -> void* {
        auto& state = *static_cast<Attempt*>(data);
        do {
          state.result = state.call();
        } while (state.result < 0 && errno == EINTR);
        state.error = errno;
        return nullptr;
      },
      &attempt, nullptr, nullptr);
  errno = attempt.error;
  return attempt.result;
}

}  // namespace
}  // namespace ghostheap::shim

using namespace ghostheap::shim;

void rb_fd_init(rb_fdset_t* set) { *set = {0, static_cast<fd_set*>(gh_calloc(1, sizeof(fd_set)))}; }

void rb_fd_term(rb_fdset_t* set) {
  gh_free(set->fdset);
  *set = {0, nullptr};
}

void rb_fd_zero(rb_fdset_t* set) {
  if (set->fdset != nullptr) std::memset(set->fdset, 0, BytesFor(set->maxfd));
}

void rb_fd_set(int descriptor, rb_fdset_t* set) {
  Cover(set, descriptor + 1);
  WordFor(descriptor, set) |= BitFor(descriptor);
}

void rb_fd_clr(int descriptor, rb_fdset_t* set) {
  if (descriptor < set->maxfd) WordFor(descriptor, set) &= ~BitFor(descriptor);
}

int rb_fd_isset(int descriptor, const rb_fdset_t* set) {
  return descriptor < set->maxfd && (WordFor(descriptor, set) & BitFor(descriptor)) != 0;
}

void rb_fd_copy(rb_fdset_t* set, const fd_set* source, int count) {
  std::memcpy(Cover(set, count), source, BytesFor(count));
  set->maxfd = count;
}

void rb_fd_dup(rb_fdset_t* set, const rb_fdset_t* source) {
  rb_fd_copy(set, source->fdset, source->maxfd);
}

int rb_fd_select(int count, rb_fdset_t* read, rb_fdset_t* write, rb_fdset_t* errors,
                 timeval* timeout) {
  return select(count, Cover(read, count), Cover(write, count), Cover(errors, count), timeout);
}

int rb_thread_fd_select(int count, rb_fdset_t* read, rb_fdset_t* write, rb_fdset_t* errors,
                        timeval* timeout) {
  // Linux counts the copy down, so a repeated call waits only for the remainder.
  timeval remaining = timeout != nullptr ? *timeout : timeval{};
  for (rb_fdset_t* set : {read, write, errors}) Cover(set, count);
  return Block([&] {
    return rb_fd_select(count, read, write, errors, timeout != nullptr ? &remaining : nullptr);
  });
}

#undef rb_wait_for_single_fd

int rb_wait_for_single_fd(int descriptor, int events, timeval* timeout) {
  pollfd watched = {descriptor, static_cast<short>(events), 0};
  timespec limit{};
  if (timeout != nullptr) limit = {timeout->tv_sec, timeout->tv_usec * 1000};
  if (Block([&] { return ppoll(&watched, 1, timeout != nullptr ? &limit : nullptr, nullptr); }) < 0)
    return -1;
  if ((watched.revents & POLLNVAL) != 0) {
    errno = EBADF;
    return -1;
  }
  // After a hang-up or an error, no read or write would block.
  return (watched.revents & (POLLHUP | POLLERR)) != 0 ? events : watched.revents;
}

int rb_thread_wait_fd(int descriptor) {
  return rb_wait_for_single_fd(descriptor, RB_WAITFD_IN, nullptr);
}

int rb_thread_fd_writable(int descriptor) {
  return rb_wait_for_single_fd(descriptor, RB_WAITFD_OUT, nullptr);
}
