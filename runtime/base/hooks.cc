#include "runtime/base/hooks.h"

namespace ghostheap {

constinit Hooks hooks;

uint64_t Hooks::AddListener(uint32_t kinds, gh_listener function, void* context) {
  for (Listener& listener : listeners_) {
    if (listener.handle != 0) continue;
    listener = {++last_handle_, kinds, function, context};
    wanted_ |= kinds;
    return listener.handle;
  }
  return 0;
}

bool Hooks::RemoveListener(uint64_t handle) {
  bool found = false;
  wanted_ = 0;
  for (Listener& listener : listeners_) {
    if (handle != 0 && listener.handle == handle) {
      listener = {};
      found = true;
    }
    wanted_ |= listener.kinds;
  }
  return found;
}

void Hooks::Deliver(const gh_event& event) const {
  for (const Listener& listener : listeners_) {
    if ((listener.kinds & event.kind) != 0) listener.function(&event, listener.context);
  }
}

void Hooks::DeliverUnlessNested(const gh_event& event) {
  static thread_local bool nested = false;
  if (nested) return;
  nested = true;
  Deliver(event);
  nested = false;
}

}  // namespace ghostheap
