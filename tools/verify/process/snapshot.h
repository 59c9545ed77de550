#pragma once

// A snapshot is a throwaway copy of the process, in which a check may collect, free, poison and
// crash. It has one thread, and no way to touch files, sockets, shared memory or other processes.

#include <chrono>
#include <span>
#include <type_traits>
#include <vector>

#include "absl/functional/function_ref.h"
#include "tools/verify/process/block_table.h"

namespace ghostheap::verify {

struct SnapshotResult {
  bool finished = false;  // false if it crashed, hung or could not be made
  int error = 0;          // errno, if it could not be made
  std::chrono::microseconds cpu_time{};
  std::vector<std::byte> output;

  // The output, when all of it was written as T.
  template <typename T>
  std::span<const T> As() const {
    return {reinterpret_cast<const T*>(output.data()), output.size() / sizeof(T)};
  }
};

// Waits for `body` to run in a snapshot. The program sees no child and gets no SIGCHLD.
SnapshotResult RunInSnapshot(BlockTable& blocks, absl::FunctionRef<void()> body);

// The rest is for the snapshot itself.

bool IsInSnapshot();

// False where the kernel has no seccomp. Descriptors are closed even so, but paths can be reached.
bool IsSnapshotSealed();

// Returns false when the output is full. What was written survives a later crash.
bool WriteSnapshotBytes(std::span<const std::byte> bytes);

template <typename T>
requires std::is_trivially_copyable_v<T>
bool WriteSnapshotOutput(const T& value) {
  return WriteSnapshotBytes(std::as_bytes(std::span(&value, 1)));
}

// Ends the snapshot as if `body` had returned.
[[noreturn]] void FinishSnapshot();

// Ends it as if `body` had crashed.
[[noreturn]] void FailSnapshot();

// Returns false if `body` crashed, blocked, spun or was abandoned. No destructor runs in that case.
bool Guarded(absl::FunctionRef<void()> body);
[[noreturn]] void AbandonGuarded();

}  // namespace ghostheap::verify
