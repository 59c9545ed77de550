#pragma once

#include <cstddef>
#include <string_view>

namespace ghostheap::session {

// A string builder for where neither malloc nor snprintf may be called. What does not fit is cut.
template <size_t kCapacity>
class FixedText {
 public:
  FixedText& Add(char c) {
    if (size_ < kCapacity) bytes_[size_++] = c;
    return *this;
  }

  FixedText& Add(std::string_view text) {
    for (const char c : text) Add(c);
    return *this;
  }

  FixedText& AddNumber(unsigned number) {
    unsigned place = 1;
    while (number / place >= 10) place *= 10;
    for (; place != 0; place /= 10) Add(static_cast<char>('0' + number / place % 10));
    return *this;
  }

  std::string_view view() const { return {bytes_, size_}; }
  const char* c_str() const { return bytes_; }

 private:
  char bytes_[kCapacity + 1] = {};
  size_t size_ = 0;
};

}  // namespace ghostheap::session
