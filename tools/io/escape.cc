#include "tools/io/escape.h"

#include <algorithm>
#include <bit>
#include <cstdint>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"

namespace ghostheap::io {
namespace {

struct Character {
  uint32_t code = 0;
  size_t length = 0;  // zero if the bytes are not UTF-8
};

Character FirstCharacter(std::string_view bytes) {
  constexpr uint32_t kSmallestOfLength[] = {0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<uint8_t>(bytes[0]);
  const auto length = static_cast<size_t>(std::countl_one(lead));
  if (length == 0) return {lead, 1};
  if (length == 1 || length > 4 || length > bytes.size()) return {};

  uint32_t code = lead & (0x7Fu >> length);
  for (size_t i = 1; i < length; ++i) {
    const auto next = static_cast<uint8_t>(bytes[i]);
    if ((next & 0xC0) != 0x80) return {};
    code = code << 6 | (next & 0x3Fu);
  }
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  if (code < kSmallestOfLength[length] || code > 0x10FFFF || surrogate) return {};
  return {code, length};
}

bool IsActive(uint32_t code) {
  return code < 0x20 || (code >= 0x7F && code <= 0x9F) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069) || code == 0xFFFE || code == 0xFFFF;
}

std::string SpellOut(std::string_view bytes, bool active_characters) {
  std::string text;
  text.reserve(bytes.size());
  while (!bytes.empty()) {
    const auto [code, length] = FirstCharacter(bytes);
    if (length != 0 && !(active_characters && IsActive(code))) {
      text.append(bytes.substr(0, length));
    } else if (length > 1) {
      absl::StrAppendFormat(&text, "\\u%04X", code);
    } else {
      absl::StrAppendFormat(&text, "\\x%02X", static_cast<uint8_t>(bytes[0]));
    }
    bytes.remove_prefix(std::max<size_t>(length, 1));
  }
  return text;
}

}  // namespace

std::string ValidUtf8(std::string_view bytes) { return SpellOut(bytes, false); }

std::string Printable(std::string_view bytes) { return SpellOut(bytes, true); }

std::string EscapeMarkup(std::string_view bytes) {
  return absl::StrReplaceAll(
      Printable(bytes),
      {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\"", "&quot;"}, {"'", "&#39;"}});
}

std::string QuoteForShell(std::string_view word) {
  const bool plain = !word.empty() && std::ranges::all_of(word, [](unsigned char c) {
    return absl::ascii_isalnum(c) ||
           std::string_view("@%+=:,./_-").find(static_cast<char>(c)) != std::string_view::npos;
  });
  if (plain) return std::string(word);
  if (Printable(word) == word) {
    return "'" + absl::StrReplaceAll(std::string(word), {{"'", "'\\''"}}) + "'";
  }
  // Dollar quotes give back the very bytes, and the command stays on one printable line.
  return "$'" + Printable(absl::StrReplaceAll(std::string(word), {{"\\", "\\\\"}, {"'", "\\'"}})) +
         "'";
}

}  // namespace ghostheap::io
