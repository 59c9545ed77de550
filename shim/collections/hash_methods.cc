// The methods of Hash, and the API functions that are built on its basic operations.

#include "shim/collections/collections.h"
#include "shim/collections/hash.h"

namespace ghostheap::shim {
namespace {

VALUE ConvertToHash(VALUE value) { return rb_convert_type(value, T_HASH, "Hash", "to_hash"); }

bool HasFlag(VALUE hash, VALUE flag) { return (FlagsOf(hash) & flag) != 0; }

VALUE EmptyHashLike(VALUE hash) {
  const VALUE empty = rb_hash_new();
  FlagsOf(empty) |= FlagsOf(hash) & kHashByIdentity;
  return empty;
}

VALUE InitializeHash(int argc, const VALUE* argv, VALUE self) {
  rb_check_frozen(self);
  const bool by_block = rb_block_given_p() != 0;
  const VALUE value = rb_check_arity(argc, 0, by_block ? 0 : 1) == 1 ? argv[0] : Qnil;
  SetHashFallback(self, by_block ? rb_block_proc() : value, by_block);
  return self;
}

VALUE HashFromArguments(int argc, const VALUE* argv, VALUE klass) {
  const VALUE hash = NewHash(klass);
  if (argc == 1) return rb_hash_update_by(hash, rb_funcall(argv[0], rb_intern("to_h"), 0), nullptr);
  if (argc % 2 != 0) rb_raise(rb_eArgError, "odd number of arguments for Hash");
  rb_hash_bulk_insert(argc, argv, hash);
  return hash;
}

VALUE ReplaceWith(VALUE self, VALUE other) {
  ReplaceHash(self, ConvertToHash(other));
  return self;
}

VALUE SetDefaultValue(VALUE self, VALUE value) {
  rb_check_frozen(self);
  SetHashFallback(self, value, false);
  return value;
}

VALUE SetDefaultProc(VALUE self, VALUE proc) {
  rb_check_frozen(self);
  SetHashFallback(self, NIL_P(proc) ? Qnil : rb_convert_type(proc, T_DATA, "Proc", "to_proc"),
                  !NIL_P(proc));
  return proc;
}

VALUE FetchValue(int argc, const VALUE* argv, VALUE self) {
  rb_check_arity(argc, 1, 2);
  if (argc == 1 && rb_block_given_p() == 0) return rb_hash_fetch(self, argv[0]);
  const VALUE value = rb_hash_lookup2(self, argv[0], Qundef);
  if (value != Qundef) return value;
  return rb_block_given_p() != 0 ? rb_yield(argv[0]) : argv[1];
}

VALUE DeleteKey(VALUE self, VALUE key) {
  const VALUE value = DeleteFromHash(self, key);
  if (value != Qundef) return value;
  return rb_block_given_p() != 0 ? rb_yield(key) : Qnil;
}

VALUE ShiftPair(VALUE self) {
  rb_check_frozen(self);
  VALUE pair = Qnil;
  EachPair(self, [&](VALUE key, VALUE value) {
    if (!NIL_P(pair)) return ST_STOP;
    pair = rb_assoc_new(key, value);
    return ST_DELETE;
  });
  return NIL_P(pair) ? DefaultOfHash(self, Qnil) : pair;
}

// Qundef if no key has that value.
VALUE KeyOfValue(VALUE self, VALUE wanted) {
  VALUE found = Qundef;
  EachPair(self, [&](VALUE key, VALUE value) {
    if (RTEST(rb_equal(value, wanted))) found = key;
    return found == Qundef ? ST_CONTINUE : ST_STOP;
  });
  return found;
}

VALUE PickKey(VALUE key, VALUE) { return key; }
VALUE PickValue(VALUE, VALUE value) { return value; }

template <VALUE (*kPick)(VALUE, VALUE)>
VALUE ListOfPairs(VALUE self) {
  const VALUE list = rb_ary_new_capa(static_cast<long>(RHASH_SIZE(self)));
  EachPair(self, [&](VALUE key, VALUE value) { rb_ary_push(list, kPick(key, value)); });
  return list;
}

template <VALUE (*kPick)(VALUE, VALUE)>
VALUE YieldPairs(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  EachPair(self, [](VALUE key, VALUE value) { rb_yield(kPick(key, value)); });
  return self;
}

template <bool kKeep>
VALUE FilterInPlace(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  rb_check_frozen(self);
  EachPair(self, [](VALUE key, VALUE value) {
    return RTEST(rb_yield_values(2, key, value)) == kKeep ? ST_CONTINUE : ST_DELETE;
  });
  return self;
}

// Nil if nothing was removed.
template <bool kKeep>
VALUE FilterOrNil(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  const size_t size = RHASH_SIZE(self);
  return RHASH_SIZE(FilterInPlace<kKeep>(self)) != size ? self : Qnil;
}

template <bool kKeep>
VALUE FilterPairs(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  return FilterInPlace<kKeep>(rb_hash_update_by(EmptyHashLike(self), self, nullptr));
}

template <bool kKeys>
VALUE TransformPairs(VALUE self) {
  GH_RETURN_ENUMERATOR(self, 0, nullptr);
  const VALUE result = kKeys ? rb_hash_new() : EmptyHashLike(self);
  EachPair(self, [&](VALUE key, VALUE value) {
    rb_hash_aset(result, kKeys ? rb_yield(key) : key, kKeys ? value : rb_yield(value));
  });
  return result;
}

VALUE Invert(VALUE self) {
  const VALUE result = rb_hash_new();
  EachPair(self, [&](VALUE key, VALUE value) { rb_hash_aset(result, value, key); });
  return result;
}

VALUE UpdateFrom(int argc, const VALUE* argv, VALUE self) {
  rb_hash_update_func* ask_block = [](VALUE key, VALUE old_value, VALUE new_value) {
    return rb_yield_values(3, key, old_value, new_value);
  };
  rb_check_frozen(self);
  for (int i = 0; i < argc; i++) {
    rb_hash_update_by(self, argv[i], rb_block_given_p() != 0 ? ask_block : nullptr);
  }
  return self;
}

VALUE ValuesOfKeys(int argc, const VALUE* argv, VALUE self) {
  const VALUE values = rb_ary_new_capa(argc);
  for (int i = 0; i < argc; i++) rb_ary_push(values, rb_hash_aref(self, argv[i]));
  return values;
}

VALUE FetchValues(int argc, const VALUE* argv, VALUE self) {
  const VALUE values = rb_ary_new_capa(argc);
  for (int i = 0; i < argc; i++) rb_ary_push(values, FetchValue(1, argv + i, self));
  return values;
}

VALUE SliceKeys(int argc, const VALUE* argv, VALUE self) {
  const VALUE result = EmptyHashLike(self);
  for (int i = 0; i < argc; i++) {
    const VALUE value = rb_hash_lookup2(self, argv[i], Qundef);
    if (value != Qundef) rb_hash_aset(result, argv[i], value);
  }
  return result;
}

VALUE WithoutKeys(int argc, const VALUE* argv, VALUE self) {
  const VALUE result = rb_hash_update_by(EmptyHashLike(self), self, nullptr);
  for (int i = 0; i < argc; i++) rb_hash_delete(result, argv[i]);
  return result;
}

VALUE WithoutNilValues(VALUE self) {
  const VALUE result = rb_hash_new();
  EachPair(self, [&](VALUE key, VALUE value) {
    if (!NIL_P(value)) rb_hash_aset(result, key, value);
  });
  return result;
}

template <bool kStrict>
VALUE PairsEqual(VALUE self, VALUE other, int recursive) {
  bool equal = true;
  if (recursive != 0) return Qtrue;
  EachPair(self, [&](VALUE key, VALUE value) {
    const VALUE match = rb_hash_lookup2(other, key, Qundef);
    equal =
        match != Qundef && (kStrict ? rb_eql(value, match) != 0 : RTEST(rb_equal(value, match)));
    return equal ? ST_CONTINUE : ST_STOP;
  });
  return ToBoolean(equal);
}

template <bool kStrict>
VALUE HashesEqual(VALUE self, VALUE other) {
  if (!RB_TYPE_P(other, T_HASH) || RHASH_SIZE(self) != RHASH_SIZE(other)) return Qfalse;
  if (self == other || RHASH_EMPTY_P(self)) return Qtrue;
  if (HasFlag(self, kHashByIdentity) != HasFlag(other, kHashByIdentity)) return Qfalse;
  return rb_exec_recursive_paired(PairsEqual<kStrict>, self, other, other);
}

VALUE HashPairs(VALUE self, VALUE, int recursive) {
  st_index_t hash = RHASH_SIZE(self);
  if (recursive != 0) return ST2FIX(hash);
  EachPair(self,
           [&](VALUE key, VALUE value) { hash += rb_st_hash_uint(rb_hash(key), rb_hash(value)); });
  return ST2FIX(hash);
}

VALUE InspectPairs(VALUE self, VALUE, int recursive) {
  if (recursive != 0) return rb_usascii_str_new_cstr("{...}");
  const VALUE text = rb_usascii_str_new_cstr("{");
  EachPair(self, [&](VALUE key, VALUE value) {
    const bool first = RSTRING_LEN(text) == 1;
    if (!first) rb_str_cat_cstr(text, ", ");
    AppendInspected(text, key, first);
    AppendInspected(rb_str_cat_cstr(text, "=>"), value, false);
  });
  return rb_str_cat_cstr(text, "}");
}

VALUE ToPlainHash(VALUE self) {
  if (rb_block_given_p() != 0) {
    const VALUE pairs = rb_ary_new();
    EachPair(self,
             [&](VALUE key, VALUE value) { rb_ary_push(pairs, rb_yield_values(2, key, value)); });
    return rb_funcall(pairs, rb_intern("to_h"), 0);
  }
  return rb_obj_class(self) == rb_cHash ? self : ReplaceWith(rb_hash_new(), self);
}

template <bool kByIdentity>
VALUE RehashMethod(VALUE self) {
  Rehash(self, kByIdentity || HasFlag(self, kHashByIdentity));
  return self;
}

void DefineHashReaders() {
  DefineMethods(
      rb_cHash,
      {
          {"[]", rb_hash_aref},
          {"fetch", FetchValue},
          {"dig",
           [](int argc, const VALUE* argv, VALUE self) {
             rb_check_arity(argc, 1, UNLIMITED_ARGUMENTS);
             return DigFurther(rb_hash_aref(self, argv[0]), argc - 1, argv + 1);
           }},
          {"key? has_key? include? member?",
           [](VALUE self, VALUE key) {
             return ToBoolean(rb_hash_lookup2(self, key, Qundef) != Qundef);
           }},
          {"value? has_value?",
           [](VALUE self, VALUE value) { return ToBoolean(KeyOfValue(self, value) != Qundef); }},
          {"key",
           [](VALUE self, VALUE value) {
             const VALUE key = KeyOfValue(self, value);
             return key != Qundef ? key : Qnil;
           }},
          {"values_at", ValuesOfKeys},
          {"fetch_values", FetchValues},
          {"slice", SliceKeys},
          {"size length", rb_hash_size},
          {"empty?", [](VALUE self) { return ToBoolean(RHASH_EMPTY_P(self)); }},
          {"keys", ListOfPairs<PickKey>},
          {"values", ListOfPairs<PickValue>},
          {"to_a", ListOfPairs<rb_assoc_new>},
          {"each each_pair", YieldPairs<rb_assoc_new>},
          {"each_key", YieldPairs<PickKey>},
          {"each_value", YieldPairs<PickValue>},
          {"select filter", FilterPairs<true>},
          {"reject", FilterPairs<false>},
          {"transform_keys", TransformPairs<true>},
          {"transform_values", TransformPairs<false>},
          {"invert", Invert},
          {"compact", WithoutNilValues},
          {"except", WithoutKeys},
          {"flatten",
           [](VALUE self) {
             return rb_funcall(ListOfPairs<rb_assoc_new>(self), rb_intern("flatten"), 1,
                               INT2FIX(1));
           }},
          {"merge", [](int argc, const VALUE* argv,
                       VALUE self) { return UpdateFrom(argc, argv, rb_hash_dup(self)); }},
          {"==", HashesEqual<false>},
          {"eql?", HashesEqual<true>},
          {"hash", [](VALUE self) { return rb_exec_recursive_outer(HashPairs, self, Qnil); }},
          {"inspect to_s", [](VALUE self) { return rb_exec_recursive(InspectPairs, self, Qnil); }},
          {"to_hash", [](VALUE self) { return self; }},
          {"to_h", ToPlainHash},
          {"default",
           [](int argc, const VALUE* argv, VALUE self) {
             return DefaultOfHash(self, rb_check_arity(argc, 0, 1) == 1 ? argv[0] : Qundef);
           }},
          {"default_proc",
           [](VALUE self) {
             return HasFlag(self, kHashDefaultIsProc) ? As<HashSlot>(self)->fallback : Qnil;
           }},
          {"compare_by_identity?",
           [](VALUE self) { return ToBoolean(HasFlag(self, kHashByIdentity)); }},
      });
}

}  // namespace

void InitHashMethods() {
  rb_include_module(rb_cHash, rb_mEnumerable);
  rb_define_alloc_func(rb_cHash, NewHash);
  DefineMethods(rb_mKernel, {{"hash", [](VALUE self) { return ST2FIX(IdentityHashOf(self)); }}});
  DefineSingletonMethods(
      rb_cHash, {
                    {"[]", HashFromArguments},
                    {"try_convert", [](VALUE, VALUE value) { return rb_check_hash_type(value); }},
                });
  DefineHashReaders();
  DefineMethods(rb_cHash, {
                              {"initialize", InitializeHash},
                              {"initialize_copy replace", ReplaceWith},
                              {"[]= store", rb_hash_aset},
                              {"delete", DeleteKey},
                              {"delete_if", FilterInPlace<false>},
                              {"reject!", FilterOrNil<false>},
                              {"select! filter!", FilterOrNil<true>},
                              {"keep_if", FilterInPlace<true>},
                              {"shift", ShiftPair},
                              {"clear", rb_hash_clear},
                              {"update merge!", UpdateFrom},
                              {"default=", SetDefaultValue},
                              {"default_proc=", SetDefaultProc},
                              {"rehash", RehashMethod<false>},
                              {"compare_by_identity", RehashMethod<true>},
                          });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_hash_dup(VALUE hash) { return ReplaceWith(NewHash(rb_obj_class(hash)), hash); }

VALUE rb_hash_freeze(VALUE hash) { return rb_obj_freeze(hash); }

VALUE rb_hash_size(VALUE hash) { return SIZET2NUM(RHASH_SIZE(hash)); }

VALUE rb_hash_lookup(VALUE hash, VALUE key) { return rb_hash_lookup2(hash, key, Qnil); }

VALUE rb_hash_fetch(VALUE hash, VALUE key) {
  const VALUE value = rb_hash_lookup2(hash, key, Qundef);
  if (value != Qundef) return value;
  const VALUE error = rb_exc_new_str(rb_eKeyError, rb_sprintf("key not found: %+" PRIsVALUE, key));
  rb_iv_set(error, "receiver", hash);
  rb_iv_set(error, "key", key);
  rb_exc_raise(error);
}

VALUE rb_hash_delete(VALUE hash, VALUE key) {
  const VALUE value = DeleteFromHash(hash, key);
  return value != Qundef ? value : Qnil;
}

VALUE rb_hash_delete_if(VALUE hash) { return FilterInPlace<false>(hash); }

VALUE rb_hash_set_ifnone(VALUE hash, VALUE fallback) {
  SetHashFallback(hash, fallback, HasFlag(hash, kHashDefaultIsProc));
  return hash;
}

void rb_hash_bulk_insert(long count, const VALUE* pairs, VALUE hash) {
  for (long i = 0; i + 1 < count; i += 2) rb_hash_aset(hash, pairs[i], pairs[i + 1]);
}

VALUE rb_hash_update_by(VALUE hash, VALUE source, rb_hash_update_func* resolve) {
  rb_check_frozen(hash);
  EachPair(ConvertToHash(source), [&](VALUE key, VALUE value) {
    const VALUE present = resolve != nullptr ? rb_hash_lookup2(hash, key, Qundef) : Qundef;
    rb_hash_aset(hash, key, present != Qundef ? resolve(key, present, value) : value);
  });
  return hash;
}

GH_RUBY_EXPORT VALUE rb_ident_hash_new() { return RehashMethod<true>(rb_hash_new()); }
