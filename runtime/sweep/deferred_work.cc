#include "runtime/sweep/deferred_work.h"

#include <algorithm>

namespace ghostheap {
namespace {

struct TaskRunner {
  void operator()(const DeferredWork::Call& call) const { call.function(call.argument); }
  void operator()(const DataRelease& release) const { CallDataFree(release, GH_NULL); }
  void operator()(const DeferredWork::Finalizer& finalizer) const {
    finalizer.function(finalizer.object_id, finalizer.argument, finalizer.context);
  }
};

}  // namespace

void DeferredWork::Copy(uint64_t to_id, uint64_t from_id) {
  const auto from = defined_.find(from_id);
  if (from == defined_.end() || to_id == from_id) return;
  for (Finalizer finalizer : std::vector(from->second)) {
    finalizer.object_id = to_id;
    Define(finalizer);
  }
}

void DeferredWork::EnqueueFinalizers(uint64_t object_id) {
  if (auto entry = defined_.extract(object_id)) {
    waiting_.insert(waiting_.end(), entry.mapped().begin(), entry.mapped().end());
  }
}

bool DeferredWork::EnqueueAllFinalizers() {
  std::vector<uint64_t> ids;
  ids.reserve(defined_.size());
  for (const auto& [id, finalizers] : defined_) ids.push_back(id);
  std::ranges::sort(ids);
  for (uint64_t id : ids) EnqueueFinalizers(id);
  return !ids.empty();
}

void DeferredWork::Run() {
  if (running_) return;
  running_ = running_on_this_thread_ = true;
  while (!waiting_.empty()) {
    const Task task = waiting_.front();
    waiting_.pop_front();
    std::visit(TaskRunner{}, task);
  }
  running_ = running_on_this_thread_ = false;
}

}  // namespace ghostheap
