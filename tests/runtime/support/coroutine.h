// A function on a stack of its own, which is registered with the heap.
#pragma once

#include <ucontext.h>

#include <functional>
#include <utility>
#include <vector>

#include "ghostheap/thread.h"

namespace ghostheap::testing {

class Coroutine {
 public:
  explicit Coroutine(std::function<void()> body) : body_(std::move(body)) {
    getcontext(&own_);
    own_.uc_stack.ss_sp = stack_.data();
    own_.uc_stack.ss_size = stack_.size();
    own_.uc_link = &resumer_;
    makecontext(&own_, Enter, 0);
  }
  ~Coroutine() { gh_stack_unregister(handle_); }
  Coroutine(const Coroutine&) = delete;
  Coroutine& operator=(const Coroutine&) = delete;

  // False once the function has returned.
  bool Resume() {
    if (has_ended_) return false;
    Coroutine* const outer = std::exchange(running_, this);
    Switch(resumer_, own_);
    running_ = outer;
    return !has_ended_;
  }

  static void Yield() { Switch(running_->own_, running_->resumer_); }

 private:
  static void Enter() {
    Coroutine& self = *running_;
    self.body_();
    self.has_ended_ = true;
  }

  static void Switch(ucontext_t& from, ucontext_t& to) {
    using Contexts = std::pair<ucontext_t*, ucontext_t*>;
    Contexts contexts = {&from, &to};
    gh_stack_switch(
        [](void* both) {
          swapcontext(static_cast<Contexts*>(both)->first, static_cast<Contexts*>(both)->second);
        },
        &contexts);
  }

  static inline thread_local Coroutine* running_ = nullptr;

  std::function<void()> body_;
  std::vector<char> stack_ = std::vector<char>(size_t{1} << 19);
  const uint64_t handle_ = gh_stack_register(stack_.data(), stack_.size());
  ucontext_t own_ = {};
  ucontext_t resumer_ = {};
  bool has_ended_ = false;
};

}  // namespace ghostheap::testing
