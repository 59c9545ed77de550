#pragma once

#include <cstdint>
#include <cstdio>
#include <span>
#include <string>
#include <string_view>

namespace ghostheap::dump {

std::string Hexadecimal(uint64_t number);

// One JSON object, spaced as CRuby spaces the records of its dumps.
class JsonLine {
 public:
  // Bytes that are not valid UTF-8 are spelled \xNN.
  JsonLine& Text(std::string_view key, std::string_view text);
  JsonLine& Number(std::string_view key, uint64_t number);
  JsonLine& True(std::string_view key);
  JsonLine& Address(std::string_view key, uintptr_t address);
  JsonLine& Addresses(std::string_view key, std::span<const uintptr_t> addresses);
  JsonLine& Object(std::string_view key, const JsonLine& members);

  void WriteTo(FILE* stream) const;

 private:
  void AppendKey(std::string_view key);
  void AppendAddress(uintptr_t address);

  std::string members_;
};

}  // namespace ghostheap::dump
