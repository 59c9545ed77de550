// The ways in which a host can hold the heap: who has the lock, the stacks and the headers.
#pragma once

#include <functional>
#include <memory>

#include "ghostheap/ghostheap.h"
#include "tests/runtime/model/model.h"

namespace ghostheap::model {

class Embedding {
 public:
  static std::unique_ptr<Embedding> Make(Mode::Host host);
  virtual ~Embedding() = default;

  virtual gh_status Init() { return gh_init(nullptr); }

  // Leaves the heap to so many threads until each of their mutators has run the function.
  virtual void RunMutators(size_t threads, const std::function<void()>& work) = 0;

  // Lets the other mutators work. The function may run beside them, and use pinned objects.
  virtual void Pause(const std::function<void()>& meanwhile) = 0;

  // Objects with this tag will have this layout.
  virtual void Bind(gh_layout_id /*layout*/, uint32_t /*tag*/) {}

  virtual gh_value Allocate(gh_layout_id layout, uint32_t tag, size_t bytes) {
    return gh_alloc(layout, tag, bytes);
  }
};

}  // namespace ghostheap::model
