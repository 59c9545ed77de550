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

std::vector<Block> BlocksWithEmbedded(const CheckContext& context, std::span<const Sighting> words,
                                      std::span<const Wrapper> wrappers) {
  std::vector<Block> blocks;
  context.blocks().Each([&](const Block& block) { blocks.push_back(block); });
  absl::flat_hash_set<Word> embedded;
  const auto add = [&](const Block& block) {
    if (block.is_embedded && embedded.insert(block.address).second) blocks.push_back(block);
  };
  for (const Sighting& word : words) add(word.block);
  for (const Wrapper& wrapper : wrappers)
    add(context.detector().StructOf(wrapper).value_or(Block{}));
  return blocks;
}

}  // namespace

absl::flat_hash_set<Word> OutOfReach(const CheckContext& context, std::span<const StaticArea> areas,
                                     std::vector<Sighting> words, const SafePoint& point) {
  std::erase_if(
      words, [](const Sighting& word) { return word.is_current || word.area.module != nullptr; });
  if (words.empty() || context.RunningExtension() == nullptr) return {};
  const SnapshotResult result = RunInSnapshot(context.blocks(), [&] {
    const Range frames = MethodFrames(point);
    const std::optional<std::vector<Wrapper>> near = WrappersNear(context, frames, point);
    if (!near) FailSnapshot();
    BlockGraph graph(BlocksWithEmbedded(context, words, *near));
    graph.ReachFrom(*near);
    graph.ReachFrom(areas);
    graph.ReachFrom(std::span(&frames, 1));
    for (const Sighting& word : words) {
      const bool is_gone =
          !word.block.is_embedded && !context.blocks().Contains(word.block.address);
      if (is_gone || graph.FirstRootOf(word.block) == session::RootKind::kNone) {
        WriteSnapshotOutput(word.address);
      }
    }
  });
  if (!result.finished) return {};
  return {result.As<Word>().begin(), result.As<Word>().end()};
}

}  // namespace ghostheap::verify
