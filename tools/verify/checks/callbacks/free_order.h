#pragma once

#include <string>
#include <vector>

#include "tools/verify/inspect/wrapped_types.h"

namespace ghostheap::verify {

// Objects that die together are freed in any order. This tries the worst one in a snapshot: it
// frees what a struct points at, makes those pointers fault, and then runs the struct's own dfree.
class FreeOrderCheck {
 public:
  FreeOrderCheck(CheckContext& context, WrappedTypes& types) : context_(context), types_(types) {}

  // A method is done with this object, which may be any word.
  void Note(Word object);

  // A method was given both. If their structs point at one block, it may have copied one to the
  // other.
  void NotePair(Word object, Word other);

  // Tries the latest instance of each type.
  void CheckAll();

 private:
  struct History {
    Word latest = 0;
    uint64_t notes = 0;
    // Each is a set of fields that a trial found pointing at something that could be freed.
    std::vector<std::string> shapes_tried;
  };

  // A word of the struct, or of a block near it, that points at an object or a block.
  struct Link {
    Word address;
    Word value;
    bool is_object;
  };

  struct Touch;

  void Check(const Wrapper& wrapper, History& history, Word original = 0);
  std::vector<Wrapper> NeighboursOf(const Wrapper& wrapper, std::span<const Link> links,
                                    Word original);
  std::vector<Link> LinksOf(const Wrapper& wrapper) const;
  void Rehearse(const Wrapper& wrapper, std::span<const Wrapper> neighbours,
                std::span<const Link> links);
  bool DiesWith(const Wrapper& wrapper, Word object) const;
  void Report(const Wrapper& wrapper, const Link& link, const Touch& touch);

  CheckContext& context_;
  WrappedTypes& types_;
  absl::flat_hash_map<Word, History> histories_;  // by type
  absl::flat_hash_map<Word, Word> owners_;        // the noted wrappers, by their structs
};

}  // namespace ghostheap::verify
