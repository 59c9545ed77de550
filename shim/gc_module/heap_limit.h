#pragma once

// Raising NoMemoryError and rescuing it take objects, so a full heap is lent some pages beyond its
// limit. It gives them back when the program has made room.

namespace ghostheap::gc_module {

void KeepRoomToRaise();
[[noreturn]] void RaiseHeapIsFull();

}  // namespace ghostheap::gc_module
