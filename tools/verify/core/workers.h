#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>

#include "tools/verify/core/detector.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {

// Does the work that follows the size of the heap beside the program, which waits only for the
// fork. Workers take turns, and each first learns from those before it, so the findings are those
// that waiting for each would give. A worker reports by itself, and may outlive the program.
class Workers {
 public:
  // Gets what the work wrote as a snapshot's output: in the program, and in each later worker.
  using Learn = std::function<void(const SnapshotResult&)>;

  explicit Workers(Detector& detector) : detector_(detector) {}

  // Returns false if workers are not used, or none can be had. All earlier ones have then ended,
  // and the caller does the work itself.
  //
  // Work that needs to learn nothing may name a `topic`. It then takes no turn, and can be awaited.
  bool Start(absl::FunctionRef<void()> work, Learn learn, std::optional<uint64_t> topic = {});
  // For the work: ends it as unfinished.
  [[noreturn]] void Fail();

  // In a smaller one, a trace takes little more than a worker's fork.
  bool IsHeapLarge() const;
  // Short work that only reports: in a worker if the heap is large, or else here.
  void Run(absl::FunctionRef<void()> work);

  void LearnFromEnded();
  void Await(uint64_t topic);
  void AwaitAll();

 private:
  struct Job {
    std::unique_ptr<Worker> worker;
    Learn learn;
    std::optional<uint64_t> topic;
    long page_faults;  // of the program, at the start
  };

  bool HasRoom() const;
  void AwaitFirst() { Await(jobs_.begin()); }
  void Await(const std::deque<Job>::iterator& position);

  Detector& detector_;
  std::deque<Job> jobs_;
};

}  // namespace ghostheap::verify
