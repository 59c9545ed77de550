#include "tools/verify/api/method_coverage.h"

#include <algorithm>

#include "tools/verify/process/thread_state.h"

namespace ghostheap::verify {
namespace {

// A program can make singleton classes without end.
constexpr size_t kMaxSeen = 1024;

}  // namespace

void MethodCoverage::Define(MethodName name) {
  if (std::ranges::count(methods_, name, &Method::name) != 0) return;
  reporter_.NoteMethodDefined(library_, name.Text());
  methods_.push_back({std::move(name)});
  ++waiting_;
  seen_.clear();
}

void MethodCoverage::FindCalled() {
  const DetectorScope scope;
  const RunningMethod running = methods_.size() == 1 ? RunningMethod() : FindRunningMethod();
  if (running.id == 0) {
    MarkAsRun([](const MethodName&) { return true; });
    return;
  }
  if (seen_.size() == kMaxSeen) seen_.clear();
  if (!seen_.emplace(running.id, running.owner).second) return;

  const MethodName called = NameInstanceMethod(host_, running.owner, NameOfId(running.id));
  const auto has_name = [&](const MethodName& method) { return method.name == called.name; };
  if (MarkAsRun([&](const MethodName& method) { return method == called; })) return;
  // A module function is also an instance method.
  if (MarkAsRun([&](auto& method) { return has_name(method) && method.owner == called.owner; })) {
    return;
  }
  // The class has got its name since, or is a copy.
  const bool is_unique = std::ranges::count_if(methods_, has_name, &Method::name) == 1;
  MarkAsRun(
      [&](auto& method) { return has_name(method) && (is_unique || method.IsOwnerAnonymous()); });
}

bool MethodCoverage::MarkAsRun(absl::FunctionRef<bool(const MethodName&)> fits) {
  bool any_fits = false;
  for (Method& method : methods_) {
    if (!fits(method.name)) continue;
    any_fits = true;
    if (std::exchange(method.has_run, true)) continue;
    --waiting_;
    reporter_.NoteMethodRan(library_, method.name.Text());
  }
  return any_fits;
}

}  // namespace ghostheap::verify
