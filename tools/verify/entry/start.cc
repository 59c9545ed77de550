#include "tools/verify/checks/barriers/barrier_check.h"
#include "tools/verify/checks/callbacks/callback_check.h"
#include "tools/verify/checks/guards/guard_check.h"
#include "tools/verify/checks/references/reference_check.h"
#include "tools/verify/checks/stress.h"
#include "tools/verify/core/detector.h"

namespace ghostheap::verify {
namespace {

template <typename Check, typename... Parts>
Check& Add(CheckContext& context, Parts&... parts) {
  auto owned = std::make_unique<Check>(context, parts...);
  Check& check = *owned;
  context.detector().AddObserver(std::move(owned));
  return check;
}

// What the checks share observes ahead of them.
void AddChecks(Detector& detector) {
  auto& context = *new CheckContext(detector);
  auto& sampler = Add<CallSampler>(context);
  auto& types = Add<WrappedTypes>(context);
  Add<CallbackCheck>(context, sampler, types);
  Add<BarrierCheck>(context, sampler, types);
  Add<GuardCheck>(context, sampler);
  if (context.is_stressing()) Add<Stress>(context);
}

}  // namespace

// The preloaded library calls this before main.
extern "C" __attribute__((visibility("default"))) void ghostheap_verify_start(
    AllocatorSwitch* allocators) {
  auto* detector = new Detector(MakeHost());
  AddReferenceCheck(*detector);
  AddChecks(*detector);
  detector->Start(*allocators);
}

// See ghostheap_verify_now.
extern "C" __attribute__((visibility("default"))) long ghostheap_verify_look() {
  return LookForGhostsNow();
}

}  // namespace ghostheap::verify
