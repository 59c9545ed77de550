#pragma once

// Experiments that ask a dmark about one word. For use in a snapshot.

#include "tools/verify/references/ghost.h"

namespace ghostheap::verify {

enum class Marking { kNone, kMovable, kPinned };

// How the wrapper's dmark marks this very word, as opposed to another one with the same value.
Marking MarkingOf(const Wrapper& wrapper, Word address);

// Whether the owner's dmark would mark the word if some count, flag or end pointer on the path
// were larger. Then it skips the word on purpose, as with the popped entries of a stack.
bool IsBeyondLiveRange(const Path& path, Word address);

}  // namespace ghostheap::verify
