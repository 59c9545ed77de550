#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <deque>
#include <mutex>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "tools/verify/preload/allocator.h"
#include "tools/verify/process/memory.h"
#include "tools/verify/process/thread_state.h"

namespace ghostheap::verify {

// Return addresses, innermost first.
using Frames = std::vector<Word>;

// The same as plain data, for a snapshot's output.
class PackedFrames {
 public:
  PackedFrames() = default;
  explicit PackedFrames(const Frames& frames) : size_(std::min(frames.size(), words_.size())) {
    std::copy_n(frames.begin(), size_, words_.begin());
  }

  Frames Unpack() const { return {words_.data(), words_.data() + size_}; }

 private:
  std::array<Word, 64> words_ = {};
  size_t size_ = 0;
};

// The calling thread's frames, with the detector's own.
Frames CaptureFrames(size_t limit = 64);

// From a signal handler: the interrupted frames, the first one past the faulting instruction.
Frames CaptureInterruptedFrames(void* signal_context);

// Every frame of the calling thread or fiber, with its stack pointer.
std::vector<Caller> WalkStack();

// The innermost frame whose code is outside `skipped`, with what the frames below it have saved.
struct OuterFrame {
  Word sp = 0;
  std::array<Word, 6> saved_registers = {};
};
OuterFrame FirstFrameOutside(Range skipped);

// Once, before any walk. libunwind tests an address by writing it to a pipe. A snapshot has none,
// and a program that has closed it would get those bytes in its own files.
void UnwindWithoutDescriptors();

// Structs are copied through them, and the loader spills them on the stack as it binds a symbol.
void ClearVectorRegisters();

// Less than any fiber's stack: a frame that seems further away is on another one.
inline constexpr size_t kSameStackBytes = 128 << 10;

// How far below its caller an API call, or a scan, leaves copies of objects.
inline constexpr size_t kStackOfCall = 6 << 10;
inline constexpr size_t kStackOfScan = 16 << 10;

// Frames that come later must not inherit those copies, which would pin their objects.
template <size_t kBytes = kStackOfCall>
[[gnu::noinline]] void ClearDeadStack() {
  std::array<char, kBytes> dead;
  explicit_bzero(dead.data(), dead.size());
  ClearVectorRegisters();
}

// Tells native call paths apart without unwinding. Two calls from one place, at the same depth
// below the same extension method, almost always came the same way.
inline uint64_t CallPathHash(Caller caller) {
  constexpr uint64_t kOddMultiplier = 0x9e3779b97f4a7c15;
  uint64_t hash = caller.pc;
  for (const Word part : {active_method.function, active_method.sp - caller.sp}) {
    hash = (hash * kOddMultiplier) ^ (hash >> 29) ^ part;
  }
  hash *= kOddMultiplier;
  return hash ^ (hash >> 32);
}

// The same, made sharper by the return addresses that lie nearest on the stack. Unoptimised code
// reaches an allocator through helpers, at the same depth from several lines of one method.
uint64_t AllocationPathHash(Caller caller);

using StackId = uint32_t;

// Keeps each distinct allocation stack once. Callers hold the block table's lock.
class StackDepot {
 public:
  static constexpr size_t kDepth = 24;

  StackDepot() { Intern({0}); }

  // Stack 0 is unknown, and is also the answer for a call path that was not seen lately.
  StackId Recall(uint64_t call_path) const;
  StackId Remember(uint64_t call_path, Frames frames);
  const Frames& frames(StackId id) const { return stacks_[id]; }

 private:
  StackId Intern(Frames frames);

  absl::flat_hash_map<uint64_t, StackId> recent_;  // by call path
  std::deque<Frames> stacks_;
  absl::flat_hash_map<uint64_t, StackId> ids_by_hash_;
};

}  // namespace ghostheap::verify
