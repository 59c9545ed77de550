#include "tests/shim/transcripts/script.h"

namespace ghostheap::testing {
namespace {

int DeleteOddValues(VALUE, VALUE value, VALUE) {
  return FIXNUM_P(value) && FIX2LONG(value) % 2 == 1 ? ST_DELETE : ST_CONTINUE;
}

int AddKey(VALUE, VALUE, VALUE hash) { return rb_hash_aset(hash, V("new"), Qnil) != 0; }

int DeleteAndMeasure(VALUE key, VALUE, VALUE hash) {
  rb_hash_delete(hash, key);
  CHECK(rb_hash_size(hash));
  return RHASH_SIZE(hash) % 3 == 0 ? ST_STOP : ST_CONTINUE;
}

VALUE KeyOfEachKind(long index) {
  const VALUE kinds = List(index, rb_sprintf("%ld", index), List(index, "x"), Map(index, 1),
                           1e300 * static_cast<double>(index), Call(V(index), "<<", 70));
  return rb_ary_entry(kinds, index % RARRAY_LEN(kinds));
}

// The sizes cross from pairs in the slot to a table, and make that grow.
void HashStorage(long size) {
  const VALUE hash = rb_hash_new();
  for (long i = 0; i < size; i++) rb_hash_aset(hash, KeyOfEachKind(i), V(i));
  for (long i = 0; i <= size; i += 5) CHECK(rb_hash_aref(hash, KeyOfEachKind(i)));
  CHECK(rb_hash_foreach(hash, AddKey, hash));
  CHECK(rb_hash_foreach(hash, DeleteOddValues, Qnil));
  for (long i = 0; i < size; i += 3) rb_hash_aset(hash, KeyOfEachKind(i), V("again"));
  const VALUE copy = rb_hash_dup(hash);
  CHECK(List(hash, rb_equal(hash, copy), rb_hash(hash) == rb_hash(copy)));
  CHECK(rb_hash_foreach(hash, DeleteAndMeasure, hash));
  CHECK(Call(copy, "replace", Map(1, 2)));
  CHECK(Call(Call(Map(1, 2), "replace", hash), "rehash"));
  CHECK(List(rb_hash_aset(rb_hash_clear(hash), Qnil, Qnil), hash));
}

void HashIdentity() {
  const VALUE keys = Numerals(12);
  const VALUE by_identity = Call(rb_hash_new(), "compare_by_identity");
  const VALUE by_default = rb_hash_new();
  for (long i = 0; i < RARRAY_LEN(keys); i++) {
    rb_hash_aset(by_identity, rb_ary_entry(keys, i), V(i));
    rb_ary_store(keys, i, List(rb_ary_entry(keys, i), rb_obj_alloc(rb_cObject), rb_module_new()));
    rb_hash_aset(by_default, rb_ary_entry(keys, i), V(i));
  }
  Call(rb_mGC, "compact");
  for (long i = 0; i < RARRAY_LEN(keys); i++) {
    const VALUE key = rb_ary_entry(keys, i);
    CHECK(List(rb_hash_aref(by_identity, rb_ary_entry(key, 0)),
               rb_hash_aref(by_default, rb_ary_dup(key))));
  }
  CHECK(rb_hash_aref(by_identity, V("1")));
  CHECK(Call(rb_hash_dup(by_identity), "compare_by_identity?"));
}

void HashMethods() {
  const VALUE key = V("key");
  const VALUE hash = Map(key, 1, 1.0, 2, 1, 3);
  rb_str_cat_cstr(key, "!");
  CHECK(List(hash, Call(Call(Call(hash, "keys"), "first"), "frozen?")));
  CHECK(rb_hash_fetch(hash, key));
  CHECK(rb_hash_aset(rb_hash_freeze(rb_hash_dup(hash)), key, Qnil));
  CHECK(
      List(rb_hash_aref(rb_hash_set_ifnone(rb_hash_new(), V(7)), key), rb_hash_lookup(hash, key)));
  const VALUE lazy =
      CallWith(BLOCK(return rb_hash_aset(first, argv[1], V("made"))), rb_cHash, "new");
  CHECK(List(rb_hash_aref(lazy, key), rb_hash_lookup2(lazy, Qnil, Qtrue), lazy));
  for (const char* method : {"keys", "values", "to_a", "invert", "shift", "size", "first", "each",
                             "flatten", "compact", "default", "to_h", "any?"}) {
    Show(method, [&] { return Call(Map(1, Qnil, "b", List(2)), method); });
  }
  for (const char* method : {"[]", "fetch", "key?", "key", "value?", "delete", "dig", "values_at",
                             "slice", "merge", "except", "fetch_values"}) {
    for (const int argument : {1, 2})
      Show(method, [&] { return Call(Map(1, 2, 3, 4), method, argument); });
  }
  for (const char* method :
       {"map", "select", "reject", "transform_keys", "transform_values", "each_pair", "delete_if",
        "reject!", "select!", "sort_by", "to_h", "count"}) {
    Show(method, [&] {
      return CallWith(BLOCK(return rb_ary_new_from_values(argc, argv)), Map(1, 2, 3, 4), method);
    });
  }
  CHECK(CallWith(BLOCK(return List(argv[1], argv[2])), Map(1, 2), "merge", Map(1, 3, 4, 5)));
  rb_hash_aset(hash, Sym("self"), hash);
  CHECK(hash);
  const VALUE exposed = Map("a", "b");
  st_insert(RHASH_TBL(exposed), rb_str_freeze(V("c")), V("d"));
  rb_gc_start();
  CHECK(
      List(exposed, rb_hash_aref(exposed, V("c")), st_lookup(RHASH_TBL(exposed), V("a"), nullptr)));
}

int ListEntry(st_data_t key, st_data_t value, st_data_t list) {
  rb_ary_push(list, List(static_cast<long>(key), static_cast<long>(value)));
  return key % 3 == 0 ? ST_DELETE : ST_CONTINUE;
}

int CountOrDrop(st_data_t*, st_data_t* value, st_data_t, int existing) {
  *value = existing != 0 ? *value + 1 : 0;
  return *value > 2 ? ST_DELETE : ST_CONTINUE;
}

}  // namespace

void HashScript() {
  for (const long size : {0, 3, 8, 9, 40}) HashStorage(size);
  HashIdentity();
  HashMethods();
}

void TableScript() {
  st_table* table = st_init_numtable();
  const VALUE log = rb_ary_new();
  uint64_t random = 1;
  for (int step = 0; step < 3000; step++) {
    random = random * 6364136223846793005U + 1442695040888963407U;
    st_data_t key = (random >> 33) % 97;
    st_data_t value = 0;
    const uint64_t choice = (random >> 50) % 16;
    const int result = choice < 6    ? st_insert(table, key, choice % 3)
                       : choice < 9  ? st_update(table, key, CountOrDrop, 0)
                       : choice < 12 ? st_lookup(table, key, &value)
                       : choice < 15 ? st_delete(table, &key, &value)
                                     : st_shift(table, &key, &value);
    rb_ary_push(log, V(static_cast<long>((key * 4 + value) * 2) + result));
  }
  CHECK(log);
  st_table* copy = st_copy(table);
  CHECK(List(st_foreach(table, ListEntry, rb_ary_clear(log)), log));
  st_clear(table);
  CHECK(List(static_cast<long>(table->num_entries), static_cast<long>(copy->num_entries)));
  st_free_table(copy);
  st_free_table(table);

  for (st_table* names : {st_init_strtable(), st_init_strcasetable_with_size(100)}) {
    for (const char* name : {"name", "NAME", "other"}) {
      CHECK(st_insert(names, reinterpret_cast<st_data_t>(name), 0));
    }
    st_free_table(names);
  }
  CHECK(List(st_strcasecmp("a", "B"), st_strcasecmp("Ab", "a"), st_strncasecmp("Ab", "aC", 1)));
}

}  // namespace ghostheap::testing
