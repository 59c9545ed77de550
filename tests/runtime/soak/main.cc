// Runs the model in every mode, with fresh seeds, until it has done the given number of operations.

#include <algorithm>
#include <cinttypes>
#include <cstdio>
#include <cstdlib>

#include "tests/runtime/model/model.h"

namespace {

using ghostheap::model::Mode;

constexpr uint64_t kOperationsPerRun = 100'000;

// A run in stress mode collects some forty times as often, so it is that much shorter.
constexpr uint64_t kOperationsPerStressRun = 5'000;

// A lost or stale object stays visible to the model for much longer than this.
constexpr uint64_t kCheckEvery = 100;

}  // namespace

int main(int argc, char** argv) {
  const uint64_t wanted = argc > 1 ? std::strtoull(argv[1], nullptr, 10) : 0;
  if (wanted == 0 || argc > 4) {
    std::fprintf(stderr, "usage: %s OPERATIONS [FIRST_SEED [CHECK_EVERY]]\n", argv[0]);
    return 2;
  }
  ghostheap::model::RunResult total;
  uint64_t seed = argc > 2 ? std::strtoull(argv[2], nullptr, 10) : 0;
  const uint64_t check_every =
      argc > 3 ? std::max(std::strtoull(argv[3], nullptr, 10), 1ULL) : kCheckEvery;
  for (; total.operations < wanted; ++seed) {
    const Mode mode = Mode::FromBits(static_cast<unsigned>(seed % Mode::kCount));
    const uint64_t operations = std::min(wanted - total.operations,
                                         mode.stress ? kOperationsPerStressRun : kOperationsPerRun);
    const auto result = ghostheap::model::Run({mode, seed, operations, check_every});
    if (!result.failure.empty()) {
      std::printf("seed %" PRIu64 " (%s), operation %" PRIu64 ": %s\n", seed, mode.Name().c_str(),
                  result.operations, result.failure.c_str());
      return 1;
    }
    total.operations += result.operations;
    total.collections += result.collections;
    total.moved_objects += result.moved_objects;
    total.read_barrier_faults += result.read_barrier_faults;
  }
  std::printf("nothing lost in %" PRIu64 " operations: %" PRIu64 " collections, %" PRIu64
              " moves, %" PRIu64 " read-barrier faults\n",
              total.operations, total.collections, total.moved_objects, total.read_barrier_faults);
  return 0;
}
