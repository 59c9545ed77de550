#pragma once

#include <iconv.h>

#include <string>
#include <string_view>

namespace ghostheap::io {

// Turns a stream of bytes into UTF-8 with LF line ends. The encoding is told by the byte-order
// mark, or else by the zero bytes of the first character.
class TextDecoder {
 public:
  TextDecoder() = default;
  TextDecoder(const TextDecoder&) = delete;
  TextDecoder& operator=(const TextDecoder&) = delete;
  ~TextDecoder();

  // Appends to `text`. Returns false at bytes that the encoding does not allow.
  bool Decode(std::string_view bytes, bool last, std::string& text);

  std::string_view name() const { return name_; }

 private:
  bool Detect();
  bool Convert(std::string& utf8);
  void AppendWithUnixLineEnds(std::string_view utf8, std::string& text);

  std::string_view name_;  // empty until detected
  iconv_t converter_ = nullptr;
  std::string pending_;
  bool after_carriage_return_ = false;
};

}  // namespace ghostheap::io
