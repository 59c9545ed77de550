// Storing, finding and iterating the pairs of a Hash.

#include "shim/collections/hash.h"

#include <bit>
#include <cstring>

#include "shim/collections/collections.h"
#include "shim/collections/ordered_table.h"
#include "shim/core/class.h"
#include "shim/text/text.h"

namespace ghostheap::shim {
namespace {

using Pair = HashSlot::Pair;
static_assert(offsetof(st_table_entry, record) - offsetof(st_table_entry, key) == sizeof(VALUE));

gh_layout_id hash_layout;

HashSlot::Small& SmallOf(VALUE hash) { return As<HashSlot>(hash)->small; }
st_table& TableOf(VALUE hash) { return As<HashSlot>(hash)->large.table; }
bool IsLarge(VALUE hash) { return (FlagsOf(hash) & kHashLarge) != 0; }
bool IsByIdentity(VALUE hash) { return (FlagsOf(hash) & kHashByIdentity) != 0; }
bool IsIterated(VALUE hash) {
  return (FlagsOf(hash) >> kHashIterationsShift & kHashIterationsMask);
}

// The pairs or entries in use, deleted ones included.
size_t BoundOf(VALUE hash) {
  if (IsLarge(hash)) return TableOf(hash).entries_bound;
  return (FlagsOf(hash) >> kHashWordsShift & kHashWordsMask) / 2;
}

void SetSmallBound(VALUE hash, size_t bound) {
  FlagsOf(hash) = (FlagsOf(hash) & ~(kHashWordsMask << kHashWordsShift)) | 2 * bound
                                                                               << kHashWordsShift;
}

void CountTracedWords(VALUE hash) {
  As<HashSlot>(hash)->large.traced_words =
      TableOf(hash).entries_bound * sizeof(st_table_entry) / sizeof(VALUE);
}

Pair* PairOfEntry(st_table_entry* entry) {
  return entry != nullptr ? reinterpret_cast<Pair*>(&entry->key) : nullptr;
}

// Null for a deleted pair.
Pair* PairAt(VALUE hash, size_t index) {
  if (!IsLarge(hash))
    return SmallOf(hash).pairs[index].key != Qundef ? &SmallOf(hash).pairs[index] : nullptr;
  st_table_entry& entry = TableOf(hash).entries[index];
  return entry.hash != table::kBlank ? PairOfEntry(&entry) : nullptr;
}

bool IsPlainString(VALUE object) {
  return !RB_SPECIAL_CONST_P(object) && RBASIC_CLASS(object) == rb_cString;
}

uint64_t HashByMethod(VALUE key) {
  if (RB_TYPE_P(key, T_STRING) &&
      rb_method_basic_definition_p(RBASIC_CLASS(key), rb_intern("hash")) != 0) {
    return HashOfString(key);
  }
  if (RBASIC_CLASS(key) == 0) return IdentityHashOf(key);
  const VALUE number = rb_to_int(rb_funcall(key, rb_intern("hash"), 0));
  return MixBits(FIXNUM_P(number) ? number : rb_funcall(number, rb_intern("hash"), 0));
}

uint64_t HashOfKey(VALUE key) {
  if (RB_SPECIAL_CONST_P(key)) return MixBits(key);
  return RBASIC_CLASS(key) == rb_cString ? HashOfString(key) : HashByMethod(key);
}

bool KeysEql(VALUE key, VALUE stored) {
  if (key == stored) return true;
  if (RB_SPECIAL_CONST_P(key) && RB_SPECIAL_CONST_P(stored)) return false;
  if (IsPlainString(key) && IsPlainString(stored)) return StringsEql(key, stored);
  return rb_eql(key, stored) != 0;
}

// For an extension that uses st_lookup on a Hash's table, which mixes what these return.
constexpr st_hash_type kEqlKeys = {[](VALUE a, VALUE b) { return KeysEql(a, b) ? 0 : 1; },
                                   HashOfKey};
constexpr st_hash_type kIdentityKeys = {rb_st_numcmp, IdentityHashOf};

st_index_t StoredHashOf(VALUE hash, VALUE key) {
  return table::StoredHash(MixBits(IsByIdentity(hash) ? IdentityHashOf(key) : HashOfKey(key)));
}

uint8_t HintOf(st_index_t code) { return static_cast<uint8_t>(code >> 8); }

// Has the top bit set in at least each byte that matches, of the first `bound`.
uint64_t MatchHints(const HashSlot::Small& small, size_t bound, uint8_t hint) {
  constexpr uint64_t kEachByte = 0x0101010101010101;
  const uint64_t difference = std::bit_cast<uint64_t>(small.hints) ^ (kEachByte * hint);
  const uint64_t matches = (difference - kEachByte) & ~difference & (kEachByte << 7);
  return bound == kSmallHashCapacity ? matches : matches & ((uint64_t{1} << 8 * bound) - 1);
}

Pair* FindPairHashed(VALUE hash, st_index_t code, VALUE key) {
  const auto equal = [&](VALUE stored) {
    return IsByIdentity(hash) ? key == stored : KeysEql(key, stored);
  };
  if (IsLarge(hash)) return PairOfEntry(table::Find(TableOf(hash), code, equal));
  const size_t bound = BoundOf(hash);
  for (uint64_t matches = MatchHints(SmallOf(hash), bound, HintOf(code)); matches != 0;
       matches &= matches - 1) {
    const auto index = static_cast<size_t>(std::countr_zero(matches) / 8);
    Pair& pair = SmallOf(hash).pairs[index];
    const VALUE stored = pair.key;
    if (stored == Qundef || SmallOf(hash).hints[index] != HintOf(code)) continue;
    const bool found = equal(stored);
    // `eql?` may have changed the hash.
    if (IsLarge(hash) || BoundOf(hash) != bound || pair.key != stored) {
      return FindPairHashed(hash, code, key);
    }
    if (found) return &pair;
  }
  return nullptr;
}

Pair* FindPairOf(VALUE hash, VALUE key) {
  return BoundOf(hash) != 0 ? FindPairHashed(hash, StoredHashOf(hash, key), key) : nullptr;
}

// Closes the gaps of a small hash, which only an iteration needs kept.
void SqueezeSmall(VALUE hash) {
  if (IsLarge(hash) || IsIterated(hash)) return;
  HashSlot::Small& small = SmallOf(hash);
  size_t kept = 0;
  for (size_t i = 0; i < BoundOf(hash); i++) {
    if (small.pairs[i].key == Qundef) continue;
    small.hints[kept] = small.hints[i];
    small.pairs[kept++] = small.pairs[i];
  }
  SetSmallBound(hash, kept);
}

void ErasePair(VALUE hash, Pair* pair) {
  if (IsLarge(hash)) {
    table::Erase(TableOf(hash), *reinterpret_cast<st_table_entry*>(&pair->key - 1));
    return;
  }
  *pair = {Qundef, Qundef};
  SqueezeSmall(hash);
}

void InstallTable(VALUE hash, const st_table& table) {
  TableOf(hash) = table;
  FlagsOf(hash) |= kHashLarge;
  CountTracedWords(hash);
  gh_object_set_needs_free(hash, true);
}

// The pairs wait on the stack, pinned, while `hash` methods run. Those may change the hash, in
// which case this does nothing and the caller looks again.
void MakeLarge(VALUE hash) {
  const HashSlot::Small small = SmallOf(hash);
  const size_t bound = BoundOf(hash);
  st_index_t codes[kSmallHashCapacity];
  for (size_t i = 0; i < bound; i++) codes[i] = StoredHashOf(hash, small.pairs[i].key);
  if (IsLarge(hash) || BoundOf(hash) != bound) return;
  st_table table = {.type = IsByIdentity(hash) ? &kIdentityKeys : &kEqlKeys};
  table::Refill(table, table, 2 * kSmallHashCapacity, gh_malloc);
  for (size_t i = 0; i < bound; i++) {
    table::Append(table, {codes[i], SmallOf(hash).pairs[i].key, SmallOf(hash).pairs[i].value});
  }
  InstallTable(hash, table);
}

[[gnu::noinline]] void AddToLarge(VALUE hash, const st_table_entry& entry) {
  while (!IsLarge(hash)) MakeLarge(hash);
  st_table& table = TableOf(hash);
  if (table::IsFull(table)) {
    const bool has_gaps = table.num_entries != table.entries_bound;
    gh_free(table::Refill(table, table, table::GrownSize(table), gh_malloc));
    if (has_gaps) WrittenMany(hash);
  }
  table::Append(table, entry);
  CountTracedWords(hash);
}

void AddPair(VALUE hash, st_index_t code, VALUE key, VALUE value) {
  if (IsIterated(hash))
    rb_raise(rb_eRuntimeError, "can't add a new key into hash during iteration");
  const size_t bound = BoundOf(hash);
  if (IsLarge(hash) || bound == kSmallHashCapacity) {
    AddToLarge(hash, {code, key, value});
  } else {
    SmallOf(hash).hints[bound] = HintOf(code);
    SmallOf(hash).pairs[bound] = {key, value};
    SetSmallBound(hash, bound + 1);
  }
  Written(hash, key);
  Written(hash, value);
}

void TraceExposedTable(VALUE hash, Tracer trace) {
  for (size_t i = 0; (FlagsOf(hash) & kHashTableExposed) != 0 && i < BoundOf(hash); i++) {
    trace(TableOf(hash).entries[i].key);
    trace(TableOf(hash).entries[i].record);
  }
}

void VisitPairs(VALUE hash, int (*visit)(VALUE, VALUE, VALUE), VALUE argument) {
  for (size_t i = IsLarge(hash) ? TableOf(hash).entries_start : 0; i < BoundOf(hash); i++) {
    Pair* pair = PairAt(hash, i);
    if (pair == nullptr) continue;
    Pair pinned = *pair;
    const int verdict = visit(pinned.key, pinned.value, argument);
    GH_GC_GUARD(pinned);
    if (verdict == ST_STOP) return;
    if (verdict == ST_DELETE && (pair = PairAt(hash, i)) != nullptr) ErasePair(hash, pair);
  }
}

}  // namespace

void InitHashLayout() {
  gh_layout layout = BuiltInLayout("HASH", T_HASH);
  layout.references |= GH_REFERENCE(HashSlot, fallback);
  layout.arrays[0] = {.when_mask = kHashLarge,
                      .items_offset = offsetof(HashSlot, small.pairs),
                      .length_shift = kHashWordsShift,
                      .length_mask = kHashWordsMask};
  layout.arrays[1] = {.when_mask = kHashLarge | kHashTableExposed,
                      .when_value = kHashLarge,
                      .items_offset = offsetof(HashSlot, large.table.entries),
                      .length_offset = offsetof(HashSlot, large.traced_words),
                      .indirect = 1,
                      .length_mask = UINT64_MAX};
  layout.callback_flags |= kHashTableExposed;
  layout.mark = [](VALUE hash) {
    MarkGenericVariables(hash);
    TraceExposedTable(hash, Tracer::Marking());
  };
  layout.update = [](VALUE hash) { TraceExposedTable(hash, Tracer::Updating()); };
  layout.free = [](VALUE hash) { gh_free(TableOf(hash).entries); };
  layout.external_size = [](VALUE hash) {
    return IsLarge(hash) ? table::BlockSize(table::Capacity(TableOf(hash))) : 0;
  };
  hash_layout = RegisterLayout(layout);
}

VALUE NewHash(VALUE klass) {
  const VALUE hash = NewObject(hash_layout, T_HASH, klass, sizeof(HashSlot));
  As<HashSlot>(hash)->fallback = Qnil;
  return hash;
}

uint64_t IdentityHashOf(VALUE object) {
  if (RB_SPECIAL_CONST_P(object)) return MixBits(object);
  return MixBits(IsModuleOrClass(object) ? reinterpret_cast<uintptr_t>(InfoOf(object))
                                         : gh_object_id(object));
}

VALUE DeleteFromHash(VALUE hash, VALUE key) {
  rb_check_frozen(hash);
  Pair* pair = FindPairOf(hash, key);
  if (pair == nullptr) return Qundef;
  const VALUE value = pair->value;
  ErasePair(hash, pair);
  return value;
}

void SetHashFallback(VALUE hash, VALUE fallback, bool is_proc) {
  Write(hash, As<HashSlot>(hash)->fallback, fallback);
  FlagsOf(hash) = (FlagsOf(hash) & ~kHashDefaultIsProc) | (is_proc ? kHashDefaultIsProc : 0);
}

void ReplaceHash(VALUE hash, VALUE source) {
  rb_check_frozen(hash);
  if (hash == source) return;
  if (IsIterated(hash)) rb_raise(rb_eRuntimeError, "can't replace hash during iteration");
  if (IsLarge(hash) || IsLarge(source)) {
    // A large hash never turns small, so the source gets a table to copy too.
    if (!IsLarge(source)) {
      source = rb_hash_dup(source);
      while (!IsLarge(source)) MakeLarge(source);
    }
    st_table table = {.rebuilds_num = IsLarge(hash) ? TableOf(hash).rebuilds_num : 0};
    table::Refill(table, TableOf(source), TableOf(source).num_entries, gh_malloc);
    if (IsLarge(hash)) gh_free(TableOf(hash).entries);
    InstallTable(hash, table);
  } else {
    SmallOf(hash) = SmallOf(source);
    SetSmallBound(hash, BoundOf(source));
    SqueezeSmall(hash);
  }
  FlagsOf(hash) = (FlagsOf(hash) & ~kHashByIdentity) | (FlagsOf(source) & kHashByIdentity);
  SetHashFallback(hash, As<HashSlot>(source)->fallback,
                  (FlagsOf(source) & kHashDefaultIsProc) != 0);
  WrittenMany(hash);
}

void Rehash(VALUE hash, bool by_identity) {
  if (IsIterated(hash)) rb_raise(rb_eRuntimeError, "rehash during iteration");
  const VALUE fresh = rb_hash_new();
  if (by_identity) FlagsOf(fresh) |= kHashByIdentity;
  SetHashFallback(fresh, As<HashSlot>(hash)->fallback, (FlagsOf(hash) & kHashDefaultIsProc) != 0);
  ReplaceHash(hash, rb_hash_update_by(fresh, hash, nullptr));
}

VALUE DefaultOfHash(VALUE hash, VALUE key) {
  const VALUE fallback = As<HashSlot>(hash)->fallback;
  if ((FlagsOf(hash) & kHashDefaultIsProc) == 0) return fallback;
  return key != Qundef ? rb_funcall(fallback, rb_intern("call"), 2, hash, key) : Qnil;
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_hash(VALUE object) { return ST2FIX(HashOfKey(object)); }

VALUE rb_hash_new() { return NewHash(rb_cHash); }

size_t rb_hash_size_num(VALUE hash) {
  if (IsLarge(hash)) return TableOf(hash).num_entries;
  size_t size = BoundOf(hash);
  for (size_t i = 0; IsIterated(hash) && i < BoundOf(hash); i++) size -= PairAt(hash, i) == nullptr;
  return size;
}

VALUE rb_hash_lookup2(VALUE hash, VALUE key, VALUE missing) {
  const Pair* pair = FindPairOf(hash, key);
  return pair != nullptr ? pair->value : missing;
}

VALUE rb_hash_aref(VALUE hash, VALUE key) {
  if (const Pair* pair = FindPairOf(hash, key)) return pair->value;
  if (rb_method_basic_definition_p(RBASIC_CLASS(hash), rb_intern("default")) != 0) {
    return DefaultOfHash(hash, key);
  }
  return rb_funcall(hash, rb_intern("default"), 1, key);
}

VALUE rb_hash_aset(VALUE hash, VALUE key, VALUE value) {
  rb_check_frozen(hash);
  const st_index_t code = StoredHashOf(hash, key);
  if (Pair* pair = FindPairHashed(hash, code, key)) {
    Write(hash, pair->value, value);
    return value;
  }
  if (!RB_OBJ_FROZEN(key) && IsPlainString(key) && !IsByIdentity(hash)) key = StringKeyForHash(key);
  AddPair(hash, code, key, value);
  return value;
}

VALUE rb_hash_clear(VALUE hash) {
  rb_check_frozen(hash);
  if (IsLarge(hash)) {
    table::EraseAll(TableOf(hash));
    return hash;
  }
  std::fill_n(SmallOf(hash).pairs, BoundOf(hash), Pair{Qundef, Qundef});
  SqueezeSmall(hash);
  return hash;
}

void rb_hash_foreach(VALUE hash, int (*visit)(VALUE, VALUE, VALUE), VALUE argument) {
  constexpr VALUE kOneIteration = VALUE{1} << kHashIterationsShift;
  if (BoundOf(hash) == 0) return;
  if (RB_OBJ_FROZEN(hash)) return VisitPairs(hash, visit, argument);
  if ((~FlagsOf(hash) >> kHashIterationsShift & kHashIterationsMask) == 0) {
    rb_raise(rb_eSysStackError, "stack level too deep");
  }
  FlagsOf(hash) += kOneIteration;
  const int state = Protect([&] { VisitPairs(hash, visit, argument); });
  FlagsOf(hash) -= kOneIteration;
  SqueezeSmall(hash);
  if (state != kNoJump) rb_jump_tag(state);
}

st_table* rb_hash_tbl(VALUE hash, const char*, int) {
  if (!IsLarge(hash) && rb_hash_size_num(hash) != BoundOf(hash)) {
    rb_raise(rb_eRuntimeError, "can't expose the table of a hash that shrank during iteration");
  }
  while (!IsLarge(hash)) MakeLarge(hash);
  FlagsOf(hash) |= kHashTableExposed;
  gh_gc_writebarrier_unprotect(hash);
  return &TableOf(hash);
}
