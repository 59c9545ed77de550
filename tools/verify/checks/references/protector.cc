#include "tools/verify/checks/references/protector.h"

#include <algorithm>

#include "tools/verify/process/peek.h"

namespace ghostheap::verify {

void Protector::Add(const Ghost& ghost) {
  const bool is_variable = ghost.path.step_count == 0;
  if (IsError(ghost.rule) && (is_variable || ghost.fate == Fate::kFreed)) {
    always_.Add(ghost.site, is_variable, ghost.value - ghost.target);
  } else if (ghost.fate != Fate::kFreed) {
    when_compacting_.Add(ghost.site, is_variable, ghost.value - ghost.target);
  }
  const bool is_embedded = !is_variable && ghost.path.Steps().back().block.is_embedded;
  if (is_embedded && embedding_types_.insert(ghost.path.owner.type_id()).second) {
    detector_.host().EachWrapper([&](const Wrapper& wrapper) { NoteWrapper(wrapper); });
  }
}

void Protector::SetProvisional(std::span<const Sighting> sightings) {
  provisional_ = {};
  for (const Sighting& word : sightings) {
    provisional_.Add(word.site, word.area.module != nullptr, word.value - word.object);
  }
}

void Protector::NoteWrapper(const Wrapper& wrapper) {
  if (embedding_types_.contains(wrapper.type_id())) embedding_objects_.insert(wrapper.object);
}

// A dead object's page may have gone to objects of another size, so that any bytes are where its
// header was.
bool Protector::NamesEmbeddingType(Word object) const {
  const auto header = Peek<std::array<Word, 4>>(object);
  return header && std::ranges::any_of(*header, [&](Word word) {
           return embedding_types_.contains(word - word % kWordSize);
         });
}

std::vector<Block> Protector::EmbeddedStructs() {
  std::vector<Block> structs;
  absl::erase_if(embedding_objects_, [&](Word object) {
    const auto wrapper =
        NamesEmbeddingType(object) ? detector_.host().WrapperOf(object) : std::nullopt;
    if (!wrapper || !wrapper->is_embedded || !embedding_types_.contains(wrapper->type_id())) {
      return true;
    }
    structs.push_back(*detector_.StructOf(*wrapper));
    return false;
  });
  return structs;
}

void Protector::Mark(CollectionKind kind, const StaticAreas& areas) {
  const std::vector<Block> embedded = EmbeddedStructs();
  provisional_.Pin(detector_, areas, embedded);
  always_.Pin(detector_, areas, embedded);
  if (kind != CollectionKind::kCompacting) return;
  when_compacting_.Pin(detector_, areas, embedded);
  for (const Word object : embedding_objects_) detector_.host().PinIfObject(object);
}

void Protector::Sites::Add(Site site, bool is_variable, size_t depth) {
  if (is_variable) {
    variables_.insert({site.origin, depth});
  } else {
    offsets_of_origin_[site.origin].insert({site.offset, depth});
  }
}

void Protector::Sites::Pin(Detector& detector, const StaticAreas& areas,
                           std::span<const Block> embedded) const {
  const Host& host = detector.host();
  for (const StaticArea& area : variables_.empty() ? std::vector<StaticArea>() : areas.All()) {
    for (const auto& [id, depth] : variables_) {
      const Word address = area.range.begin + (id - area.IdOf(area.range.begin));
      if (area.range.Contains(address)) host.PinIfObject(Load(address) - depth);
    }
  }
  if (offsets_of_origin_.empty()) return;
  const BlockTable& blocks = detector.blocks();
  const auto pin_in = [&](const Block& block) {
    const auto found = offsets_of_origin_.find(blocks.AllocatorOf(block.stack));
    if (found == offsets_of_origin_.end() || !IsSurelyReadable(block)) return;
    for (const Place& place : found->second) {
      const auto pin = [&](Word value) { host.PinIfObject(value - place.second); };
      if (block.is_table || place.first == Site::kAnyOffset) {
        EachWordOf(block, [&](Word, Word value, session::BlockKind) { pin(value); });
      } else if (place.first + kWordSize <= block.size) {
        pin(Load(block.address + place.first));
      }
    }
  };
  blocks.Each(pin_in);
  std::ranges::for_each(embedded, pin_in);
}

}  // namespace ghostheap::verify
