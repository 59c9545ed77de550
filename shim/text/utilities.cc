// The helpers of ruby/util.h for native strings and arrays.

#include <cstdlib>
#include <cstring>

#include "shim/core/ruby_api.h"

const char ruby_hexdigits[] = "0123456789abcdef0123456789ABCDEF";

char* ruby_strdup(const char* text) {
  const size_t size = std::strlen(text) + 1;
  return static_cast<char*>(std::memcpy(ruby_xmalloc(size), text, size));
}

void ruby_each_words(const char* text, void (*visit)(const char*, int, void*), void* argument) {
  constexpr char kSeparators[] = ", \t\n\v\f\r";
  for (text += std::strspn(text, kSeparators); *text != '\0';
       text += std::strspn(text, kSeparators)) {
    const size_t length = std::strcspn(text, kSeparators);
    visit(text, static_cast<int>(length), argument);
    text += length;
  }
}
