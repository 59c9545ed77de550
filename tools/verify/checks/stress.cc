#include "tools/verify/checks/stress.h"

#include "tools/verify/checks/references/reference_check.h"

namespace ghostheap::verify {
namespace {

constexpr uint32_t kPassesOfPath = 3;
constexpr size_t kGlanceCost = 2000;

}  // namespace

Stress::Stress(CheckContext& context)
    : context_(context), budget_(context.host(), 15'000'000, 50) {}

void Stress::OnCollectionPoint(const CollectionPoint& point) {
  // An Init function is a long list of definitions, and the pass at its end sees all that they
  // leave.
  const bool is_in_init = active_method.function != 0 && active_method.self == 0;
  if (is_in_init || !point.is_certain()) return;

  const Caller caller = point.call().caller();
  uint32_t& of_site = passes_of_site_[caller.pc];
  uint32_t& of_path = passes_of_path_[CallPathHash(caller)];
  // When the budget runs low, new call sites come before new paths, and those before repeats.
  const size_t share = of_site == 0 ? 100 : of_path == 0 ? 60 : 30;
  if (of_path == kPassesOfPath || !budget_.IsWithin(share) ||
      context_.host().IsCollectionDisabled()) {
    return;
  }
  budget_.SpendUnits(kGlanceCost);
  if (!LookForGhosts(point.call())) return;
  ++of_site;
  ++of_path;
  budget_.SpendOnSnapshot(context_.host().SlotCount());
  context_.reporter().Count("stress_points");
}

}  // namespace ghostheap::verify
