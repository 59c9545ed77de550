// Finalizers, and the calls that wait until the collector has stopped because they may allocate.
#pragma once

#include <deque>
#include <variant>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "ghostheap/types/host.h"
#include "runtime/object/callbacks.h"

namespace ghostheap {

class DeferredWork {
 public:
  struct Call {
    gh_function function;
    void* argument;
  };

  struct Finalizer {
    gh_finalizer function;
    gh_value argument;
    void* context;
    uint64_t object_id;
  };

  void Define(const Finalizer& finalizer) { defined_[finalizer.object_id].push_back(finalizer); }
  void Undefine(uint64_t object_id) { defined_.erase(object_id); }
  void Copy(uint64_t to_id, uint64_t from_id);
  bool HasFinalizers(uint64_t object_id) const { return defined_.contains(object_id); }

  void Enqueue(const Call& call) { waiting_.emplace_back(call); }
  void Enqueue(const DataRelease& release) { waiting_.emplace_back(release); }
  void EnqueueFinalizers(uint64_t object_id);
  // False if there were none.
  bool EnqueueAllFinalizers();

  // Runs until nothing is waiting. Does nothing if that is under way already.
  void Run();

  // In a forked child, the thread that was running the queue may be gone.
  void AfterFork() { running_ = running_on_this_thread_; }

  size_t waiting() const { return waiting_.size(); }

  // Calls visit(slot) for each finalizer's argument that is not an immediate.
  template <typename Visit>
  void ForEachArgument(Visit&& visit) {
    const auto visit_argument = [&](Finalizer& finalizer) {
      if (!GH_IS_IMMEDIATE(finalizer.argument)) visit(&finalizer.argument);
    };
    for (auto& [id, finalizers] : defined_) {
      for (Finalizer& finalizer : finalizers) visit_argument(finalizer);
    }
    for (Task& task : waiting_) {
      if (auto* finalizer = std::get_if<Finalizer>(&task)) visit_argument(*finalizer);
    }
  }

 private:
  using Task = std::variant<Call, DataRelease, Finalizer>;

  static inline thread_local bool running_on_this_thread_ = false;

  absl::flat_hash_map<uint64_t, std::vector<Finalizer>> defined_;  // by object id
  std::deque<Task> waiting_;
  bool running_ = false;
};

}  // namespace ghostheap
