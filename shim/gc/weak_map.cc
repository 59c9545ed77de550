// ObjectSpace::WeakMap. It holds the ids of its keys and values, which keep nothing alive and do
// not change when objects move.

#include "shim/core/control.h"
#include "shim/core/define.h"
#include "shim/core/wrapped.h"
#include "shim/gc/gc.h"

namespace ghostheap::shim {
namespace {

struct WeakMap {
  static constexpr char kName[] = "weakmap";

  VALUE handles = Qnil;  // a Hash from the key's handle to the value's
  size_t prune_at_size = 0;

  void Trace(Tracer trace) { trace(handles); }
};

// An immediate is its own handle. That of an object is an Array of its id, which none can equal.
VALUE HandleOf(VALUE object) {
  if (RB_SPECIAL_CONST_P(object)) return object;
  return rb_ary_push(rb_ary_new(), ULL2NUM(gh_object_id(object)));
}

// Qundef if the object has died.
VALUE ObjectOfHandle(VALUE handle) {
  if (RB_SPECIAL_CONST_P(handle)) return handle;
  const VALUE object = gh_object_from_id(NUM2ULL(RARRAY_AREF(handle, 0)));
  return object != GH_NULL ? object : Qundef;
}

// Drops the dead pairs, and returns the others.
VALUE LivePairs(VALUE self) {
  const VALUE pairs = rb_ary_new();
  EachPair(Unwrap<WeakMap>(self).handles, [&](VALUE key_handle, VALUE value_handle) {
    const VALUE key = ObjectOfHandle(key_handle);
    const VALUE value = ObjectOfHandle(value_handle);
    if (key == Qundef || value == Qundef) return ST_DELETE;
    rb_ary_push(pairs, rb_assoc_new(key, value));
    return ST_CONTINUE;
  });
  Unwrap<WeakMap>(self).prune_at_size = 2 * static_cast<size_t>(RARRAY_LEN(pairs)) + 1;
  return pairs;
}

VALUE LookUpWeak(VALUE self, VALUE key) {
  const VALUE handle = HandleOf(key);
  return ObjectOfHandle(rb_hash_lookup2(Unwrap<WeakMap>(self).handles, handle, Qundef));
}

VALUE StoreWeak(VALUE self, VALUE key, VALUE value) {
  const VALUE handles = Unwrap<WeakMap>(self).handles;
  if (RHASH_SIZE(handles) > Unwrap<WeakMap>(self).prune_at_size) LivePairs(self);
  rb_hash_aset(handles, HandleOf(key), HandleOf(value));
  return value;
}

template <long kColumn>
VALUE WeakColumn(VALUE self) {
  const VALUE list = LivePairs(self);
  for (long i = 0; i < RARRAY_LEN(list); i++) {
    rb_ary_store(list, i, RARRAY_AREF(RARRAY_AREF(list, i), kColumn));
  }
  return list;
}

VALUE EachWeakPair(VALUE self) {
  const VALUE pairs = LivePairs(self);
  for (long i = 0; i < RARRAY_LEN(pairs); i++) rb_yield_splat(RARRAY_AREF(pairs, i));
  return self;
}

}  // namespace

void InitWeakMap() {
  const VALUE klass = rb_define_class_under(rb_define_module("ObjectSpace"), "WeakMap", rb_cObject);
  rb_include_module(klass, rb_mEnumerable);
  rb_define_alloc_func(klass, [](VALUE map_class) {
    const VALUE handles = rb_hash_new();
    const VALUE map = Wrap<WeakMap>(map_class);
    Unwrap<WeakMap>(map).handles = handles;
    return map;
  });
  DefineMethods(
      klass, {
                 {"[]=", StoreWeak},
                 {"[]",
                  [](VALUE self, VALUE key) {
                    const VALUE value = LookUpWeak(self, key);
                    return value != Qundef ? value : Qnil;
                  }},
                 {"key? include? member?",
                  [](VALUE self, VALUE key) { return ToBoolean(LookUpWeak(self, key) != Qundef); }},
                 {"size length", [](VALUE self) { return LONG2NUM(RARRAY_LEN(LivePairs(self))); }},
                 {"keys", WeakColumn<0>},
                 {"values", WeakColumn<1>},
                 {"each each_pair", EachWeakPair},
             });
}

}  // namespace ghostheap::shim
