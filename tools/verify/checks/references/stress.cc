#include "tools/verify/checks/references/stress.h"

#include "tools/verify/checks/references/reference_check.h"
#include "tools/verify/inspect/trace.h"

namespace ghostheap::verify {

void Stress::OnApiCall(const ApiCall& call) {
  const std::optional<CollectionPoint> point = CallSampler::PointAt(call);
  if (!point || !point->is_sampled() || !point->is_certain()) return;
  // An Init function is a long list of definitions, and the pass at its end sees all that they
  // leave.
  const bool is_in_init = active_method.function != 0 && active_method.self == 0;
  if (is_in_init || context_.host().IsCollectionDisabled()) return;
  if (LookForGhosts(call)) context_.reporter().Count("stress_points");
  ClearDeadStack();
}

}  // namespace ghostheap::verify
