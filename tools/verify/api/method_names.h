#pragma once

#include <string>

#include "tools/verify/hosts/host.h"

namespace ghostheap::verify {

// A method as Ruby's documentation writes it: Class#name or Class.name.
struct MethodName {
  std::string owner;  // "#<Class>" for an anonymous class, and "#<Foo>" for an instance of Foo
  bool is_singleton = false;
  std::string name;

  bool operator==(const MethodName&) const = default;
  bool IsOwnerAnonymous() const { return owner.starts_with('#'); }
  std::string Text() const { return owner + (is_singleton ? "." : "#") + name; }
};

// The method in Ruby's innermost frame. An alias that Ruby made goes by the original's name.
struct RunningMethod {
  Word id = 0;  // 0 if the host does not say
  Word owner = 0;

  bool operator==(const RunningMethod&) const = default;
};

// None of these allocates an object.
RunningMethod FindRunningMethod();
const char* NameOfId(Word id);
MethodName NameInstanceMethod(const Host& host, Word klass, const char* name);
MethodName NameSingletonMethod(const Host& host, Word object, const char* name);

}  // namespace ghostheap::verify
