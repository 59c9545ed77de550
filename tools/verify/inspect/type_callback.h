#pragma once

#include <string>

#include "tools/verify/hosts/host.h"

namespace ghostheap::verify {

enum class CallbackKind { kMark, kCompact, kImmediateFree, kDeferredFree };

// A dmark, dcompact or dfree of one wrapped type.
struct Callback {
  CallbackKind kind;
  Word function;
  Wrapper sample;  // an instance, of which only the description of the type is still valid
  session::WrappedType type;
  std::string library;
};

}  // namespace ghostheap::verify
