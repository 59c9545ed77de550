#include "tools/verify/checks/references/glance.h"

#include <algorithm>

#include "absl/hash/hash.h"

namespace ghostheap::verify {
namespace {

constexpr size_t kMaxBytesPerArea = size_t{256} << 10;
constexpr size_t kMaxBytesPerBlock = size_t{8} << 10;
constexpr size_t kMaxTableEntries = 256;
constexpr size_t kMaxWordsPerLook = 16384;
constexpr int kWrapperDepth = 2;

// A wrapped struct holds its piece of a pool directly, or through a small header.
constexpr int kPoolHolderDepth = 1;

// Words further into a large block than this are taken for elements of one array.
constexpr Word kMaxFieldOffset = 256;

}  // namespace

void Glance::NoteWrapper(const Wrapper& wrapper) {
  auto* recent = std::ranges::find(recent_wrappers_, wrapper.type_id(), &RecentWrapper::type);
  if (recent == recent_wrappers_.end())
    recent = &recent_wrappers_[new_types_++ % recent_wrappers_.size()];
  *recent = {wrapper.type_id(), wrapper.object};
}

std::vector<Sighting> Glance::Look(std::span<const StaticArea> areas, std::span<const Word> objects,
                                   std::span<const Word> lent) {
  heap_ = detector_.host().HeapExtent();
  words_left_ = kMaxWordsPerLook;
  wrappers_.clear();
  sightings_.clear();
  for (const StaticArea& area : areas) {
    if (area.module->is_checked) LookAtVariables(area);
  }
  {
    const auto lock = detector_.blocks().Lock();
    pools_.clear();
    detector_.blocks().EachRecent([&](const Block& block) {
      if (block.size > kMaxBytesPerBlock) pools_.push_back(block);
    });
    for (const Word object : objects) LookAtWrapper(object);
    for (const RecentWrapper& recent : recent_wrappers_) LookAtWrapper(recent.object);
    detector_.blocks().EachRecent([&](const Block& block) { LookAtBlock(block, 0); });
  }
  for (const Sighting& sighting : sightings_) {
    const bool is_lent = std::ranges::find(lent, sighting.object) != lent.end();
    history_.NoteSighting(sighting.site, is_lent);
  }
  return std::move(sightings_);
}

void Glance::LookAtVariables(const StaticArea& area) {
  const Word end = std::min(area.range.end, area.range.begin + kMaxBytesPerArea);
  Range{area.range.begin, end}.EachWord([&](Word address, Word value) {
    const Word object = UnrootedTargetOf(address, value);
    if (object == 0) return;
    const Site site{area.IdOf(address), 0};
    const uint64_t signature = absl::HashOf(site, detector_.host().BuiltinTypeOf(object));
    sightings_.push_back({site, object, signature, address});
  });
}

void Glance::LookAtWrapper(Word object) {
  const Host& host = detector_.host();
  if (host.StateOf(object) != SlotState::kObject) return;
  const std::optional<Wrapper> wrapper = host.WrapperOf(object);
  if (!wrapper || std::ranges::find(wrappers_, object) != wrappers_.end()) return;
  const std::optional<Block> block = detector_.StructOf(*wrapper);
  if (block) LookAtBlock(*block, kWrapperDepth);
  if (MarksForExtension(detector_, *wrapper)) {
    wrappers_.push_back(object);
    if (block && !pools_.empty()) NotePoolsHeldBy(*block, kPoolHolderDepth);
  }
}

void Glance::NotePoolsHeldBy(const Block& holder, int depth) {
  if (holder.is_table || holder.size > kMaxBytesPerBlock || !IsSurelyReadable(holder)) return;
  const BlockTable& blocks = detector_.blocks();
  holder.range().EachWord([&](Word, Word value) {
    for (const Block& pool : pools_) {
      if (!pool.range().Contains(value)) continue;
      history_.NoteSharedPool(blocks.AllocatorOf(pool.stack), pool.size);
    }
    const std::optional<Block> next = depth > 0 ? blocks.Find(value) : std::nullopt;
    if (next && !IsLarge(*next)) NotePoolsHeldBy(*next, depth - 1);
  });
}

void Glance::LookAtBlock(const Block& block, int depth) {
  if (block.is_table && Table::At(block.address).entries_bound > kMaxTableEntries) return;
  const Block start{block.address, std::min(block.size, kMaxBytesPerBlock), block.stack,
                    block.is_table};
  if (start.size / kWordSize > words_left_ || !IsSurelyReadable(start)) return;
  words_left_ -= start.size / kWordSize;

  const BlockTable& blocks = detector_.blocks();
  EachWordOf(start, [&](Word address, Word value, session::BlockKind kind) {
    if (const Word object = UnrootedTargetOf(address, value)) {
      const Site site{blocks.AllocatorOf(block.stack), SiteOffset(block, address, kind)};
      const Word field = IsLarge(block) ? std::min(site.offset, kMaxFieldOffset) : site.offset;
      sightings_.push_back({site, object, absl::HashOf(site.origin, field), address, block});
    } else if (depth > 0) {
      if (const std::optional<Block> next = blocks.Find(value)) LookAtBlock(*next, depth - 1);
    }
  });
}

Word Glance::UnrootedTargetOf(Word address, Word value) const {
  if (!heap_.Contains(value)) return 0;
  const Host& host = detector_.host();
  const Word object =
      host.StateOf(value) == SlotState::kObject ? value : ObjectWithStructAt(host, value);
  const DeclaredRoots& roots = detector_.roots();
  return roots.objects.contains(object) || roots.addresses.contains(address) ? 0 : object;
}

}  // namespace ghostheap::verify
