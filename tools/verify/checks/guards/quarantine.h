#pragma once

#include "tools/verify/checks/guards/address_filter.h"
#include "tools/verify/inspect/context.h"

namespace ghostheap::verify {

// Learns how the memory behind a kept pointer ends. What the collector frees is held back from the
// allocator, so that a pointer into it cannot be taken for one into whatever would come next.
class Quarantine {
 public:
  enum class State {
    kInUse,     // or moved by realloc, which is not seen
    kHeld,      // freed with its object
    kReleased,  // freed by the program, and perhaps in use again
  };

  explicit Quarantine(const CheckContext& context) : context_(context) {}

  // These take a buffer that is not embedded. It is held until each Watch has had its Unwatch.
  void Watch(const Buffer& buffer);
  void Unwatch(const Buffer& buffer);
  State StateOf(const Buffer& buffer) const;

  // As BlockListener::OnFree.
  bool OnFree(Word address) { return filter_.MayHave(address) && Hold(address); }

 private:
  struct Entry {
    Word owner = 0;
    size_t size = 0;
    size_t watchers = 0;
    State state = State::kInUse;
  };

  bool Hold(Word address);

  const CheckContext& context_;
  absl::flat_hash_map<Word, Entry> entries_;  // under the block table's lock
  AddressFilter filter_;
};

}  // namespace ghostheap::verify
