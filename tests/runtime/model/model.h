// Mutates a random object graph on the heap and a plain copy of it, and compares the two.
#pragma once

#include <cstdint>
#include <string>

namespace ghostheap::model {

struct Mode {
  enum class Host { kThreads, kCoroutines, kVirtualMachine };

  static constexpr unsigned kCount = 3 * 64;

  // Each number below kCount gives another combination.
  static Mode FromBits(unsigned bits) {
    const auto bit = [&](unsigned index) { return (bits >> index & 1) != 0; };
    return {bit(0), bit(1), bit(2), bit(3), bit(4), bit(5), static_cast<Host>(bits >> 6)};
  }

  std::string Name() const;

  bool generational;
  bool incremental;
  bool lazy_sweep;
  bool auto_compact;
  bool stress;
  bool threads;
  Host host;
};

struct RunOptions {
  Mode mode;
  uint64_t seed;
  uint64_t operations;
  uint64_t check_every = 1;
};

struct RunResult {
  std::string failure;  // empty if the heap matched the model throughout
  uint64_t operations = 0;
  uint64_t collections = 0;
  uint64_t moved_objects = 0;
  uint64_t read_barrier_faults = 0;
};

// Creates the heap, runs, and shuts the heap down.
RunResult Run(const RunOptions& options);

}  // namespace ghostheap::model
