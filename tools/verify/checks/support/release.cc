#include "tools/verify/checks/support/release.h"

#include "tools/verify/inspect/callbacks.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {

bool IsFreedWithObject(const CheckContext& context, const Wrapper& wrapper, Range witness) {
  if (wrapper.is_embedded || wrapper.is_freed_by_collector) return true;
  if (wrapper.dfree == 0) return false;
  const SnapshotResult result = RunInSnapshot(context.blocks(), [&] {
    const std::string_view bytes(reinterpret_cast<const char*>(witness.begin), witness.size());
    const std::string before(bytes);
    if (RunRelease(context.blocks(), wrapper) && !context.blocks().Contains(wrapper.data) &&
        bytes == before) {
      WriteSnapshotOutput(true);
    }
  });
  return !result.output.empty();
}

}  // namespace ghostheap::verify
