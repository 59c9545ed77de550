// Defines built-in methods from tables:
//
//   DefineMethods(rb_cArray, {
//       {"size length", [](VALUE self) { return LONG2NUM(RARRAY_LEN(self)); }},
//       {"[] slice", rb_ary_aref},
//   });
//
// A method's arity comes from its signature. Spaces separate its names.
#pragma once

#include <initializer_list>
#include <type_traits>

#include "shim/core/ruby_api.h"

namespace ghostheap::shim {

using AnyFunction = void (*)();

template <typename Target, typename Source>
Target FunctionCast(Source function) {
  return reinterpret_cast<Target>(reinterpret_cast<AnyFunction>(function));
}

struct MethodDefinition {
  template <typename... Arguments>
  MethodDefinition(const char* method_names, VALUE (*method)(VALUE, Arguments...))
      : names(method_names),
        function(FunctionCast<AnyFunction>(method)),
        arity(sizeof...(Arguments)) {
    static_assert((std::is_same_v<Arguments, VALUE> && ...));
  }

  MethodDefinition(const char* method_names, VALUE (*method)(int, const VALUE*, VALUE))
      : names(method_names), function(FunctionCast<AnyFunction>(method)), arity(-1) {}

  template <typename Lambda, typename = std::enable_if_t<std::is_class_v<Lambda>>>
  MethodDefinition(const char* method_names, Lambda method)
      : MethodDefinition(method_names, +method) {}

  const char* names;
  AnyFunction function;
  int arity;
};

using MethodDefinitions = std::initializer_list<MethodDefinition>;

// As in Ruby, `initialize`, `initialize_copy` and `respond_to_missing?` become private.
void DefineMethods(VALUE module, MethodDefinitions methods);
void DefinePrivateMethods(VALUE module, MethodDefinitions methods);
void DefineSingletonMethods(VALUE object, MethodDefinitions methods);
void DefineModuleFunctions(VALUE module, MethodDefinitions methods);

}  // namespace ghostheap::shim
