#pragma once

#include "shim/gc_module/ruby34.h"

namespace ghostheap::gc_module {

void StartFinalizers();

// Runs what the dead have left to do, unless that is under way already. It may run any Ruby code.
void RunZombies();

// The rest needs a lock.

void CopyFinalizers(Value copy, Value original);

size_t WaitingZombies();
// Those that have been run keep their slots until a collection finds them.
size_t SpentZombies(size_t pool);
void ForgetSpentZombie(Value slot);

// Whether a sweep has left a zombie since the last call of the second.
bool HasNewZombies();
void ForgetNewZombies();

}  // namespace ghostheap::gc_module
