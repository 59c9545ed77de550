#pragma once

#include "tools/verify/core/detector.h"
#include "tools/verify/references/ghost.h"

namespace ghostheap::verify {

// Lets the run go on after a finding: in the program's own collections, it does for the words of
// each faulty site what the extension should have done.
class Protector {
 public:
  explicit Protector(Detector& detector) : detector_(detector) {}

  void Add(const Ghost& ghost);
  void Mark(CollectionKind kind, const StaticAreas& areas) const;

 private:
  // A pin also keeps its object alive, so it is withheld unless this collection could do harm.
  class Sites {
   public:
    void Add(const Ghost& ghost);
    void Pin(Detector& detector, const StaticAreas& areas) const;

   private:
    absl::flat_hash_set<Word> variables_;
    absl::flat_hash_map<Word, absl::flat_hash_set<Word>> offsets_of_origin_;
  };

  Detector& detector_;
  Sites always_;
  Sites when_compacting_;
};

}  // namespace ghostheap::verify
