// Non-local exits and iteration, for lambdas.
//
// Raising leaves by longjmp, so nothing with a destructor may be alive across a call that can
// raise. Scratch space that must survive one is a Ruby String or Array, or ALLOCV.
#pragma once

#include <type_traits>

#include "shim/core/ruby_api.h"

namespace ghostheap::shim {

// The states that rb_protect reports, with CRuby's numbers.
enum JumpState : int {
  kNoJump = 0,
  kJumpBreak = 2,
  kJumpRaise = 6,
  kJumpThrow = 7,
  kJumpFatal = 8,
};

namespace internal {

template <typename Function>
VALUE CallLambda(VALUE lambda) {
  auto& function = *reinterpret_cast<Function*>(lambda);
  if constexpr (std::is_void_v<decltype(function())>) {
    function();
    return Qnil;
  } else {
    return function();
  }
}

}  // namespace internal

// Runs `body`, and returns the state of the jump that left it, if any.
template <typename Body>
int Protect(Body body) {
  int state = kNoJump;
  rb_protect(internal::CallLambda<Body>, reinterpret_cast<VALUE>(&body), &state);
  return state;
}

// Runs `cleanup` however `body` ends.
template <typename Body, typename Cleanup>
VALUE Ensure(Body body, Cleanup cleanup) {
  return rb_ensure(internal::CallLambda<Body>, reinterpret_cast<VALUE>(&body),
                   internal::CallLambda<Cleanup>, reinterpret_cast<VALUE>(&cleanup));
}

// Calls `object.each` with `visit(argc, argv)` as its block. rb_iter_break stops it.
template <typename Visit>
void EachYield(VALUE object, Visit visit) {
  rb_block_call_func_t block = [](VALUE, VALUE lambda, int argc, const VALUE* argv, VALUE) {
    (*reinterpret_cast<Visit*>(lambda))(argc, argv);
    return Qnil;
  };
  rb_block_call(object, rb_intern("each"), 0, nullptr, block, reinterpret_cast<VALUE>(&visit));
}

// The same with `visit(element)`, where several yielded values make one Array.
template <typename Visit>
void EachElement(VALUE object, Visit visit) {
  EachYield(object, [&](int argc, const VALUE* argv) { visit(rb_enum_values_pack(argc, argv)); });
}

// Calls `visit(key, value)`, which returns nothing or an st_retval.
template <typename Visit>
void EachPair(VALUE hash, Visit visit) {
  int (*callback)(VALUE, VALUE, VALUE) = [](VALUE key, VALUE value, VALUE lambda) -> int {
    auto& function = *reinterpret_cast<Visit*>(lambda);
    if constexpr (std::is_void_v<decltype(function(key, value))>) {
      function(key, value);
      return ST_CONTINUE;
    } else {
      return function(key, value);
    }
  };
  rb_hash_foreach(hash, callback, reinterpret_cast<VALUE>(&visit));
}

}  // namespace ghostheap::shim
