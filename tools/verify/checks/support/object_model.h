#pragma once

#include <memory>
#include <optional>

#include "absl/functional/function_ref.h"
#include "tools/verify/process/memory.h"

namespace ghostheap::verify {

// No host has an object at such a word.
inline bool IsImmediate(Word value) { return value % kWordSize != 0 || value < 256; }

// Memory that an extension can point into, and that lasts only as long as an object does.
struct Buffer {
  Word object = 0;
  Word owner = 0;  // another object, if the first shares its bytes
  Range bytes = {};
  size_t spare_bytes = 0;    // what can be appended without allocating
  bool is_embedded = false;  // in the owner's slot, so it moves too

  // A pointer just past the end belongs to it as well.
  bool Covers(Word address) const { return address - bytes.begin <= bytes.size(); }
};

// What the checks need of a host beyond Host. Only IsCollectionDisabled may free objects.
class ObjectModel {
 public:
  virtual ~ObjectModel() = default;

  // The contents of a live string or array, unless they are static.
  virtual std::optional<Buffer> BufferOf(Word object) const = 0;

  // `is_on_this_stack` is set for what the calling thread's stack or registers may be holding.
  virtual void EachRoot(
      absl::FunctionRef<void(Word object, bool is_on_this_stack)> visit) const = 0;

  // False once an extension has told the collector to rescan the object at every collection.
  virtual bool NeedsBarriers(Word object) const = 0;

  // Changes whenever objects may have moved.
  virtual size_t CompactionCount() const = 0;
  // Of objects, since the process began.
  virtual size_t AllocationCount() const = 0;

  virtual bool IsCollectionDisabled() const = 0;
};

// Each host's library defines this. The heap is running by then.
std::unique_ptr<ObjectModel> MakeObjectModel();

}  // namespace ghostheap::verify
