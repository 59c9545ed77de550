#include "tools/verify/references/glance.h"

#include "absl/hash/hash.h"
#include "tools/verify/references/ghost.h"

namespace ghostheap::verify {
namespace {

constexpr size_t kMaxBytesPerArea = size_t{256} << 10;
constexpr size_t kMaxBytesPerBlock = size_t{8} << 10;
constexpr size_t kMaxTableEntries = 256;
constexpr size_t kMaxWordsPerLook = 16384;
constexpr int kWrapperDepth = 2;

// Words further into a block than this are taken for elements of one array.
constexpr Word kMaxFieldOffset = 256;

}  // namespace

Glance::Sight Glance::Look(std::span<const StaticArea> areas, std::span<const Word> objects,
                           std::span<const Word> lent) {
  lent_ = lent;
  heap_ = detector_.host().HeapExtent();
  sight_ = Sight::kNothing;
  words_left_ = kMaxWordsPerLook;
  novel_.clear();
  for (const StaticArea& area : areas) {
    if (area.module->is_checked) LookAtVariables(area);
  }
  const auto lock = detector_.blocks().Lock();
  for (const Word object : objects) LookAtWrapper(object);
  detector_.blocks().EachRecent([&](const Block& block) { LookAtBlock(block, 0); });
  return sight_;
}

void Glance::Commit() {
  covered_.insert(novel_.begin(), novel_.end());
  novel_.clear();
}

void Glance::LookAtVariables(const StaticArea& area) {
  const Range range{area.range.begin,
                    std::min(area.range.end, area.range.begin + kMaxBytesPerArea)};
  range.EachWord([&](Word address, Word value) {
    if (heap_.Contains(value) && IsUnrootedObject(address, value)) {
      const Site site{area.IdOf(address), 0};
      See(site, value, absl::HashOf(site, detector_.host().BuiltinTypeOf(value)));
    }
  });
}

void Glance::LookAtWrapper(Word object) {
  if (detector_.host().StateOf(object) != SlotState::kObject) return;
  const std::optional<Wrapper> wrapper = detector_.host().WrapperOf(object);
  if (!wrapper) return;
  if (wrapper->is_embedded) {
    LookAtBlock({wrapper->data, detector_.EmbeddedSizeOf(*wrapper)}, kWrapperDepth);
  } else if (const std::optional<Block> block = detector_.blocks().Find(wrapper->data)) {
    LookAtBlock(*block, kWrapperDepth);
  }
}

void Glance::LookAtBlock(const Block& block, int depth) {
  if (!IsSurelyReadable(block)) return;
  if (block.is_table && Table::At(block.address).entries_bound > kMaxTableEntries) return;
  const Block start{block.address, std::min(block.size, kMaxBytesPerBlock), block.stack,
                    block.is_table};
  if (start.size / kWordSize > words_left_) return;
  words_left_ -= start.size / kWordSize;

  const BlockTable& blocks = detector_.blocks();
  EachWordOf(start, [&](Word address, Word value, session::BlockKind kind) {
    if (heap_.Contains(value) && IsUnrootedObject(address, value)) {
      const Site site{blocks.AllocatorOf(block.stack), SiteOffset(block, address, kind)};
      See(site, value, absl::HashOf(site.origin, std::min(site.offset, kMaxFieldOffset)));
    } else if (depth > 0) {
      if (const std::optional<Block> next = blocks.Find(value)) LookAtBlock(*next, depth - 1);
    }
  });
}

bool Glance::IsUnrootedObject(Word address, Word value) const {
  const DeclaredRoots& roots = detector_.roots();
  return !roots.objects.contains(value) && !roots.addresses.contains(address) &&
         detector_.host().StateOf(value) == SlotState::kObject;
}

void Glance::See(Site site, Word object, uint64_t signature) {
  if (std::ranges::find(lent_, object) != lent_.end()) {
    history_.NoteArgumentInUse(site, active_method.function);
  } else {
    history_.NoteHeld(site);
  }
  const bool is_novel = !covered_.contains(signature);
  if (is_novel) novel_.push_back(signature);
  sight_ = std::max(sight_, is_novel ? Sight::kNovel : Sight::kFamiliar);
}

}  // namespace ghostheap::verify
