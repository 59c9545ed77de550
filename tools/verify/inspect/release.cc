#include "tools/verify/inspect/release.h"

#include "tools/verify/inspect/callbacks.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {

std::optional<std::vector<Word>> TryRelease(const CheckContext& context, const Wrapper& wrapper,
                                            std::span<const Range> witnesses) {
  const bool always_goes = wrapper.is_embedded || wrapper.is_freed_by_collector;
  std::optional<std::vector<Word>> changed;
  if (always_goes) changed.emplace();
  if (wrapper.dfree == 0 || (always_goes && witnesses.empty())) return changed;
  const SnapshotResult result = RunInSnapshot(context.blocks(), [&] {
    std::vector<std::string> before;
    for (const Range witness : witnesses) before.emplace_back(BytesOf(witness));
    if (!RunRelease(context.blocks(), wrapper) || context.blocks().Contains(wrapper.data)) {
      FailSnapshot();
    }
    for (size_t i = 0; i < witnesses.size(); ++i) {
      if (BytesOf(witnesses[i]) != before[i]) WriteSnapshotOutput(witnesses[i].begin);
    }
  });
  if (result.finished) changed.emplace(result.As<Word>().begin(), result.As<Word>().end());
  return changed;
}

}  // namespace ghostheap::verify
