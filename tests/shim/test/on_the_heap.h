// The fixture of the tests that run on the shim in their own process.
#pragma once

#include <gtest/gtest.h>
#include <ruby.h>

#include <string>

#include "ghostheap/ghostheap.h"

namespace ghostheap::shim {

inline VALUE Symbol(const char* name) { return ID2SYM(rb_intern(name)); }

inline std::string Inspect(VALUE object) {
  VALUE text = rb_inspect(object);
  return StringValueCStr(text);
}

inline VALUE CallGc(const char* method) { return rb_funcall(rb_mGC, rb_intern(method), 0); }

[[gnu::noinline]] inline void ClearDeadStack() {
  volatile VALUE words[8192];
  for (volatile VALUE& word : words) word = 0;
}

inline VALUE MoveEverything() {
  VALUE options = rb_hash_new();
  rb_hash_aset(options, Symbol("expand_heap"), Qtrue);
  return rb_funcallv_kw(rb_mGC, rb_intern("verify_compaction_references"), 1, &options,
                        RB_PASS_KEYWORDS);
}

// Runs `body` in a frame of its own.
template <typename Body>
void Protect(Body body) {
  const auto call = [](VALUE data) { return (*reinterpret_cast<Body*>(data))(), Qnil; };
  rb_protect(call, reinterpret_cast<VALUE>(&body), nullptr);
}

// The exception that `body` raises, inspected.
template <typename Body>
std::string ErrorOf(Body body) {
  Protect(body);
  const VALUE error = rb_errinfo();
  rb_set_errinfo(Qnil);
  return Inspect(error);
}

// Objects are made in `Keep` and held only by `kept_`, so that nothing pins them.
class OnTheHeap : public ::testing::Test {
 protected:
  void SetUp() override {
    ruby_init();
    kept_ = rb_ary_new();
    rb_gc_register_address(&kept_);
  }

  void TearDown() override {
    rb_gc_unregister_address(&kept_);
    gh_config_set("heap_limit", 0);
  }

  template <typename Make>
  void Keep(Make make) {
    Protect([&] { rb_ary_push(kept_, make()); });
    ClearDeadStack();
  }

  // The test's own copy of an address must not look like a reference.
  std::string AddressOf(long index) {
    std::string address;
    Protect([&] { address = std::to_string(rb_ary_entry(kept_, index)); });
    ClearDeadStack();
    return address;
  }

  VALUE kept_ = Qnil;
};

}  // namespace ghostheap::shim
