#pragma once

// A snapshot is a throwaway copy of the process, in which a check may collect, free, poison and
// crash. It has one thread, and no way to touch files, sockets, shared memory or other processes.

#include <sys/types.h>

#include <span>
#include <type_traits>
#include <vector>

#include "absl/functional/function_ref.h"
#include "tools/verify/process/block_table.h"
#include "tools/verify/process/sandbox.h"

namespace ghostheap::verify {

struct SnapshotResult {
  bool finished = false;  // false if it crashed, hung or could not be made
  int error = 0;          // errno, if it could not be made
  std::vector<std::byte> output = {};

  // The output, when all of it was written as T.
  template <typename T>
  std::span<const T> As() const {
    // NOLINTNEXTLINE(bugprone-sizeof-expression): T may be a pointer
    return {reinterpret_cast<const T*>(output.data()), output.size() / sizeof(T)};
  }
};

// Waits for `body` to run in a snapshot. The program sees no child and gets no SIGCHLD. The
// other arguments are for EnterSandbox.
SnapshotResult RunInSnapshot(BlockTable& blocks, absl::FunctionRef<void()> body,
                             int kept_descriptor = -1, Refusal refusal = Refusal::kFails);

struct SharedOutput;

// A copy of the process that runs beside it, and may outlive it. It is not sealed, so it must run
// none of the program's code, except in snapshots of its own. Its output is written as theirs is.
class Worker {
 public:
  // Of the program's descriptors it keeps only this one, or none if that is negative.
  Worker(BlockTable& blocks, int descriptor, absl::FunctionRef<void()> body);
  ~Worker();
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;

  // A later copy of the process may ask these too. Join is quick once HasEnded is true.
  bool HasEnded();
  SnapshotResult Join();

 private:
  bool IsWorking() const;

  SharedOutput* output_ = nullptr;
  pid_t parent_ = 0;
  pid_t child_ = -1;
  int error_ = 0;
};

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
// A guarded call is taken to spin after more than a second without progress, or within `body` after
// some tens of milliseconds.
void NoteProgress();
void WithShortSteps(absl::FunctionRef<void()> body);

}  // namespace ghostheap::verify
