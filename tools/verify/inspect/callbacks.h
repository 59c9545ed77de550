#pragma once

// Runs a wrapper's callbacks in a snapshot, with the detector standing in for the collector. Each
// function returns false if the callback crashed, blocked, or needed a heap that can allocate.

#include <optional>

#include "absl/functional/function_ref.h"
#include "tools/verify/api/api.h"
#include "tools/verify/hosts/host.h"
#include "tools/verify/process/block_table.h"

namespace ghostheap::verify {

bool RunDmark(const Wrapper& wrapper, absl::FunctionRef<void(Word value, bool pins)> mark);
bool RunDcompact(const Wrapper& wrapper, absl::FunctionRef<Word(Word value)> locate);
// Runs it as if the object alone had moved. Says whether the word, which points at or into the
// object, has gone along; nothing if the dcompact failed.
std::optional<bool> FollowsMove(const Host& host, const Wrapper& wrapper, Word object,
                                Word address);
// The dfree, or for a type with the default one, the end of its struct as a tracked block.
bool RunRelease(BlockTable& blocks, const Wrapper& wrapper);

// Visits what a call from a dmark is about to mark, anywhere.
void ListMarks(const ApiCall& call, absl::FunctionRef<void(Word value, bool pins)> mark);

// Whether one of the above is running.
bool IsStandingInForCollector();

// Serves a call that such a callback makes. Returns the address at which the call goes on.
Word StandInForCollector(const ApiFunction& function, Registers& registers);

}  // namespace ghostheap::verify
