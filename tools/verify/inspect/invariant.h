#pragma once

#include <cstdio>
#include <cstdlib>

// Holds in every build: a verifier that is out of order must not go on to say "no findings".
#define GH_INVARIANT(condition) \
  ((condition) ? void() : ::ghostheap::verify::FailInvariant(#condition, __FILE__, __LINE__))

namespace ghostheap::verify {

[[noreturn]] inline void FailInvariant(const char* condition, const char* file, int line) {
  std::fprintf(stderr, "ghostheap: internal error at %s:%d: %s\n", file, line, condition);
  std::abort();
}

}  // namespace ghostheap::verify
