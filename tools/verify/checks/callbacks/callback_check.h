#pragma once

#include <array>
#include <atomic>
#include <vector>

#include "tools/verify/checks/callbacks/free_order.h"
#include "tools/verify/checks/callbacks/reentrant_free.h"
#include "tools/verify/inspect/call_sampler.h"
#include "tools/verify/inspect/wrapped_types.h"
#include "tools/verify/process/allocation_tracker.h"

namespace ghostheap::verify {

// Calls dmark and dcompact wherever the collector could, above all while a struct is being built.
class CallbackCheck final : public Observer, private BlockListener {
 public:
  CallbackCheck(CheckContext& context, CallSampler& sampler, WrappedTypes& types)
      : context_(context), sampler_(sampler), types_(types) {}

  ApiTraits WatchedCalls() const override { return CallSampler::kCalls; }
  void OnAttach() override { AllocationTracker::AddListener(this); }
  void OnWrap(const Wrapper& wrapper, Caller caller) override;
  void OnApiCall(const ApiCall& call) override;
  void OnMethodExit(const MethodCall& call, Word result) override;
  void OnExit() override;

 private:
  // An object that may still be under construction.
  struct NewInstance {
    Word object;
    Word type;
    const Module* maker;  // the extension whose calls it is probed at; null for those of any
    uint32_t probes_left;
  };

  // Poisons the first blocks that each call path in an extension allocates.
  void OnRawMemory(Range block, Caller caller) override;
  bool OnFree(void* /*address*/, const Block* block, bool is_in_turn) override {
    if (block != nullptr && is_in_turn) ReentrantFreeCheck::NoteFreed(block->address);
    return false;
  }

  void ProbeNewInstances();
  void ProbeReceiver(bool is_owed);
  // Returns the cost, in the units of an Allowance.
  size_t Probe(Word object);

  CheckContext& context_;
  CallSampler& sampler_;
  WrappedTypes& types_;
  FreeOrderCheck free_order_{context_, types_};
  ReentrantFreeCheck reentrant_free_{context_, types_};
  std::vector<NewInstance> new_instances_;
  ByMethod<Allowance> allowances_;
  absl::flat_hash_map<uint64_t, uint32_t> blocks_of_path_;
  // Some of the paths that have had their share, for any thread to ask without a lock.
  std::array<std::atomic<uint64_t>, 1 << 12> finished_paths_ = {};
};

}  // namespace ghostheap::verify
