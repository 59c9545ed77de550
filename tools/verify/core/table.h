#pragma once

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

  Word powers_and_rebuilds;
  const void* hash_type;
  size_t entry_count;
  void* bins;
  size_t entries_start;
  size_t entries_bound;
  Entry* entries;

  static Table& At(Word address) { return *reinterpret_cast<Table*>(address); }

  template <typename Visit>
  void EachEntry(Visit visit) const {
    for (size_t i = entries_start; i < entries_bound; ++i) {
      if (!entries[i].is_deleted()) visit(entries[i]);
    }
  }
};

}  // namespace ghostheap::verify
