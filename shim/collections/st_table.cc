// st_table, the hash table that extensions use for their own data, and its hash functions.

#include <cstring>
#include <string_view>

#include "shim/collections/collections.h"
#include "shim/collections/ordered_table.h"

namespace ghostheap::shim {
namespace {

const char* TextOf(st_data_t key) { return reinterpret_cast<const char*>(key); }

st_index_t HashIgnoringCase(st_data_t key) {
  st_index_t hash = 0;
  for (const char* cursor = TextOf(key); *cursor != '\0'; cursor++) {
    hash = rb_st_hash_uint(hash, static_cast<unsigned char>(rb_tolower(*cursor)));
  }
  return hash;
}

constexpr st_hash_type kNumberKeys = {rb_st_numcmp, rb_st_numhash};
constexpr st_hash_type kStringKeys = {
    [](st_data_t left, st_data_t right) { return std::strcmp(TextOf(left), TextOf(right)); },
    [](st_data_t key) { return rb_st_hash(TextOf(key), std::strlen(TextOf(key)), 0); }};
constexpr st_hash_type kCaselessKeys = {
    [](st_data_t left, st_data_t right) { return st_strcasecmp(TextOf(left), TextOf(right)); },
    HashIgnoringCase};

st_index_t HashIn(const st_table* table, st_data_t key) {
  return table::StoredHash(MixBits(table->type->hash(key)));
}

st_table_entry* FindHashed(const st_table* table, st_index_t hash, st_data_t key) {
  return table::Find(*table, hash, [&](st_data_t stored) {
    return stored == key || table->type->compare(key, stored) == 0;
  });
}

st_table_entry* FindIn(const st_table* table, st_data_t key) {
  return table->num_entries != 0 ? FindHashed(table, HashIn(table, key), key) : nullptr;
}

void AddTo(st_table* table, const st_table_entry& entry) {
  if (table::IsFull(*table)) {
    ruby_xfree(table::Refill(*table, *table, table::GrownSize(*table), ruby_xmalloc));
  }
  table::Append(*table, entry);
}

int TakeEntry(st_table* table, st_table_entry* entry, st_data_t* key, st_data_t* value) {
  if (value != nullptr) *value = entry != nullptr ? entry->record : 0;
  if (entry == nullptr) return 0;
  *key = entry->key;
  table::Erase(*table, *entry);
  return 1;
}

// `visit(key, value)` may change the table. Returns false if that lost the walk its place.
template <typename Visit>
bool WalkTable(st_table* table, Visit visit) {
  for (st_index_t i = table->entries_start; i < table->entries_bound; i++) {
    const st_table_entry entry = table->entries[i];
    if (entry.hash == table::kBlank) continue;
    const unsigned rebuilds = table->rebuilds_num;
    const int verdict = visit(table->entries[i]);
    if (verdict == ST_STOP) break;
    if (table->rebuilds_num != rebuilds) {
      const st_table_entry* moved = FindHashed(table, entry.hash, entry.key);
      if (moved == nullptr) return false;
      i = static_cast<st_index_t>(moved - table->entries);
    }
    if (verdict == ST_DELETE && table->entries[i].hash != table::kBlank) {
      table::Erase(*table, table->entries[i]);
    }
  }
  return true;
}

st_index_t CopyColumn(st_table* table, st_data_t st_table_entry::*column, st_data_t* output,
                      st_index_t size) {
  st_index_t count = 0;
  WalkTable(table, [&](const st_table_entry& entry) {
    if (count == size) return ST_STOP;
    output[count++] = entry.*column;
    return ST_CONTINUE;
  });
  return count;
}

template <typename Visit>
void EachLiveEntry(st_table* table, Visit visit) {
  if (table == nullptr) return;
  for (st_index_t i = table->entries_start; i < table->entries_bound; i++) {
    if (table->entries[i].hash != table::kBlank) visit(table->entries[i]);
  }
}

}  // namespace
}  // namespace ghostheap::shim

using namespace ghostheap::shim;

st_table* rb_st_init_table_with_size(const st_hash_type* type, st_index_t size) {
  auto* table = ZALLOC(st_table);
  table->type = type;
  if (size > 0) table::Refill(*table, *table, size, ruby_xmalloc);
  return table;
}

