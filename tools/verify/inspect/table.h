#pragma once

#include <span>

#include "tools/verify/process/memory.h"

namespace ghostheap::verify {

// Ruby's st_table, whose layout is the same from 2.4 on and in the shim.
struct Table {
  struct Entry {
    Word hash;
    Word key;
    Word value;

    bool is_deleted() const { return hash == ~Word{0}; }
  };

  struct HashType {
    Word compare;
    Word hash;
  };

  Word powers_and_rebuilds;
  const HashType* hash_type;
  size_t entry_count;
  void* bins;
  size_t entries_start;
  size_t entries_bound;
  Entry* entries;

  static Table& At(Word address) { return *reinterpret_cast<Table*>(address); }

  bool Holds(const Entry& entry) const {
    return Range{ToWord(entries + entries_start), ToWord(entries + entries_bound)}.Contains(
               ToWord(&entry)) &&
           !entry.is_deleted();
  }

  // These take the address of a key or a value.
  bool IsKey(Word address) const { return address == ToWord(&EntryAround(address).key); }
  const Entry& EntryAround(Word address) const {
    return *reinterpret_cast<const Entry*>(address - (address - ToWord(entries)) % sizeof(Entry));
  }

  // Whether keys are compared as numbers.
  bool HashesAddresses() const { return hash_type->compare == numeric_compare; }
  static inline Word numeric_compare = 0;

  // Some of them may be deleted.
  std::span<Entry> Entries() const { return {entries + entries_start, entries + entries_bound}; }
};

}  // namespace ghostheap::verify
