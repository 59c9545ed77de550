#include "tools/verify/checks/barriers/barrier_check.h"
#include "tools/verify/checks/callbacks/callback_check.h"
#include "tools/verify/checks/guards/guard_check.h"
#include "tools/verify/checks/references/reference_check.h"
#include "tools/verify/checks/references/stress.h"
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

// The sampler and the types observe ahead of the checks that ask them. A snapshot that runs ahead
// ends only when the checks have seen its last event.
void AddChecks(Detector& detector) {
  auto& context = *new CheckContext(detector);
  auto run_ahead = std::make_unique<RunAhead>(detector);
  auto& sampler = Add<CallSampler>(context);
  AddReferenceCheck(context, *run_ahead);
  auto& types = Add<WrappedTypes>(context);
  Add<CallbackCheck>(context, sampler, types);
  Add<BarrierCheck>(context, sampler, types);
  Add<GuardCheck>(context, sampler, *run_ahead);
  if (context.is_stressing()) Add<Stress>(context);
  detector.AddObserver(std::move(run_ahead));
}

}  // namespace

// The preloaded library calls this before main.
extern "C" __attribute__((visibility("default"))) void ghostheap_verify_start(
    AllocatorSwitch* allocators) {
  auto* detector = new Detector(MakeHost());
  AddChecks(*detector);
  detector->Start(*allocators);
}

// See ghostheap_verify_now.
extern "C" __attribute__((visibility("default"))) long ghostheap_verify_look() {
  return LookForGhostsNow();
}

}  // namespace ghostheap::verify
