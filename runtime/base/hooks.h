// The listeners and the tool. They belong to the process, so they can be set before a heap exists.
#pragma once

#include <array>
#include <cstdint>
#include <utility>

#include "ghostheap/types/host.h"
#include "ghostheap/types/tool.h"

namespace ghostheap {

// The user's callback that the collector is in, for messages.
struct RunningCallback {
  const char* name = nullptr;
  gh_value object = GH_NULL;
};

class Hooks {
 public:
  static constexpr size_t kMaxListeners = 32;

  // Returns 0 if there are too many.
  uint64_t AddListener(uint32_t kinds, gh_listener function, void* context);
  bool RemoveListener(uint64_t handle);

  bool Wants(uint32_t kinds) const { return (wanted_ & kinds) != 0; }

  void Emit(uint32_t kind, gh_value object = GH_NULL, gh_value other = GH_NULL) const {
    if (Wants(kind)) [[unlikely]] {
      Deliver({kind, object, other});
    }
  }

  // For the events whose listeners may allocate, which would otherwise recurse.
  void EmitAtSafePoint(uint32_t kind, gh_value other = GH_NULL) {
    if (Wants(kind)) [[unlikely]] {
      DeliverUnlessNested({kind, GH_NULL, other});
    }
  }

  const gh_tool& tool() const { return tool_; }
  void set_tool(const gh_tool& tool) { tool_ = tool; }

  RunningCallback& running_callback() { return running_callback_; }

 private:
  struct Listener {
    uint64_t handle = 0;
    uint32_t kinds = 0;
    gh_listener function = nullptr;
    void* context = nullptr;
  };

  void Deliver(const gh_event& event) const;
  void DeliverUnlessNested(const gh_event& event);

  uint32_t wanted_ = 0;
  RunningCallback running_callback_;
  gh_tool tool_{};
  uint64_t last_handle_ = 0;
  // Entries never shift, so a listener can add or remove listeners.
  std::array<Listener, kMaxListeners> listeners_{};
};

extern constinit Hooks hooks;

class CallbackScope {
 public:
  CallbackScope(const char* name, gh_value object)
      : outer_(std::exchange(hooks.running_callback(), {name, object})) {}
  ~CallbackScope() { hooks.running_callback() = outer_; }
  CallbackScope(const CallbackScope&) = delete;
  CallbackScope& operator=(const CallbackScope&) = delete;

 private:
  RunningCallback outer_;
};

}  // namespace ghostheap
