#include "tools/verify/references/protector.h"

namespace ghostheap::verify {

void Protector::Add(const Ghost& ghost) {
  const bool is_variable = ghost.path.step_count == 0;
  if (IsError(ghost.verdict) && (is_variable || ghost.fate == Fate::kFreed)) {
    always_.Add(ghost);
  } else if (ghost.fate != Fate::kFreed) {
    when_compacting_.Add(ghost);
  }
}

void Protector::Mark(CollectionKind kind, const StaticAreas& areas) const {
  always_.Pin(detector_, areas);
  if (kind == CollectionKind::kCompacting) when_compacting_.Pin(detector_, areas);
}

void Protector::Sites::Add(const Ghost& ghost) {
  if (ghost.path.step_count == 0) {
    variables_.insert(ghost.site.origin);
  } else {
    offsets_of_origin_[ghost.site.origin].insert(ghost.site.offset);
  }
}

void Protector::Sites::Pin(Detector& detector, const StaticAreas& areas) const {
  const Host& host = detector.host();
  for (const StaticArea& area : variables_.empty() ? std::vector<StaticArea>() : areas.All()) {
    for (const Word id : variables_) {
      const Word address = area.range.begin + (id - area.IdOf(area.range.begin));
      if (area.range.Contains(address)) host.PinIfObject(Load(address));
    }
  }
  if (offsets_of_origin_.empty()) return;
  const BlockTable& blocks = detector.blocks();
  blocks.Each([&](const Block& block) {
    const auto found = offsets_of_origin_.find(blocks.AllocatorOf(block.stack));
    if (found == offsets_of_origin_.end() || !IsSurelyReadable(block)) return;
    const auto& offsets = found->second;
    if (block.is_table || offsets.contains(Site::kAnyOffset)) {
      EachWordOf(block, [&](Word, Word value, session::BlockKind) { host.PinIfObject(value); });
      return;
    }
    for (const Word offset : offsets) {
      if (offset + kWordSize <= block.size) host.PinIfObject(Load(block.address + offset));
    }
  });
}

}  // namespace ghostheap::verify
