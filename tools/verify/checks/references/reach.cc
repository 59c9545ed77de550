#include "tools/verify/checks/references/reach.h"

#include "tools/verify/checks/references/block_graph.h"
#include "tools/verify/inspect/trace.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

// Nothing if there are too many objects to tell.
std::optional<std::vector<Wrapper>> WrappersNear(const CheckContext& context, Range frames,
                                                 const SafePoint& point) {
  Trace trace(context);
  trace.Add(point.self);
  trace.Add(point.argument);
  context.host().EachStackSlot([&](StackSlot slot) {
    if (slot.is_innermost) trace.Add(Load(slot.address));
  });
  frames.EachWord([&](Word /*address*/, Word value) { trace.Add(value); });
  for (const Word address : context.detector().roots().addresses) {
    if (context.RunningExtension()->extent.Contains(address)) trace.Add(Load(address));
  }
  std::vector<Wrapper> wrappers;
  trace.RunNearby([&](Word object) {
    if (const auto wrapper = context.host().WrapperOf(object)) wrappers.push_back(*wrapper);
    return true;
  });
  if (trace.was_cut_short()) return std::nullopt;
  return wrappers;
}

}  // namespace

bool IsInReach(const CheckContext& context, std::span<const StaticArea> areas, const Sighting& word,
               const SafePoint& point) {
  if (word.is_current || word.area.module != nullptr || context.RunningExtension() == nullptr) {
    return true;
  }
  const SnapshotResult result = RunInSnapshot(context.blocks(), [&] {
    const Range frames = MethodFrames(point);
    const std::optional<std::vector<Wrapper>> near = WrappersNear(context, frames, point);
    if (!near) FailSnapshot();
    const std::vector<Wrapper>& wrappers = *near;
    std::vector<Block> blocks;
    context.blocks().Each([&](const Block& block) { blocks.push_back(block); });
    if (word.block.is_embedded) blocks.push_back(word.block);
    for (const Wrapper& wrapper : wrappers) {
      if (!wrapper.is_embedded || wrapper.data == word.block.address) continue;
      if (const auto block = context.detector().StructOf(wrapper)) blocks.push_back(*block);
    }
    if (!word.block.is_embedded && !context.blocks().Contains(word.block.address)) return;
    BlockGraph graph(std::move(blocks));
    graph.ReachFrom(wrappers);
    graph.ReachFrom(areas);
    graph.ReachFrom(std::span(&frames, 1));
    if (graph.FirstRootOf(word.block) != session::RootKind::kNone) WriteSnapshotOutput(true);
  });
  return !result.finished || !result.output.empty();
}

}  // namespace ghostheap::verify
