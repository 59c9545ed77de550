#include "abi/dump/json_line.h"

#include <bit>
#include <charconv>

namespace ghostheap::dump {
namespace {

// The length of the UTF-8 character that starts the text, or 0 if it is not valid.
size_t CharacterLength(std::string_view text) {
  constexpr uint32_t kSmallestOfLength[] = {0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<uint8_t>(text[0]);
  const auto length = static_cast<size_t>(std::countl_one(lead));
  if (length == 0) return 1;
  if (length == 1 || length > 4 || length > text.size()) return 0;
  uint32_t code = lead & (0x7FU >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if ((byte & 0xC0) != 0x80) return 0;
    code = code << 6 | (byte & 0x3F);
  }
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return code >= kSmallestOfLength[length] && code <= 0x10FFFF && !surrogate ? length : 0;
}

}  // namespace

std::string Hexadecimal(uint64_t number) {
  char digits[2 * sizeof number];
  return {digits, std::to_chars(digits, std::end(digits), number, 16).ptr};
}

JsonLine& JsonLine::Text(std::string_view key, std::string_view text) {
  AppendKey(key);
  members_ += '"';
  while (!text.empty()) {
    const auto byte = static_cast<uint8_t>(text[0]);
    const size_t length = CharacterLength(text);
    if (length == 0) {
      members_ += "\\\\x" + Hexadecimal(byte);
    } else if (byte < ' ' || byte == '"' || byte == '\\') {
      members_ += (byte < 0x10 ? "\\u000" : "\\u00") + Hexadecimal(byte);
    } else {
      members_ += text.substr(0, length);
    }
    text.remove_prefix(length == 0 ? 1 : length);
  }
  members_ += '"';
  return *this;
}

JsonLine& JsonLine::Number(std::string_view key, uint64_t number) {
  AppendKey(key);
  members_ += std::to_string(number);
  return *this;
}

JsonLine& JsonLine::True(std::string_view key) {
  AppendKey(key);
  members_ += "true";
  return *this;
}

JsonLine& JsonLine::Address(std::string_view key, uintptr_t address) {
  AppendKey(key);
  AppendAddress(address);
  return *this;
}

JsonLine& JsonLine::Addresses(std::string_view key, std::span<const uintptr_t> addresses) {
  AppendKey(key);
  members_ += '[';
  for (const uintptr_t address : addresses) {
    if (members_.back() != '[') members_ += ", ";
    AppendAddress(address);
  }
  members_ += ']';
  return *this;
}

JsonLine& JsonLine::Object(std::string_view key, const JsonLine& members) {
  AppendKey(key);
  members_.append("{").append(members.members_).append("}");
  return *this;
}

void JsonLine::WriteTo(FILE* stream) const { std::fprintf(stream, "{%s}\n", members_.c_str()); }

void JsonLine::AppendKey(std::string_view key) {
  members_.append(members_.empty() ? "\"" : ", \"").append(key).append("\":");
}

void JsonLine::AppendAddress(uintptr_t address) {
  members_.append("\"0x").append(Hexadecimal(address)).append("\"");
}

}  // namespace ghostheap::dump
