#include "tools/verify/checks/references/weak_words.h"

#include "tools/verify/inspect/callbacks.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {

std::vector<Sighting> WeakWords::Among(std::span<const Sighting> words,
                                       std::span<const Word> wrappers) {
  std::vector<Sighting> weak;
  for (const Sighting& word : words) {
    const std::optional<Wrapper> target = context_.host().WrapperOf(word.object);
    if (!target || target->dfree == 0 || word.value != word.object) continue;
    const bool goes_with_target = word.block.address == target->data &&
                                  (target->is_embedded || target->is_freed_by_collector);
    if (goes_with_target || !IsOwedTrial(word)) continue;
    const Module* extension = context_.detector().ExtensionOf(*target);
    if (extension == nullptr || !extension->is_checked || extension->Imports(kFinishSweep))
      continue;
    if (!holders_.IsMarkedByAnother(word, wrappers) && IsClearedByRelease(word, *target) &&
        !holders_.IsMarkedByAnother(word)) {
      weak.push_back(word);
    }
  }
  return weak;
}

bool WeakWords::IsOwedTrial(const Sighting& word) {
  absl::flat_hash_set<StackId>& tried = tried_of_signature_[word.signature];
  return tried.size() < limits::kWeakTrials && tried.insert(word.block.stack).second;
}

bool WeakWords::IsClearedByRelease(const Sighting& word, const Wrapper& target) const {
  BlockTable& blocks = context_.blocks();
  const SnapshotResult result = RunInSnapshot(blocks, [&] {
    if (!RunRelease(blocks, target)) return;
    const bool stays = word.area.module != nullptr || word.block.is_embedded ||
                       blocks.Contains(word.block.address);
    if (stays && CurrentValueOf(word, blocks) != word.value) WriteSnapshotOutput(true);
  });
  return !result.output.empty();
}

}  // namespace ghostheap::verify