st_table* rb_st_init_table(const st_hash_type* type) { return st_init_table_with_size(type, 0); }

st_table* rb_st_init_numtable() { return st_init_table(&kNumberKeys); }

st_table* rb_st_init_strtable() { return st_init_table(&kStringKeys); }

st_table* rb_st_init_strcasetable() { return st_init_table(&kCaselessKeys); }

st_table* rb_st_init_numtable_with_size(st_index_t size) {
  return st_init_table_with_size(&kNumberKeys, size);
}

st_table* rb_st_init_strtable_with_size(st_index_t size) {
  return st_init_table_with_size(&kStringKeys, size);
}

st_table* rb_st_init_strcasetable_with_size(st_index_t size) {
  return st_init_table_with_size(&kCaselessKeys, size);
}

st_table* rb_st_copy(st_table* original) {
  st_table* copy = st_init_table(original->type);
  table::Refill(*copy, *original, original->num_entries, ruby_xmalloc);
  return copy;
}

void rb_st_clear(st_table* table) { table::EraseAll(*table); }

void rb_st_free_table(st_table* table) {
  ruby_xfree(table->entries);
  ruby_xfree(table);
}

size_t rb_st_memsize(const st_table* table) {
  return sizeof(st_table) + table::BlockSize(table::Capacity(*table));
}

int rb_st_lookup(st_table* table, st_data_t key, st_data_t* value) {
  const st_table_entry* entry = FindIn(table, key);
  if (entry != nullptr && value != nullptr) *value = entry->record;
  return entry != nullptr;
}

int rb_st_get_key(st_table* table, st_data_t key, st_data_t* stored_key) {
  const st_table_entry* entry = FindIn(table, key);
  if (entry != nullptr && stored_key != nullptr) *stored_key = entry->key;
  return entry != nullptr;
}

int rb_st_insert2(st_table* table, st_data_t key, st_data_t value,
                  st_data_t (*copy_key)(st_data_t)) {
  const st_index_t hash = HashIn(table, key);
  if (st_table_entry* entry = FindHashed(table, hash, key)) {
    entry->record = value;
    return 1;
  }
  AddTo(table, {hash, copy_key(key), value});
  return 0;
}

int rb_st_insert(st_table* table, st_data_t key, st_data_t value) {
  return st_insert2(table, key, value, [](st_data_t same) { return same; });
}

void rb_st_add_direct(st_table* table, st_data_t key, st_data_t value) {
  AddTo(table, {HashIn(table, key), key, value});
}

int rb_st_update(st_table* table, st_data_t key, st_update_callback_func* update,
                 st_data_t argument) {
  const st_index_t hash = HashIn(table, key);
  const st_table_entry* found = FindHashed(table, hash, key);
  const bool existing = found != nullptr;
  st_table_entry updated = existing ? *found : st_table_entry{hash, key, 0};
  const auto index = existing ? found - table->entries : 0;
  const unsigned rebuilds = table->rebuilds_num;
  const int verdict = update(&updated.key, &updated.record, argument, existing);
  st_table_entry* entry = existing ? table->entries + index : nullptr;
  if (existing && (table->rebuilds_num != rebuilds || entry->hash != hash)) {
    entry = FindHashed(table, hash, key);
  }
  if (verdict == ST_DELETE && entry != nullptr) table::Erase(*table, *entry);
  if (verdict == ST_CONTINUE && entry != nullptr) *entry = updated;
  if (verdict == ST_CONTINUE && entry == nullptr) AddTo(table, updated);
  return existing;
}

int rb_st_delete(st_table* table, st_data_t* key, st_data_t* value) {
  return TakeEntry(table, FindIn(table, *key), key, value);
}

// Every deletion is safe during a walk, and leaves nothing to clean up.
int rb_st_delete_safe(st_table* table, st_data_t* key, st_data_t* value, st_data_t) {
  return st_delete(table, key, value);
}

void rb_st_cleanup_safe(st_table*, st_data_t) {}

