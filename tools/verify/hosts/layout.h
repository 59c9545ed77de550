#pragma once

// Where an object keeps its parts. A host describes that as plain data, and these functions read
// it.

#include <optional>

#include "tools/verify/hosts/host.h"

namespace ghostheap::verify {

// Some bits of one word of an object.
struct Field {
  size_t offset = 0;
  Word mask = ~Word{0};
  size_t shift = 0;

  Word Of(Word object) const { return (Load(object + offset) & mask) >> shift; }
};

// Holds if the masked word of an object has this value. The default never holds.
struct Tag {
  size_t offset = 0;
  Word mask = 0;
  Word value = 1;

  bool IsOn(Word object) const { return (Load(object + offset) & mask) == value; }
};

// Bit `number` of the first word.
constexpr Tag HeaderFlag(int number) { return {0, Word{1} << number, Word{1} << number}; }
constexpr Tag Without(Tag flag) { return {flag.offset, flag.mask, 0}; }

// Of a String or an Array. Lengths count elements.
struct ContentsLayout {
  Tag is_embedded;
  size_t embedded_offset = 0;
  Field embedded_length;
  // The rest is for contents outside the slot.
  Field pointer;
  Field length;
  Field capacity;  // or, if they are shared, the object that owns them
  Tag is_shared;
  Tag is_static;
};

struct WrapperLayout {
  Tag is_typed;
  Field descriptor;
  Tag is_embedded;
  size_t data_offset = 0;  // of the pointer to the struct, or of an embedded struct
  size_t untyped_dmark_offset = 0;
  size_t untyped_dfree_offset = 0;
  // Flags of a descriptor; 0 for one that does not exist.
  Word frees_immediately = 0;
  Word is_wb_protected = 0;
  Word is_embeddable = 0;
  Word declares_references = 0;
};

// Ruby's rb_data_type_t, and our gh_data_type.
struct Descriptor {
  const char* name = nullptr;
  Word dmark = 0;
  Word dfree = 0;
  Word dsize = 0;
  Word dcompact = 0;
  Word reserved = 0;
  Word parent = 0;
  Word data = 0;
  Word flags = 0;
};

// In place of a dfree, for a struct that only has to be given back.
inline constexpr Word kDefaultFree = ~Word{0};

Wrapper ReadWrapper(const WrapperLayout& layout, Word object);

// What a String or an Array itself points at, whether it owns that or not.
Range UsedBytes(const ContentsLayout& layout, Word object, size_t element_size);

// For an object whose contents are in its slot, which ends at `slot_end`.
Buffer EmbeddedBuffer(Word object, Range used, Word slot_end);

}  // namespace ghostheap::verify
