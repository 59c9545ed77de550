#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "tools/verify/core/observer.h"

namespace ghostheap::verify {

// The first few arguments of the methods that are running. Exceptions and fibers leave entries
// behind, so each is known by its stack pointer.
class ArgumentStack {
 public:
  void Enter(const MethodCall& call) {
    while (size_ != 0 && (calls_[size_ - 1].sp <= call.sp || size_ == calls_.size())) --size_;
    Call& entry = calls_[size_++] = {.sp = call.sp};
    for (size_t i = 0; i < std::min(call.arguments.size(), entry.arguments.size()); ++i) {
      entry.arguments[i] = call.arguments[i];
    }
  }

  std::span<const Word> Of(Word sp) const {
    const std::span calls(calls_.data(), size_);
    const auto found = std::ranges::find(calls, sp, &Call::sp);
    return found == calls.end() ? std::span<const Word>() : found->arguments;
  }

  // Whether a method further out than this one has yet to return, or has raised.
  bool HasOuter(Word sp) const { return size_ != 0 && calls_[0].sp > sp; }
  void Leave(Word sp) {
    while (size_ != 0 && calls_[size_ - 1].sp <= sp) --size_;
  }

 private:
  struct Call {
    Word sp = 0;
    std::array<Word, 3> arguments = {};
  };

  std::array<Call, 16> calls_;
  size_t size_ = 0;
};

}  // namespace ghostheap::verify
