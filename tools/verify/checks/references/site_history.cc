#include "tools/verify/checks/references/site_history.h"
#include "tools/verify/pacing/limits.h"

namespace ghostheap::verify {
namespace {

bool IsInPool(const Path& path) {
  return path.step_count != 0 && !path.IsInWrappedStruct() && IsLarge(path.Steps().back().block);
}

// Whether the block hangs in a list, a tree or a hash table, and not from a field of its owner.
bool IsNode(const Path& path) { return path.step_count > 2; }

std::pair<Word, size_t> KindOfBlock(const Ghost& ghost) {
  return {ghost.site.origin, ghost.path.Steps().back().block.size};
}

std::tuple<Site, size_t, Word> KindOfNode(const Ghost& ghost) {
  return {ghost.site, ghost.path.Steps().back().block.size, ghost.path.owner.type_id()};
}

Site FieldOf(const Ghost& ghost) { return {ghost.path.owner.type_id(), ghost.site.offset}; }

}  // namespace

size_t SiteHistory::OnlyModuleOf(const Ghost& ghost) const {
  const auto found = only_module_of_field_.find(FieldOf(ghost));
  return found != only_module_of_field_.end() ? found->second : 0;
}

void SiteHistory::Learn(const Ghost& ghost) {
  if (ghost.rule == Rule::kUpdated) NoteUpdated(ghost.site);
  if (ghost.only_module != 0) only_module_of_field_[FieldOf(ghost)] = ghost.only_module;
  if (ghost.path.step_count == 0) return;
  if (ghost.rule == Rule::kOutlivesTarget && IsInPool(ghost.path)) {
    NoteSharedPool(ghost.site.origin, ghost.path.Steps().back().block.size);
  }
  if (ghost.rule != Rule::kManaged && ghost.rule != Rule::kBeyondLiveRange) return;
  const Block& block = ghost.path.Steps().back().block;
  if (IsInPool(ghost.path)) managed_pools_.insert({ghost.site.origin, block.size});
  if (ghost.rule != Rule::kManaged) return;
  managed_sites_.insert({ghost.site, ghost.path.anchor});
  if (block.stack != 0) managed_offsets_.insert({block.stack, ghost.site.offset});
  if (IsNode(ghost.path)) managed_nodes_.insert(KindOfNode(ghost));
}

void SiteHistory::NoteHeld(Word address, Word object, Word wrapper) {
  if (hold_of_word_.size() == limits::kRememberedHolds) hold_of_word_.clear();
  hold_of_word_[address] = {object, wrapper};
}

Word SiteHistory::FormerHolderOf(Word address, Word object) const {
  const auto found = hold_of_word_.find(address);
  return found != hold_of_word_.end() && found->second.object == object ? found->second.wrapper : 0;
}

// A field of a wrapped struct is one finding, wherever the struct was allocated.
void SiteHistory::NoteError(const Ghost& ghost) {
  sites_with_errors_.insert(ghost.site);
  if (const Word type = ghost.path.IsInWrappedStruct() ? ghost.path.owner.type_id() : 0) {
    sites_with_errors_.insert({type, ghost.site.offset});
  }
}

bool SiteHistory::HasError(const Sighting& sighting) const {
  return sites_with_errors_.contains(sighting.site) ||
         sites_with_errors_.contains(Site{sighting.site.origin, Site::kAnyOffset}) ||
         sites_with_errors_.contains(Site{sighting.owner.type_id(), sighting.site.offset});
}

// Whether the owner pins nothing in the block, although its type has done so in blocks like it.
bool SiteHistory::IsIdleNode(const Ghost& ghost) const {
  const auto user = user_of_blocks_.find(KindOfBlock(ghost));
  return IsNode(ghost.path) && !ghost.is_block_in_use && user != user_of_blocks_.end() &&
         user->second == ghost.path.owner.type_id();
}

// A function that takes a block out of its owner and calls Ruby has made a real mistake. One that
// only allocates is more likely setting up a recycled block, which still has its old contents.
Rule SiteHistory::WeighDetached(const Ghost& ghost, bool only_allocates) const {
  if (!only_allocates || !MayBeDeadData(ghost.rule)) return ghost.rule;
  if (shared_pools_.contains(KindOfBlock(ghost))) return Rule::kLeftInPool;
  return user_of_blocks_.contains(KindOfBlock(ghost)) ? Rule::kMarkedElsewhere : ghost.rule;
}

bool SiteHistory::IsMarkedElsewhere(const Ghost& ghost) const {
  if (ghost.path.step_count == 0) return false;
  const Block& block = ghost.path.Steps().back().block;
  return IsManaged(ghost.site, ghost.path.anchor) ||
         managed_offsets_.contains({block.stack, ghost.site.offset}) ||
         managed_nodes_.contains(KindOfNode(ghost)) || IsIdleNode(ghost) ||
         (IsInPool(ghost.path) && managed_pools_.contains({ghost.site.origin, block.size}));
}

Rule SiteHistory::Weigh(const Ghost& ghost, bool only_allocates) const {
  if (ghost.path.root == session::RootKind::kStack) return WeighDetached(ghost, only_allocates);
  const bool is_in_pool = IsInPool(ghost.path);
  const Block block = ghost.path.step_count == 0 ? Block{} : ghost.path.Steps().back().block;
  const bool is_returned = is_in_pool && ghost.path.root != session::RootKind::kWrapped &&
                           shared_pools_.contains({ghost.site.origin, block.size});
  // A dfree that gives a piece back to its pool need not clear it.
  if (ghost.rule == Rule::kOutlivesTarget && is_returned) return Rule::kLeftInPool;
  if (!MayBeDeadData(ghost.rule)) return ghost.rule;
  if (IsMarkedElsewhere(ghost)) return Rule::kMarkedElsewhere;
  if (is_returned || (is_in_pool && ghost.rule == Rule::kWasFreed)) {
    return Rule::kLeftInPool;
  }
  const auto scratch = is_scratch_.find(ghost.site);
  return scratch != is_scratch_.end() && scratch->second ? Rule::kLeftByCall : ghost.rule;
}

}  // namespace ghostheap::verify
