#include "tools/verify/hosts/cruby/vm_stack.h"

#include <algorithm>

namespace ghostheap::verify {
namespace {

// These start alike in every series.
struct ExecutionContext {
  Word stack;
  size_t stack_words;
  Word newest_frame;
};

struct ControlFrame {
  Word program_counter;  // 0 for a native method
  Word stack_top;
  Word code;
  Word self;
  Word environment;
};

}  // namespace

VmStack::VmStack(const Objects& objects) : frame_size_(objects.series().stack.frame_size) {
  const Word thread = objects.WrapperOf(rb_thread_current())->data;
  const auto context = Load<ExecutionContext>(objects.series().stack.context.Of(thread));
  begin_ = context.stack;
  frames_ = {context.newest_frame, context.stack + context.stack_words * kWordSize};
}

void VmStack::EachSlot(absl::FunctionRef<void(StackSlot)> visit) const {
  Word start = begin_;  // of a frame's values, which begin with its receiver
  for (Word end = frames_.end; end > frames_.begin; end -= frame_size_) {
    const auto frame = Load<ControlFrame>(end - frame_size_);
    for (Word slot = start; slot < frame.stack_top; slot += kWordSize) {
      const bool is_receiver = slot == start && Load(slot) == frame.self;
      visit({slot, is_receiver || (frame.program_counter == 0 && slot < frame.environment),
             end - frame_size_ == frames_.begin});
    }
    start = std::max(start, frame.stack_top);
  }
  for (Word frame = frames_.begin; frame < frames_.end; frame += frame_size_) {
    visit({frame + offsetof(ControlFrame, self), true, frame == frames_.begin});
  }
}

}  // namespace ghostheap::verify
