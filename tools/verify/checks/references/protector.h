#pragma once

#include "tools/verify/checks/references/sighting.h"
#include "tools/verify/core/detector.h"

namespace ghostheap::verify {

// Lets the run go on after a finding: in the program's own collections, it does for the words of
// each faulty site what the extension should have done.
class Protector {
 public:
  explicit Protector(Detector& detector) : detector_(detector) {}

  void Add(const Ghost& ghost);
  void NoteWrapper(const Wrapper& wrapper);
  // These sites wait for a pass that runs beside the program. They replace those given before.
  void SetProvisional(std::span<const Sighting> sightings);
  void Mark(CollectionKind kind, const StaticAreas& areas);

 private:
  // A pin also keeps its object alive, so it is withheld unless this collection could do harm.
  class Sites {
   public:
    void Add(Site site, bool is_variable, size_t depth);
    void Pin(Detector& detector, const StaticAreas& areas, std::span<const Block> embedded) const;

   private:
    // A variable or an offset, and how far into their objects its words point.
    using Place = std::pair<Word, size_t>;

    absl::flat_hash_set<Place> variables_;
    absl::flat_hash_map<Word, absl::flat_hash_set<Place>> offsets_of_origin_;
  };

  bool NamesEmbeddingType(Word object) const;
  std::vector<Block> EmbeddedStructs();

  Detector& detector_;
  // The heap cannot be searched during a collection, so the objects whose embedded structs have a
  // faulty site are listed. Any of them may be gone.
  absl::flat_hash_set<Word> embedding_types_;
  absl::flat_hash_set<Word> embedding_objects_;
  Sites provisional_;
  Sites always_;
  Sites when_compacting_;
};

}  // namespace ghostheap::verify
