#include "tools/verify/core/workers.h"

#include <sys/resource.h>

#include <algorithm>

#include "tools/verify/inspect/invariant.h"

namespace ghostheap::verify {
namespace {

rusage UsageOfProgram() {
  rusage usage = {};
  getrusage(RUSAGE_SELF, &usage);
  return usage;
}

}  // namespace

bool Workers::IsHeapLarge() const {
  return detector_.host().SlotCount() + detector_.blocks().size() >= limits::kLargeHeapSlots;
}

// The workers keep the old copy of each page that the program writes, and each copy is a fault.
bool Workers::HasRoom() const {
  if (jobs_.size() < limits::kAssuredWorkers) return true;
  if (jobs_.size() >= limits::kWorkersOfSmallHeap && !IsHeapLarge()) return false;
  const rusage usage = UsageOfProgram();
  const long kept_kilobytes = (usage.ru_minflt - jobs_.front().page_faults) * long{kPageSize >> 10};
  return jobs_.size() < limits::kWorkers && kept_kilobytes < usage.ru_maxrss / 2;
}

bool Workers::Start(absl::FunctionRef<void()> work, Learn learn, std::optional<uint64_t> topic) {
  GH_INVARIANT(!IsInSnapshot());
  LearnFromEnded();
  while (!HasRoom()) AwaitFirst();
  // --trap changes the program by what a pass finds.
  std::optional<session::RecordChannel> channel =
      detector_.options().trap ? std::nullopt : detector_.reporter().OpenChannel();
  if (!channel) {
    AwaitAll();
    return false;
  }
  auto worker = std::make_unique<Worker>(detector_.blocks(), channel->descriptor(), [&] {
    detector_.reporter().UseChannel(std::move(*channel));
    if (!topic && !jobs_.empty()) {
      // Hundreds may be queued, and would all wake each time that the first one ends.
      jobs_.back().worker->Join();
      AwaitAll();
    }
    work();
    detector_.reporter().FinishChannel();
  });
  jobs_.push_back({std::move(worker), std::move(learn), topic, UsageOfProgram().ru_minflt});
  return true;
}

void Workers::Fail() {
  detector_.reporter().FinishChannel();
  FailSnapshot();
}

void Workers::Run(absl::FunctionRef<void()> work) {
  if (!IsHeapLarge() || !Start(work, [](const SnapshotResult& /*result*/) {})) work();
}

void Workers::LearnFromEnded() {
  while (!jobs_.empty() && jobs_.front().worker->HasEnded()) AwaitFirst();
}

void Workers::AwaitAll() {
  while (!jobs_.empty()) AwaitFirst();
}

void Workers::Await(uint64_t topic) {
  const auto job = std::ranges::find(jobs_, topic, &Job::topic);
  if (job != jobs_.end()) Await(job);
}

void Workers::Await(const std::deque<Job>::iterator& position) {
  const Job job = std::move(*position);
  jobs_.erase(position);
  job.learn(job.worker->Join());
}

}  // namespace ghostheap::verify
