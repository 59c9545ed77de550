#include "tools/verify/checks/support/reachability.h"

namespace ghostheap::verify {
namespace {

constexpr size_t kNearbyCost = 2000;

bool IsClassType(uint32_t type) {
  constexpr uint32_t kClass = 0x02;
  constexpr uint32_t kModule = 0x03;
  constexpr uint32_t kIncludedClass = 0x1c;
  return type == kClass || type == kModule || type == kIncludedClass;
}

}  // namespace

void Trace::Add(Word word) {
  ++cost_;
  if (!IsImmediate(word) && seen_.insert(word).second) queue_.push_back(word);
}

void Trace::AddRoots(absl::FunctionRef<bool(Word)> is_disputed) {
  context_.model().EachRoot([&](Word object, bool is_on_this_stack) {
    if (!is_on_this_stack || !is_disputed(object)) Add(object);
  });
}

bool Trace::Run(Visit visit) { return Run(visit, SIZE_MAX, true); }

bool Trace::RunNearby(Visit visit) { return Run(visit, cost_ + kNearbyCost, false); }

bool Trace::Run(Visit visit, size_t max_cost, bool enters_classes) {
  const Host& host = context_.host();
  while (next_ < queue_.size()) {
    const Word object = queue_[next_++];
    if (!context_.IsLive(object)) continue;
    if (!visit(object)) return true;
    if (cost_ > max_cost || (!enters_classes && IsClassType(host.BuiltinTypeOf(object)))) continue;
    context_.detector().EachReference(object, [&](Word child) {
      if (cost_ <= max_cost) Add(child);
    });
  }
  return false;
}

[[gnu::noinline]] void ClearDeadStack() {
  std::array<char, 6 << 10> dead;
  explicit_bzero(dead.data(), dead.size());
}

}  // namespace ghostheap::verify
