// Scripts of API calls whose printed results must be the same on CRuby and on the shim.
#pragma once

#include <ruby.h>
#include <ruby/encoding.h>
#include <ruby/thread.h>

#include <array>
#include <type_traits>

// Prints the expression with its value, or with the exception that it raises.
#define CHECK(...) Show(#__VA_ARGS__, [&] { return __VA_ARGS__; })

// A block or a method's body, as a captureless lambda.
#define BLOCK(...) \
  (+[](VALUE first, VALUE data, int argc, const VALUE* argv, VALUE block) -> VALUE { __VA_ARGS__; })
#define BODY(...) (+[](int argc, VALUE* argv, VALUE self) -> VALUE { __VA_ARGS__; })
#define STEP(...) (+[](VALUE data) -> VALUE { __VA_ARGS__; })

namespace ghostheap::testing {

inline VALUE V(VALUE value) { return value; }
inline VALUE V(long number) { return LONG2NUM(number); }
inline VALUE V(int number) { return INT2NUM(number); }
inline VALUE V(bool flag) { return flag ? Qtrue : Qfalse; }
inline VALUE V(double number) { return DBL2NUM(number); }
inline VALUE V(const char* text) { return text != nullptr ? rb_utf8_str_new_cstr(text) : Qnil; }
inline VALUE Sym(const char* name) { return ID2SYM(rb_intern(name)); }

template <typename... Items>
VALUE List(Items... items) {
  const std::array<VALUE, sizeof...(Items)> values = {V(items)...};
  return rb_ary_new_from_values(static_cast<long>(values.size()), values.data());
}

VALUE HashOfList(VALUE keys_and_values);

template <typename... Items>
VALUE Map(Items... keys_and_values) {
  return HashOfList(List(keys_and_values...));
}

VALUE Apply(VALUE receiver, const char* method, VALUE arguments, rb_block_call_func_t block,
            int kw_splat);

template <typename... Items>
VALUE Call(VALUE receiver, const char* method, Items... arguments) {
  return Apply(receiver, method, List(arguments...), nullptr, RB_NO_KEYWORDS);
}

// The last argument is a Hash of keywords.
template <typename... Items>
VALUE CallKw(VALUE receiver, const char* method, Items... arguments) {
  return Apply(receiver, method, List(arguments...), nullptr, RB_PASS_KEYWORDS);
}

template <typename... Items>
VALUE CallWith(rb_block_call_func_t block, VALUE receiver, const char* method, Items... arguments) {
  return Apply(receiver, method, List(arguments...), block, RB_NO_KEYWORDS);
}

inline void Define(VALUE module, const char* name, VALUE (*body)(int, VALUE*, VALUE)) {
  rb_define_method(module, name, body, -1);
}

// 0, 1, ... as Strings, which unlike Integers live on the heap.
VALUE Numerals(long count);

void ShowProtected(const char* label, VALUE (*function)(VALUE), VALUE data);

template <typename Expression>
void Show(const char* label, Expression expression) {
  const auto evaluate = [](VALUE data) {
    Expression& inner = *reinterpret_cast<Expression*>(data);
    if constexpr (std::is_void_v<decltype(inner())>) {
      inner();
      return Qnil;
    } else {
      return V(inner());
    }
  };
  ShowProtected(label, evaluate, reinterpret_cast<VALUE>(&expression));
}

void ArrayScript();
void CallScript();
void ControlScript();
void GcScript();
void HashScript();
void ObjectScript();
void TableScript();
void ThreadScript();

}  // namespace ghostheap::testing
