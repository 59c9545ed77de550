#include "tools/verify/checks/callbacks/callback_check.h"

#include <algorithm>

namespace ghostheap::verify {
namespace {

constexpr size_t kMaxNewcomers = 4;
constexpr uint32_t kProbesOfNewcomer = 48;
constexpr size_t kProbeCost = 20;
constexpr uint8_t kPoisonedBlocksOfSite = 8;

}  // namespace

CallbackCheck::CallbackCheck(CheckContext& context, WrappedTypes& types)
    : context_(context),
      types_(types),
      free_order_(context, types),
      instances_(context.detector().options().seed, context.is_stressing() ? 64 : 16),
      budget_(context.is_stressing() ? 20'000'000 : 2'000'000) {}

void CallbackCheck::OnWrap(const Wrapper& wrapper) {
  const uint64_t instance = types_.OnWrap(wrapper);
  if (instance == 0 || !instances_.Takes(instance)) return;
  if (newcomers_.size() == kMaxNewcomers) newcomers_.erase(newcomers_.begin());
  newcomers_.push_back({wrapper.object, kProbesOfNewcomer});
}

void CallbackCheck::OnCollectionPoint(const CollectionPoint& point, bool is_sampled) {
  budget_.Earn(1);
  if (!point.is_certain()) return;
  if (!newcomers_.empty()) ProbeNewcomers();
  if (is_sampled) Probe(active_method.self);
}

void CallbackCheck::OnMethodExit(const MethodCall& call, Word result, bool is_sampled) {
  if (!newcomers_.empty()) ProbeNewcomers();
  if (!is_sampled) return;
  Probe(call.self);
  if (std::string_view(call.name) == kAllocatorName) return;
  free_order_.Note(call.self);
  free_order_.Note(result);
}

void CallbackCheck::ProbeNewcomers() {
  for (Newcomer& newcomer : newcomers_) {
    Probe(newcomer.object);
    --newcomer.probes_left;
  }
  std::erase_if(newcomers_, [](const Newcomer& newcomer) { return newcomer.probes_left == 0; });
}

void CallbackCheck::Probe(Word object) {
  if (budget_.IsSpent()) return;
  const std::optional<Wrapper> wrapper = context_.LiveWrapper(object);
  if (!wrapper) return;
  size_t references = 0;
  const bool is_sound =
      types_.EachReference(*wrapper, Occasion::kGlance, [&](Word) { ++references; });
  budget_.Spend(kProbeCost + 2 * references);
  // An extension may switch collections off while its structs are out of order.
  if (!is_sound && context_.host().IsCollectionDisabled()) return;
  types_.EachReference(*wrapper, Occasion::kProbe, [](Word) {});
  if (is_sound) types_.ProbeCompaction(*wrapper);
}

// Only the start of a block, because the pages of a large one may never be touched otherwise.
void CallbackCheck::Poison(Range block, Caller caller) {
  std::atomic<uint8_t>& count = poisoned_of_site_[CallPathHash(caller) % poisoned_of_site_.size()];
  const uint8_t poisoned = count.load(std::memory_order_relaxed);
  if (poisoned >= kPoisonedBlocksOfSite) return;
  count.store(poisoned + 1, std::memory_order_relaxed);
  // Other libraries allocate on threads of their own, which must not look into the modules.
  if (active_method.function == 0 || !context_.host().CanCollect()) return;
  const Module* extension = context_.detector().modules().FindExtension(caller.pc);
  if (extension == nullptr || !extension->is_checked) return;
  block.end = std::min(block.end, block.begin + kPageSize);
  block.EachWord([](Word address, Word /*value*/) { Store(address, PoisonFor(address)); });
}

}  // namespace ghostheap::verify
