#pragma once

// Experiments that ask a dmark about one word. For use in a snapshot.

#include "tools/verify/checks/references/ghost.h"
#include "tools/verify/process/block_table.h"

namespace ghostheap::verify {

enum class Marking { kNone, kMovable, kPinned };

// How the wrapper's dmark marks this very word, as opposed to another one with the same value.
Marking MarkingOf(const Wrapper& wrapper, Word address);

// Whether the owner's dmark would mark the word if some count, flag or end pointer on the path
// were larger. Then it skips the word on purpose, as with the popped entries of a stack.
bool IsBeyondLiveRange(const BlockTable& blocks, const Path& path, Word address);

// Whether the word's block is a node of the kind that the owner's dmark walks, but hangs from a
// field that it does not follow, as the nodes of a free list do.
bool IsOnUnmarkedList(const Path& path, Word address);

}  // namespace ghostheap::verify
