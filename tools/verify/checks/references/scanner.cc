#include "tools/verify/checks/references/scanner.h"

#include <algorithm>

#include "absl/hash/hash.h"
#include "tools/verify/inspect/fields.h"

namespace ghostheap::verify {
namespace {

// A wrapped struct holds its piece of a pool directly, or through a small header.
constexpr int kPoolHolderDepth = 1;

// Words further into a large block than this are taken for elements of one array.
constexpr Word kMaxFieldOffset = 256;

bool MayBePool(const Block& block) { return block.size > limits::kScannedBlockBytes; }

}  // namespace

bool MarksForExtension(Detector& detector, const Wrapper& wrapper) {
  return wrapper.reference_offsets != nullptr ||
         detector.modules().FindExtension(wrapper.dmark) != nullptr;
}

void Scanner::NoteWrapper(const Wrapper& wrapper) {
  latest_of_type_[wrapper.type_id()] = wrapper.object;
}

void Scanner::Begin(uint64_t place, const SafePoint& point, Mode mode) {
  has_returned_ = !point.is_callback;
  place_ = place;
  mode_ = mode;
  is_current_ = true;
  heap_ = is_surveyed() ? detector_.host().HeapExtent() : kAddressSpace;
  words_left_ = mode == Mode::kQuick ? limits::kQuickScanWords : limits::kRecentScanWords;
  wrappers_.clear();
  sightings_.clear();
  sighted_.clear();
  count_of_site_.clear();
  std::erase_if(new_blocks_, [&](const Block& block) {
    const std::optional<Block> now = detector_.blocks().Find(block.address);
    return !now || now->size != block.size || now->is_table != block.is_table;
  });
}

void Scanner::NoteBlock(const Block& block) {
  if (new_blocks_.size() == limits::kNewBlocks) new_blocks_.pop_front();
  new_blocks_.push_back(block);
  recent_blocks_[block.stack % recent_blocks_.size()] = block.address;
  if (!MayBePool(block)) return;
  awaits_pool_holder_ |= pool_stacks_.insert(block.stack).second;
  large_blocks_[block.range().end] = block.address;
}

bool Scanner::HasNewSite(uint64_t place, const SafePoint& point) {
  const auto lock = detector_.blocks().Lock();
  Begin(place, point, Mode::kQuick);
  ScanChangedVariables();
  for (const Word object : {point.self, point.result}) ScanWrapper(object, 1);
  for (const Block& block : new_blocks_) ScanBlock(block, 0);
  const bool has_news = !sightings_.empty() || (awaits_pool_holder_ && !point.is_callback);
  if (!has_news) new_blocks_.clear();
  return has_news;
}

std::vector<Sighting> Scanner::FindUnmarkedAtHand(const SafePoint& point) {
  const auto lock = detector_.blocks().Lock();
  Begin(0, point, Mode::kAtHand);
  ScanWrapper(point.self, limits::kOwnedBlockDepth);
  MethodFrames(point).EachWord([&](Word /*address*/, Word value) { ScanPointee(value, 0); });
  return std::move(sightings_);
}

std::vector<Sighting> Scanner::Scan(uint64_t place, const SafePoint& point,
                                    std::span<const StaticArea> areas, Extent extent) {
  const BlockTable& blocks = detector_.blocks();
  const auto lock = blocks.Lock();
  // A variable counts as changed only once, so those that HasNewSite has just found are kept.
  const std::vector<Sighting> quick = mode_ == Mode::kQuick ? sightings_ : std::vector<Sighting>();
  Begin(place, point, Mode::kSurveyed);
  if (!point.is_callback) awaits_pool_holder_ = false;

  std::vector<Block> recent;
  for (const Word address : recent_blocks_) {
    if (const std::optional<Block> block = blocks.Find(address)) recent.push_back(*block);
  }

  ScanChangedVariables();
  for (const Sighting& sighting : quick) {
    if (sighting.area.module != nullptr) Note(sighting);
  }
  for (const Word object : {point.self, point.result, point.argument}) {
    ScanWrapper(object, limits::kOwnedBlockDepth);
  }
  for (const Block& block : std::exchange(new_blocks_, {})) ScanBlock(block, 0);
  MethodFrames(point).EachWord([&](Word /*address*/, Word value) { ScanPointee(value, 0); });

  is_current_ = false;
  words_left_ = limits::kRecentScanWords;
  for (const StaticArea& area : areas) {
    if (extent == Extent::kAll && area.module->extension == &extension_) {
      ScanVariables(area, area.range.size());
    } else if (area.module == &extension_) {
      ScanVariables(area, limits::kScannedAreaBytes);
    }
  }
  for (const auto& [type, object] : latest_of_type_) ScanWrapper(object, limits::kOwnedBlockDepth);
  for (const Block& block : recent) ScanBlock(block, 0);
  if (extent == Extent::kDistant) ScanDistantBlocks(point);
  if (extent == Extent::kAll) ScanAllBlocks();
  return std::move(sightings_);
}

void Scanner::ScanChangedVariables() {
  if (extension_.globals.empty()) return;
  const StaticArea area = {&extension_, extension_.globals.back()};
  const Word begin = (area.range.begin + kWordSize - 1) & ~(kWordSize - 1);
  const size_t count =
      begin < area.range.end
          ? std::min(area.range.end - begin, limits::kComparedGlobalBytes) / kWordSize
          : 0;
  const std::span now(reinterpret_cast<const Word*>(begin), count);
  variables_.resize(count);
  if (std::ranges::equal(now, variables_)) return;
  for (size_t i = 0; i < count; ++i) {
    if (std::exchange(variables_[i], now[i]) == now[i] || !heap_.Contains(now[i])) continue;
    Note({.address = ToWord(&now[i]), .value = now[i], .area = area});
  }
}

void Scanner::ScanVariables(const StaticArea& area, size_t max_bytes) {
  const Word end = area.range.begin + std::min(area.range.size(), max_bytes);
  Range{area.range.begin, end}.EachWord([&](Word address, Word value) {
    if (heap_.Contains(value)) Note({.address = address, .value = value, .area = area});
  });
}

void Scanner::ScanWrapper(Word object, int depth) {
  if (object == 0 || ObjectOf(object) != object) return;
  const std::optional<Wrapper> wrapper = detector_.host().WrapperOf(object);
  if (!wrapper || std::ranges::count(wrappers_, object) != 0) return;
  const std::optional<Block> block = detector_.StructOf(*wrapper);
  const size_t first = sightings_.size();
  if (block && is_surveyed()) words_left_ += block->size / kWordSize;
  if ((has_returned_ || mode_ == Mode::kAtHand) && !wide_types_.contains(wrapper->type_id()))
    owner_ = wrapper;
  if (block) ScanBlock(*block, depth, is_surveyed() ? block->size : limits::kScannedBlockBytes);
  owner_.reset();
  marked_by_owner_.reset();
  for (Sighting& sighting : std::span(sightings_).subspan(first)) {
    if (sighting.block.address == wrapper->data) sighting.owner = *wrapper;
  }
  if (mode_ == Mode::kQuick || !MarksForExtension(detector_, *wrapper)) return;
  if (is_surveyed()) wrappers_.push_back(object);
  if (block && !large_blocks_.empty()) NotePoolsHeldBy(*block, kPoolHolderDepth);
}

void Scanner::NotePoolsHeldBy(const Block& holder, int depth) {
  if (holder.is_table || holder.size > limits::kScannedBlockBytes || !IsSurelyReadable(holder))
    return;
  const BlockTable& blocks = detector_.blocks();
  holder.range().EachWord([&](Word, Word value) {
    if (const std::optional<Block> pool = LargeBlockAround(value)) {
      history_.NoteSharedPool(blocks.AllocatorOf(pool->stack), pool->size);
    }
    const std::optional<Block> next = depth > 0 ? blocks.Find(value) : std::nullopt;
    if (next && !IsLarge(*next)) NotePoolsHeldBy(*next, depth - 1);
  });
}

void Scanner::ScanBlock(const Block& block, int depth, size_t max_bytes, size_t offset) {
  if (block.is_table && Table::At(block.address).entries_bound > limits::kScannedTableEntries)
    return;
  Block part = block;
  part.address += offset;
  part.size = std::min(block.size - offset, max_bytes);
  const bool is_piece = MayBePool(block) && part.size <= limits::kScannedPieceBytes;
  if (part.size / kWordSize > words_left_ ||
      !(is_piece ? IsSurelyReadable(part.range()) : IsSurelyReadable(part))) {
    return;
  }
  words_left_ -= part.size / kWordSize;

  const BlockTable& blocks = detector_.blocks();
  EachWordOf(part, [&](Word address, Word value, session::BlockKind kind) {
    const bool is_noted = !blocks.Contains(value) && heap_.Contains(value) &&
                          Note({.site = {0, SiteOffset(block, address, kind)},
                                .address = address,
                                .value = value,
                                .block = block});
    if (!is_noted && depth > 0 && !block.range().Contains(value)) ScanPointee(value, depth - 1);
  });
}

void Scanner::ScanPointee(Word pointer, int depth) {
  const BlockTable& blocks = detector_.blocks();
  if (blocks.Contains(pointer)) {
    const Block block = *blocks.Find(pointer);
    const bool is_piece = mode_ == Mode::kAtHand && MayBePool(block);
    return ScanBlock(block, depth,
                     is_piece ? limits::kScannedPieceBytes : limits::kScannedBlockBytes);
  }
  if (mode_ == Mode::kQuick || IsImmediate(pointer)) return;
  if (const std::optional<Block> block = LargeBlockAround(pointer)) {
    ScanBlock(*block, 0, limits::kScannedPieceBytes, pointer - block->address);
  }
}

std::optional<Block> Scanner::LargeBlockAround(Word pointer) {
  for (auto found = large_blocks_.upper_bound(pointer);
       found != large_blocks_.end() && found->second <= pointer;
       found = large_blocks_.erase(found)) {
    const std::optional<Block> block = detector_.blocks().Find(found->second);
    if (block && block->range().end == found->first) return block;
  }
  return std::nullopt;
}

void Scanner::ScanDistantBlocks(const SafePoint& point) {
  for (FieldWalk& walk : WalksFrom(context_, point.self, extension_, limits::kDistantWords)) {
    walk.Find([&](Word address, Word value) {
      if (walk.IsInBlock() && !walk.block().is_table) {
        NoteOneOfMany(walk.block(), address, value, session::BlockKind::kPlain);
      }
      return false;
    });
  }
}

void Scanner::ScanAllBlocks() {
  detector_.blocks().Each([&](const Block& block) {
    if (detector_.ExtensionOf(block) != &extension_ || !IsSurelyReadable(block)) return;
    EachWordOf(block, [&](Word address, Word value, session::BlockKind kind) {
      NoteOneOfMany(block, address, value, kind);
    });
  });
}

void Scanner::NoteOneOfMany(const Block& block, Word address, Word value, session::BlockKind kind) {
  const bool is_noted =
      heap_.Contains(value) && Note({.site = {0, SiteOffset(block, address, kind)},
                                     .address = address,
                                     .value = value,
                                     .block = block});
  if (is_noted && ++count_of_site_[sightings_.back().signature] > limits::kSightingsOfSite) {
    sightings_.pop_back();
    sighted_.erase(address);
  }
}

// Without a survey, only the collector's own test for a conservative root can tell.
Word Scanner::ObjectOf(Word value) const {
  Host& host = detector_.host();
  if (!is_surveyed()) return host.IsLiveObject(value) ? value : 0;
  return host.StateOf(value) == SlotState::kObject ? value : ObjectWithStructAt(host, value);
}

// Nothing if the owner is not asked.
std::optional<bool> Scanner::IsMarkedByOwner(Word object) {
  if (!owner_) return std::nullopt;
  if (!marked_by_owner_) {
    std::vector<Word>& marked = marked_by_owner_.emplace();
    if (MarksForExtension(detector_, *owner_)) {
      detector_.EachReference(
          owner_->object, [&](Word child) { marked.push_back(child); }, Detector::Look::kQuick);
    }
    if (marked.size() > limits::kQuickScanWords) wide_types_.insert(owner_->type_id());
    std::ranges::sort(marked);
  }
  return std::ranges::binary_search(*marked_by_owner_, object);
}

// Takes a word's place and value. Returns whether it became a sighting.
bool Scanner::Note(Sighting word) {
  if (!is_surveyed() && IsImmediate(word.value)) return false;
  word.object = ObjectOf(word.value);
  if (word.object == 0 || detector_.roots().Protects(word.address, word.object)) return false;
  if (word.area.module != nullptr) {
    word.site = {word.area.IdOf(word.address), 0};
    word.signature = absl::HashOf(word.site, detector_.host().BuiltinTypeOf(word.object));
  } else {
    word.site.origin = detector_.blocks().AllocatorOf(word.block.stack);
    const Word field = std::min(word.site.offset, IsLarge(word.block) ? kMaxFieldOffset : ~Word{0});
    word.signature = absl::HashOf(word.site.origin, field);
  }
  if (mode_ == Mode::kAtHand && IsMarkedByOwner(word.object) == true) return false;
  // Instances that were safe must not hide one that is not.
  const bool is_new_here =
      is_current_ && mode_ != Mode::kAtHand &&
      seen_
          .insert(absl::HashOf(word.signature, place_, detector_.host().BuiltinTypeOf(word.object),
                               IsMarkedByOwner(word.object)))
          .second;
  if (mode_ != Mode::kQuick ? !sighted_.insert(word.address).second : !is_new_here) return false;
  const std::optional<Wrapper> target = detector_.host().WrapperOf(word.object);
  if (target && target->data == word.block.address && word.block.address != 0) word.owner = *target;
  word.is_current = is_current_;
  sightings_.push_back(word);
  return true;
}

}  // namespace ghostheap::verify
