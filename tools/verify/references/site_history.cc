#include "tools/verify/references/site_history.h"

namespace ghostheap::verify {
namespace {

bool IsInPool(const Path& path) {
  return path.step_count != 0 && !path.IsInWrappedStruct() && IsLarge(path.Steps().back().block);
}

}  // namespace

void SiteHistory::Learn(const Ghost& ghost) {
  if (ghost.path.step_count == 0) return;
  if (ghost.verdict != Verdict::kManaged && ghost.verdict != Verdict::kBeyondLiveRange) return;
  const Block& block = ghost.path.Steps().back().block;
  if (IsInPool(ghost.path)) managed_pools_.insert({ghost.site.origin, block.size});
  if (ghost.verdict != Verdict::kManaged) return;
  managed_sites_.insert({ghost.site, ghost.path.anchor});
  if (block.stack != 0) managed_offsets_.insert({block.stack, ghost.site.offset});
}

void SiteHistory::NoteVerdict(Site site, Verdict verdict) { has_error_[site] |= IsError(verdict); }

bool SiteHistory::IsUnsettled(Site site) const {
  auto found = has_error_.find(site);
  if (found == has_error_.end()) found = has_error_.find(Site{site.origin, Site::kAnyOffset});
  return found != has_error_.end() && !found->second;
}

Verdict SiteHistory::Weigh(const Ghost& ghost) const {
  if (ghost.path.root == session::RootKind::kStack) return ghost.verdict;
  const bool is_in_pool = IsInPool(ghost.path);
  const Block block = ghost.path.step_count == 0 ? Block{} : ghost.path.Steps().back().block;
  const bool is_returned = is_in_pool && ghost.path.root != session::RootKind::kWrapped &&
                           shared_pools_.contains({ghost.site.origin, block.size});
  // An old word looks like a pointer back if another of the pool's users has taken its slot.
  if (ghost.verdict == Verdict::kOutlivesTarget && is_returned) return Verdict::kLeftInPool;
  const bool may_be_dead = ghost.verdict == Verdict::kMoves || ghost.verdict == Verdict::kIsFreed ||
                           ghost.verdict == Verdict::kWasFreed;
  if (!may_be_dead) return ghost.verdict;
  if (IsManaged(ghost.site, ghost.path.anchor) ||
      managed_offsets_.contains({block.stack, ghost.site.offset}) ||
      (is_in_pool && managed_pools_.contains({ghost.site.origin, block.size}))) {
    return Verdict::kMarkedElsewhere;
  }
  if (is_returned || (is_in_pool && ghost.verdict == Verdict::kWasFreed)) {
    return Verdict::kLeftInPool;
  }
  const auto scratch = is_scratch_.find(ghost.site);
  return scratch != is_scratch_.end() && scratch->second ? Verdict::kLeftByCall : ghost.verdict;
}

}  // namespace ghostheap::verify
