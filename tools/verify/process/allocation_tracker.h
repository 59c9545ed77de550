#pragma once

#include <vector>

#include "tools/verify/preload/allocator.h"
#include "tools/verify/process/block_table.h"
#include "tools/verify/process/modules.h"

namespace ghostheap::verify {

// Called on any thread, with or without the interpreter's lock, and during collections.
class BlockListener {
 public:
  virtual ~BlockListener() = default;
  virtual void OnBlockAllocated(const Block& /*block*/, Caller /*caller*/) {}
  // Follows for a block that the program may not expect to be cleared.
  virtual void OnRawMemory(Range /*block*/, Caller /*caller*/) {}

  // Sees every free in the process; `block` is null for one that is not tracked. Returning true
  // takes the memory over, to be given to AllocationTracker::ReleaseToSystem later. A free is in
  // turn unless it is the detector's, or in a sweep that the detector finishes early.
  virtual bool OnFree(void* /*address*/, const Block* /*block*/, bool /*is_in_turn*/) {
    return false;
  }
};

// Stands between the process and its allocator, and tracks the blocks that any code but the
// untracked asks for. They start out cleared, because fresh memory is full of old addresses.
class AllocationTracker {
 public:
  static void Install(AllocatorSwitch& allocators, BlockTable& blocks);
  // Before Install, and later only while the process has one thread.
  static void SetUntrackedCode(std::vector<Range> code);
  // Counts the objects that the extension throws among its blocks.
  static void TrackExceptions(const Module& extension);

  static void AddListener(BlockListener* listener);

  // Tracks a block that the interpreter allocated for an extension. The bytes from
  // `initialized_bytes` on are cleared.
  static void Adopt(const Block& block, size_t initialized_bytes, Caller caller);
  // For a block fresh from malloc or realloc: clears the usable bytes beyond its size. A later
  // realloc has to keep them, and would otherwise bring old addresses into the block.
  static void ClearSlack(const Block& block);
  static void NoteRawMemory(Range block, Caller caller);

  static size_t UsableSize(void* address);
  static void ReleaseToSystem(void* address);

  // In a snapshot, where another thread may have held the allocator's locks: from now on memory
  // comes from fresh pages and is never reused.
  static void LeaveSystemAllocator();
};

}  // namespace ghostheap::verify
