// The helpers of ruby/util.h for native strings and arrays.

#include <array>
#include <cstring>

#include "shim/core/ruby_api.h"

const char ruby_hexdigits[] = "0123456789abcdef0123456789ABCDEF";

// The header declares a plain array, which cannot be computed, so this takes its name.
extern const std::array<signed char, 256> kDigitValues asm("ruby_digit36_to_number_table")
    __attribute__((visibility("default")));
constexpr std::array<signed char, 256> kDigitValues = [] {
  std::array<signed char, 256> values{};
  values.fill(-1);
  for (signed char digit = 0; digit < 10; ++digit) values[static_cast<size_t>('0' + digit)] = digit;
  for (size_t letter = 0; letter < 26; ++letter) {
    values['a' + letter] = values['A' + letter] = static_cast<signed char>(10 + letter);
  }
  return values;
}();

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
