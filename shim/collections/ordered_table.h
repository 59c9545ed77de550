// The hash table behind st_table and large Hashes. It remembers the order of insertion.
//
// One block holds the entries in that order, and behind them twice as many bins, each with an
// entry's index plus one. Deleting only blanks the entry, so a probe passes over it like any other
// mismatch; the blanks go when the entries have run out and the table is rebuilt.
//
// Stored hashes are odd and blanks hold no reference, so every word of the entries can be traced.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "shim/core/memory.h"

struct st_table_entry {
  st_index_t hash;
  st_data_t key;
  st_data_t record;
};

namespace ghostheap::shim::table {

inline constexpr st_index_t kBlank = ~st_index_t{0};
inline constexpr st_index_t kSmallestCapacity = 8;
inline constexpr st_index_t kLargestCapacity = st_index_t{1} << 31;

using Allocator = void* (*)(size_t bytes);

// `hash` must have well mixed bits.
inline st_index_t StoredHash(st_index_t hash) { return hash >> 1 | 1; }

inline st_index_t Capacity(const st_table& table) {
  return table.entries != nullptr ? st_index_t{1} << table.entry_power : 0;
}

inline size_t BlockSize(st_index_t capacity) {
  return capacity * (sizeof(st_table_entry) + 2 * sizeof(uint32_t));
}

inline uint32_t* Bins(const st_table& table) { return reinterpret_cast<uint32_t*>(table.bins); }

inline st_index_t BinMask(const st_table& table) {
  return (st_index_t{2} << table.entry_power) - 1;
}

// `equal(stored_key)` may run any code, so the search starts again if that rebuilds the table.
template <typename Equal>
st_table_entry* Find(const st_table& table, st_index_t hash, Equal equal) {
  if (table.num_entries == 0) return nullptr;
  const unsigned rebuilds = table.rebuilds_num;
  for (st_index_t probe = hash >> 1;; probe++) {
    const uint32_t bin = Bins(table)[probe & BinMask(table)];
    if (bin == 0) return nullptr;
    st_table_entry* entry = &table.entries[bin - 1];
    if (entry->hash != hash) continue;
    const bool found = equal(entry->key);
    if (table.rebuilds_num != rebuilds) return Find(table, hash, equal);
    if (found && entry->hash == hash) return entry;
  }
}

inline bool IsFull(const st_table& table) { return table.entries_bound == Capacity(table); }

// The table must not be full.
inline void Append(st_table& table, const st_table_entry& entry) {
  st_index_t probe = entry.hash >> 1;
  while (Bins(table)[probe & BinMask(table)] != 0) probe++;
  table.entries[table.entries_bound++] = entry;
  Bins(table)[probe & BinMask(table)] = static_cast<uint32_t>(table.entries_bound);
  table.num_entries++;
}

inline void Erase(st_table& table, st_table_entry& entry) {
  entry = {kBlank, 0, 0};
  table.num_entries--;
  while (table.entries_start < table.entries_bound &&
         table.entries[table.entries_start].hash == kBlank) {
    table.entries_start++;
  }
}

inline void EraseAll(st_table& table) {
  std::fill(table.entries + table.entries_start, table.entries + table.entries_bound,
            st_table_entry{kBlank, 0, 0});
  table.num_entries = 0;
  table.entries_start = table.entries_bound;
}

// Gives `table` a new block with room for `size` entries and those of `source` in it, and returns
// the old block. The allocation may collect, and nothing has changed until it returns.
inline void* Refill(st_table& table, const st_table& source, st_index_t size, Allocator allocate) {
  if (size > kLargestCapacity) rb_raise(rb_eRuntimeError, "st_table too big");
  const st_index_t capacity = std::bit_ceil(std::max(size, kSmallestCapacity));
  auto* entries = static_cast<st_table_entry*>(allocate(BlockSize(capacity)));
  st_table fresh = {.entry_power = static_cast<unsigned char>(std::countr_zero(capacity)),
                    .rebuilds_num = table.rebuilds_num + 1,
                    .type = source.type,
                    .bins = reinterpret_cast<st_index_t*>(entries + capacity),
                    .entries = entries};
  std::fill_n(Bins(fresh), 2 * capacity, 0);
  for (st_index_t i = source.entries_start; i < source.entries_bound; i++) {
    if (source.entries[i].hash != kBlank) Append(fresh, source.entries[i]);
  }
  void* old_block = table.entries;
  table = fresh;
  return old_block;
}

inline st_index_t GrownSize(const st_table& table) {
  return table.num_entries + table.num_entries / 2 + 1;
}

}  // namespace ghostheap::shim::table
