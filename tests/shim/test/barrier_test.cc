// Every way of storing into a built-in object announces the store.

#include <gtest/gtest.h>
#include <ruby.h>

#include "ghostheap/ghostheap.h"

namespace ghostheap::shim {
namespace {

struct Store {
  const char* name;
  VALUE (*make_parent)();
  void (*store)(VALUE parent, VALUE child);
};

template <long kLength>
VALUE ArrayOfNils() {
  return rb_ary_resize(rb_ary_new_capa(kLength + 1), kLength);
}

template <long kSize>
VALUE HashOfNumbers() {
  const VALUE hash = rb_hash_new();
  for (long i = 0; i < kSize; i++) rb_hash_aset(hash, LONG2FIX(i), Qnil);
  return hash;
}

VALUE PlainObject() { return rb_obj_alloc(rb_cObject); }

void Push(VALUE array, VALUE child) { rb_ary_push(array, child); }
void AddKey(VALUE hash, VALUE child) { rb_hash_aset(hash, child, Qnil); }
void SetValue(VALUE hash, VALUE child) { rb_hash_aset(hash, INT2FIX(0), child); }
void SetVariable(VALUE object, VALUE child) { rb_iv_set(object, "@child", child); }

template <long kCount>
void Concat(VALUE array, VALUE child) {
  rb_ary_concat(array, rb_ary_push(ArrayOfNils<kCount>(), child));
}

constexpr Store kStores[] = {
    {"push, embedded", ArrayOfNils<0>, Push},
    {"push, in the slot", ArrayOfNils<10>, Push},
    {"push, in a buffer", ArrayOfNils<100>, Push},
    {"short concat", ArrayOfNils<0>, Concat<1>},
    {"long concat", ArrayOfNils<0>, Concat<100>},
    {"store", ArrayOfNils<10>, [](VALUE array, VALUE child) { rb_ary_store(array, 1, child); }},
    {"unshift", ArrayOfNils<10>, [](VALUE array, VALUE child) { rb_ary_unshift(array, child); }},
    {"long unshift", ArrayOfNils<100>,
     [](VALUE array, VALUE child) { rb_ary_unshift(array, child); }},
    {"RARRAY_ASET", ArrayOfNils<10>,
     [](VALUE array, VALUE child) { RARRAY_ASET(array, 1, child); }},
    {"RARRAY_PTR", ArrayOfNils<10>, [](VALUE array, VALUE child) { *RARRAY_PTR(array) = child; }},
    {"key of a small hash", HashOfNumbers<1>, AddKey},
    {"key of a large hash", HashOfNumbers<20>, AddKey},
    {"new value", HashOfNumbers<0>, SetValue},
    {"changed value", HashOfNumbers<20>, SetValue},
    {"default", HashOfNumbers<0>, [](VALUE hash, VALUE child) { rb_hash_set_ifnone(hash, child); }},
    {"replace", HashOfNumbers<0>,
     [](VALUE hash, VALUE child) {
       const VALUE source = rb_hash_new();
       SetValue(source, child);
       rb_funcall(hash, rb_intern("replace"), 1, source);
     }},
    {"variable of an object", PlainObject, SetVariable},
    {"variable of an array", ArrayOfNils<0>, SetVariable},
    {"variable of a module", rb_module_new, SetVariable},
    {"constant", rb_module_new,
     [](VALUE module, VALUE child) { rb_const_set(module, rb_intern("Child"), child); }},
    {"class variable", rb_module_new,
     [](VALUE module, VALUE child) { rb_cv_set(module, "@@child", child); }},
    {"included module", rb_module_new, rb_include_module},
    {"singleton class", PlainObject, rb_extend_object},
    {"method body", rb_module_new,
     [](VALUE module, VALUE child) {
       const VALUE body =
           rb_funcall(rb_obj_method(child, ID2SYM(rb_intern("name"))), rb_intern("to_proc"), 0);
       rb_funcall(module, rb_intern("define_method"), 2, ID2SYM(rb_intern("child")), body);
     }},
};

TEST(WriteBarrier, CoversEveryStoreOfAYoungObjectIntoAnOldOne) {
  constexpr int kCollectionsToOldAge = 4;
  ruby_init();
  for (const auto& [name, make_parent, store] : kStores) {
    VALUE parent = make_parent();
    for (int i = 0; i < kCollectionsToOldAge; i++) rb_gc_start();
    store(parent, rb_module_new());
    ASSERT_EQ(gh_gc_verify_internal_consistency(nullptr, nullptr), GH_OK) << name;
    RB_GC_GUARD(parent);
  }
}

}  // namespace
}  // namespace ghostheap::shim
