#pragma once

#include "tools/verify/hosts/cruby/objects.h"

namespace ghostheap::verify {

// The interpreter's stack of the calling thread or fiber. Values grow from its start, and frames
// from its end.
class VmStack {
 public:
  explicit VmStack(const Objects& objects);

  // The values, outermost first, and then the receiver of each frame.
  void EachSlot(absl::FunctionRef<void(StackSlot)> visit) const;

 private:
  Word begin_ = 0;
  Range frames_;
  size_t frame_size_;
};

}  // namespace ghostheap::verify
