#include "tools/verify/checks/callbacks/callback_check.h"

#include <algorithm>

namespace ghostheap::verify {
namespace {

constexpr size_t kProbeCost = 20;

}  // namespace

void CallbackCheck::OnWrap(const Wrapper& wrapper, Caller /*caller*/) {
  const uint64_t number = types_.InstanceCount(wrapper);
  if (number == 0 || !context_.Takes(limits::kNewInstances, number)) return;
  const Word type = wrapper.type_id();
  const auto others = std::ranges::count(new_instances_, type, &NewInstance::type);
  if (std::cmp_equal(others, limits::kInstancesUnderConstruction)) {
    new_instances_.erase(std::ranges::find(new_instances_, type, &NewInstance::type));
  }
  new_instances_.push_back(
      {wrapper.object, type, context_.RunningExtension(), limits::kProbesOfNewInstance});
}

void CallbackCheck::OnApiCall(const ApiCall& call) {
  const std::optional<CollectionPoint> point = CallSampler::PointAt(call);
  if (!point || !point->is_certain()) return;
  ProbeNewInstances();
  if (!point->is_sampled()) return;
  ProbeReceiver(point->is_first_visit());
  if (call.Has(kAllocatesBlock)) reentrant_free_.OnAllocation(*point);
}

void CallbackCheck::OnMethodExit(const MethodCall& call, Word result) {
  ProbeNewInstances();
  reentrant_free_.OnMethodExit(call.sp);
  if (!sampler_.IsSampledMethod()) return;
  ProbeReceiver(sampler_.IsFirstCallOfMethod());
  if (std::string_view(call.name) == kAllocatorName) return;
  if (sampler_.IsFirstCallOfMethod() && !call.arguments.empty())
    free_order_.NotePair(call.self, call.arguments[0]);
  for (const Word object : {call.self, result}) {
    free_order_.Note(object);
    reentrant_free_.Note(object);
  }
}

void CallbackCheck::OnExit() {
  if (context_.host().CanCollect()) free_order_.CheckAll();
  context_.FlushCounts();
}

void CallbackCheck::ProbeNewInstances() {
  if (new_instances_.empty()) return;
  const Module* running = context_.RunningExtension();
  std::erase_if(new_instances_, [&](NewInstance& instance) {
    if (instance.maker != nullptr && instance.maker != running) return false;
    Probe(instance.object);
    return --instance.probes_left == 0;
  });
}

void CallbackCheck::ProbeReceiver(bool is_owed) {
  Allowance& allowance = allowances_.Running();
  if (is_owed || allowance.IsWithin(limits::kProbeWork.For(context_.is_stressing()))) {
    allowance.Spend(Probe(active_method.self));
  }
}

size_t CallbackCheck::Probe(Word object) {
  const std::optional<Wrapper> wrapper = context_.LiveWrapper(object);
  if (!wrapper) return 0;
  size_t cost = kProbeCost;
  const bool is_sound =
      types_.EachReference(*wrapper, Occasion::kInspection, [&](Word) { cost += 2; });
  // An extension may switch collections off while its structs are out of order.
  if (!is_sound && context_.host().IsCollectionDisabled()) return cost;
  if (!is_sound || !types_.MarksInSnapshots(*wrapper)) {
    types_.EachReference(*wrapper, Occasion::kProbe, [](Word) {});
  }
  if (is_sound) types_.ProbeCompaction(*wrapper);
  return cost;
}

// Only the start of a block, because the pages of a large one may never be touched otherwise.
void CallbackCheck::OnRawMemory(Range block, Caller caller) {
  if (active_method.function == 0) return;
  const uint64_t path = CallPathHash(caller);
  std::atomic<uint64_t>& finished = finished_paths_[path % finished_paths_.size()];
  // Other libraries allocate on threads of their own, which must not look into the modules.
  if (finished.load(std::memory_order_relaxed) == path || !context_.host().CanCollect()) return;
  const DetectorScope scope;
  const Module* extension = context_.detector().modules().FindExtension(caller.pc);
  if (extension == nullptr || !extension->is_checked ||
      blocks_of_path_[path] == limits::kPoisonedBlocks) {
    return finished.store(path, std::memory_order_relaxed);
  }
  ++blocks_of_path_[path];
  Prefix(block, kPageSize).EachWord([](Word address, Word /*value*/) {
    Store(address, PoisonFor(address));
  });
}

}  // namespace ghostheap::verify
