#pragma once

#include <ucontext.h>

#include <optional>

#include "absl/container/flat_hash_map.h"
#include "tools/verify/inspect/context.h"
#include "tools/verify/inspect/type_callback.h"

namespace ghostheap::verify {

// Untyped data keeps its callbacks in each object, where extensions compare them to tell types
// apart. So nothing can stand in front of them, and one that has crashed is found on the stack.
class UntypedCallbacks {
 public:
  struct Interrupted {
    const Callback* callback;  // null for one that the extension stored in the object by itself
    Word function;             // an address in its outermost frame
    mcontext_t after_return;   // the registers with which the collector would have gone on
  };

  explicit UntypedCallbacks(const CheckContext& context) : context_(context) {}

  bool Contains(Word function) const { return by_function_.contains(function); }
  void Add(const Callback& callback) { by_function_.try_emplace(callback.function, callback); }

  // The callback that the collector was running when a signal came, if any.
  std::optional<Interrupted> FindInterrupted(ucontext_t& signal_context) const;

 private:
  const Callback* Find(Word function) const;
  const Callback* FindByObject(const mcontext_t& collector) const;

  const CheckContext& context_;
  absl::flat_hash_map<Word, Callback> by_function_;
};

}  // namespace ghostheap::verify