int rb_st_shift(st_table* table, st_data_t* key, st_data_t* value) {
  st_table_entry* first = table->num_entries != 0 ? &table->entries[table->entries_start] : nullptr;
  return TakeEntry(table, first, key, value);
}

int rb_st_foreach(st_table* table, st_foreach_callback_func* visit, st_data_t argument) {
  return !WalkTable(
      table, [&](const st_table_entry& entry) { return visit(entry.key, entry.record, argument); });
}

void rb_st_foreach_safe(st_table* table, st_foreach_callback_func* visit, st_data_t argument) {
  if (st_foreach(table, visit, argument) != 0) {
    rb_raise(rb_eRuntimeError, "hash modified during iteration");
  }
}

int rb_st_foreach_with_replace(st_table* table, st_foreach_check_callback_func* visit,
                               st_update_callback_func* replace, st_data_t argument) {
  return !WalkTable(table, [&](st_table_entry& entry) {
    const int verdict = visit(entry.key, entry.record, argument, 0);
    if (verdict != ST_REPLACE || replace == nullptr) return verdict;
    return replace(&entry.key, &entry.record, argument, 1);
  });
}

int rb_st_foreach_check(st_table* table, st_foreach_check_callback_func* visit, st_data_t argument,
                        st_data_t) {
  const int lost = st_foreach_with_replace(table, visit, nullptr, argument);
  if (lost != 0) visit(0, 0, argument, 1);
  return lost;
}

st_index_t rb_st_keys(st_table* table, st_data_t* keys, st_index_t size) {
  return CopyColumn(table, &st_table_entry::key, keys, size);
}

st_index_t rb_st_values(st_table* table, st_data_t* values, st_index_t size) {
  return CopyColumn(table, &st_table_entry::record, values, size);
}

void rb_mark_tbl(st_table* table) {
  EachLiveEntry(table, [](const st_table_entry& entry) { gh_gc_mark(entry.record); });
}

void rb_mark_tbl_no_pin(st_table* table) {
  EachLiveEntry(table, [](const st_table_entry& entry) { gh_gc_mark_no_pin(entry.record); });
}

void rb_mark_set(st_table* table) {
  EachLiveEntry(table, [](const st_table_entry& entry) { gh_gc_mark(entry.key); });
}

void rb_mark_hash(st_table* table) {
  rb_mark_set(table);
  rb_mark_tbl(table);
}

void rb_gc_update_tbl_refs(st_table* table) {
  EachLiveEntry(table, [](st_table_entry& entry) {
    entry.key = gh_gc_location(entry.key);
    entry.record = gh_gc_location(entry.record);
  });
}

int rb_st_numcmp(st_data_t left, st_data_t right) { return left != right; }

st_index_t rb_st_numhash(st_data_t number) { return number; }

st_index_t rb_st_hash(const void* bytes, size_t length, st_index_t hash) {
  const std::string_view text(static_cast<const char*>(bytes), length);
  return rb_st_hash_uint(hash, std::hash<std::string_view>()(text));
}

st_index_t rb_st_hash_uint(st_index_t hash, st_index_t word) {
  return MixBits(MixBits(hash) + word);
}

st_index_t rb_st_hash_uint32(st_index_t hash, uint32_t word) { return rb_st_hash_uint(hash, word); }

st_index_t rb_st_hash_end(st_index_t hash) { return MixBits(hash); }

st_index_t rb_st_hash_start(st_index_t hash) { return hash; }

st_index_t rb_hash_start(st_index_t hash) { return MixBits(hash); }

st_index_t rb_memhash(const void* bytes, long length) {
  return rb_st_hash(bytes, static_cast<size_t>(length), 0);
}

int rb_st_locale_insensitive_strncasecmp(const char* left, const char* right, size_t length) {
  for (size_t i = 0; i < length; i++) {
    const int first = rb_tolower(static_cast<unsigned char>(left[i]));
    const int second = rb_tolower(static_cast<unsigned char>(right[i]));
    if (first != second) return first < second ? -1 : 1;
    if (first == 0) break;
  }
  return 0;
}

int rb_st_locale_insensitive_strcasecmp(const char* left, const char* right) {
  return rb_st_locale_insensitive_strncasecmp(left, right, SIZE_MAX);
}
