// A Hash of up to eight pairs keeps them in its slot, with one byte of each key's hash to spare
// most comparisons. A larger one has an ordered table there instead. No hash depends on an address,
// so keys move like any other object.
#pragma once

#include "shim/core/memory.h"

namespace ghostheap::shim {

inline constexpr size_t kSmallHashCapacity = 8;

struct HashSlot {
  struct Pair {
    VALUE key;  // Qundef for a pair that was deleted during an iteration
    VALUE value;
  };
  struct Small {
    uint8_t hints[kSmallHashCapacity];
    Pair pairs[kSmallHashCapacity];
  };
  struct Large {
    st_table table;
    size_t traced_words;  // of table.entries
  };

  RBasic basic;
  VALUE fallback;  // the default value or proc
  union {
    Small small;
    Large large;
  };
};
static_assert(sizeof(HashSlot) == SlotSizeFor(sizeof(HashSlot)));

inline constexpr VALUE kHashLarge = FL_USER1;
inline constexpr VALUE kHashDefaultIsProc = FL_USER2;
inline constexpr VALUE kHashByIdentity = FL_USER3;
// An extension has the table and may add to it, so `traced_words` cannot be trusted.
inline constexpr VALUE kHashTableExposed = FL_USER4;

// Two counters in the flags: the words of small.pairs in use, and the iterations under way.
inline constexpr int kHashWordsShift = FL_USHIFT + 5;
inline constexpr VALUE kHashWordsMask = 0x1f;
inline constexpr int kHashIterationsShift = FL_USHIFT + 10;
inline constexpr VALUE kHashIterationsMask = 0x3ff;

VALUE NewHash(VALUE klass);

// Qundef if the key is not there.
VALUE DeleteFromHash(VALUE hash, VALUE key);

// Makes `hash` hold the pairs and the default of `source`, and compare keys like it.
void ReplaceHash(VALUE hash, VALUE source);

// Hashes every key again, by identity or by `hash` and `eql?`.
void Rehash(VALUE hash, bool by_identity);

VALUE DefaultOfHash(VALUE hash, VALUE key);
void SetHashFallback(VALUE hash, VALUE fallback, bool is_proc);

// Stays the same when the object moves.
uint64_t IdentityHashOf(VALUE object);

}  // namespace ghostheap::shim
