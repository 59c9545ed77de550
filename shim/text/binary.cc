// Array#pack and String#unpack, for integers, floats, bytes, hexadecimal and UTF-8.

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstring>

#include "shim/core/define.h"
#include "shim/text/string.h"

namespace ghostheap::shim {
namespace {

constexpr long kAllRemaining = -1;

// One letter of a template, with what follows it.
struct PackItem {
  char letter;
  long count = 1;
  size_t width = 0;  // in bytes, for integers and floats
  bool big_endian = false;

  bool Is(std::string_view letters) const { return letters.find(letter) != std::string_view::npos; }
  bool IsFloat() const { return Is("fFegdDEG"); }
  int Order() const { return big_endian ? INTEGER_PACK_BIG_ENDIAN : INTEGER_PACK_LITTLE_ENDIAN; }
};

PackItem TakeItem(std::string_view& rest) {
  PackItem item = {rest[0]};
  item.width = item.Is("cC")           ? 1
               : item.Is("sSnv")       ? 2
               : item.Is("iIlLNVfFeg") ? 4
               : item.Is("qQjJdDEG")   ? 8
                                       : 0;
  item.big_endian = item.Is("nNgG");
  if (item.width == 0 && !item.Is("aAZHUx")) {
    rb_raise(rb_eNotImpError, "ghostheap does not have the pack directive '%c'", item.letter);
  }
  for (rest.remove_prefix(1); !rest.empty() && std::strchr("_!<>", rest[0]) != nullptr;
       rest.remove_prefix(1)) {
    if (rest[0] == '<' || rest[0] == '>') {
      item.big_endian = rest[0] == '>';
    } else if (item.Is("lL")) {
      item.width = sizeof(long);
    }
  }
  if (rest.starts_with('*')) {
    item.count = kAllRemaining;
    rest.remove_prefix(1);
  } else if (!rest.empty() && rb_isdigit(rest[0])) {
    const auto [end, error] = std::from_chars(rest.data(), EndOf(rest), item.count);
    if (error != std::errc()) rb_raise(rb_eRangeError, "pack length too big");
    rest = {end, EndOf(rest)};
  }
  return item;
}

template <typename Visit>
void ForEachItem(VALUE format, Visit visit) {
  format = rb_str_new_frozen(rb_str_to_str(format));
  for (std::string_view rest = Bytes(format); !rest.empty();) {
    if (rb_isspace(rest[0])) {
      rest.remove_prefix(1);
    } else {
      visit(TakeItem(rest));
    }
  }
  RB_GC_GUARD(format);
}

void PackNumber(VALUE out, const PackItem& item, VALUE number) {
  char bytes[8];
  if (item.letter == 'U') {
    return AppendBytes(
        out,
        CheckedBytes(bytes, rb_uv_to_utf8(bytes, static_cast<unsigned long>(NUM2LONG(number)))));
  }
  if (item.IsFloat()) {
    const double real = rb_float_value(rb_to_float(number));
    number = item.width == 8 ? ULONG2NUM(std::bit_cast<uint64_t>(real))
                             : UINT2NUM(std::bit_cast<uint32_t>(static_cast<float>(real)));
  }
  rb_integer_pack(number, bytes, item.width, 1, 0, item.Order() | INTEGER_PACK_2COMP);
  AppendBytes(out, {bytes, item.width});
}

void PackText(VALUE out, const PackItem& item, VALUE value) {
  VALUE text = NIL_P(value) ? rb_str_new_cstr("") : rb_str_to_str(value);
  const std::string_view bytes = Bytes(text);
  const size_t count = item.count == kAllRemaining ? bytes.size() + (item.letter == 'Z')
                                                   : static_cast<size_t>(item.count);
  const auto nibble = [&](size_t at) {
    return at >= std::min(count, bytes.size())
               ? 0
               : (rb_isalpha(bytes[at]) ? bytes[at] + 9 : bytes[at]) & 15;
  };
  for (size_t at = 0; at < count; at += item.letter == 'H' ? 2 : 1) {
    const char padded = at < bytes.size() ? bytes[at] : item.letter == 'A' ? ' ' : '\0';
    const char byte =
        item.letter == 'H' ? static_cast<char>(nibble(at) << 4 | nibble(at + 1)) : padded;
    AppendBytes(out, {&byte, 1});
  }
  RB_GC_GUARD(text);
}

VALUE PackArray(VALUE self, VALUE format) {
  const VALUE out = NewString({}, kUsAsciiIndex);
  long next = 0;
  const auto take = [&] {
    if (next >= RARRAY_LEN(self)) rb_raise(rb_eArgError, "too few arguments");
    return RARRAY_AREF(self, next++);
  };
  ForEachItem(format, [&](const PackItem& item) {
    if (EncodingIndexOf(out) == kUsAsciiIndex)
      RB_ENCODING_SET_INLINED(out, item.letter == 'U' ? kUtf8Index : kBinaryIndex);
    if (item.Is("aAZH")) return PackText(out, item, take());
    if (item.letter == 'x') return PackText(out, item, Qnil);
    for (long count = item.count == kAllRemaining ? RARRAY_LEN(self) - next : item.count; count > 0;
         --count) {
      PackNumber(out, item, take());
    }
  });
  return out;
}

std::string_view TakeFront(std::string_view& rest, size_t size) {
  const std::string_view front = rest.substr(0, size);
  rest.remove_prefix(front.size());
  return front;
}

VALUE UnpackNumber(const PackItem& item, std::string_view& rest) {
  if (item.letter == 'U') {
    const int length = rb_enc_precise_mbclen(rest.data(), EndOf(rest), rb_utf8_encoding());
    if (length <= 0) rb_raise(rb_eArgError, "malformed UTF-8 character");
    const std::string_view character = TakeFront(rest, static_cast<size_t>(length));
    return UINT2NUM(
        rb_enc_mbc_to_codepoint(character.data(), EndOf(character), rb_utf8_encoding()));
  }
  const VALUE bits = rb_integer_unpack(TakeFront(rest, item.width).data(), item.width, 1, 0,
                                       item.Order() | (item.Is("csilqj") ? INTEGER_PACK_2COMP : 0));
  if (!item.IsFloat()) return bits;
  return DBL2NUM(item.width == 8 ? std::bit_cast<double>(NUM2ULONG(bits))
                                 : std::bit_cast<float>(NUM2UINT(bits)));
}

VALUE UnpackText(const PackItem& item, std::string_view& rest) {
  auto count = static_cast<size_t>(item.count);  // all remaining becomes the largest size
  if (item.letter == 'H') {
    count = std::min(count, 2 * rest.size());
    const VALUE digits = NewString({}, kUsAsciiIndex);
    for (const char byte : TakeFront(rest, (count + 1) / 2))
      rb_str_catf(digits, "%02x", byte & 0xff);
    return rb_str_resize(digits, static_cast<long>(count));
  }
  if (item.letter == 'Z' && item.count == kAllRemaining)
    count = std::min(rest.find('\0'), rest.size()) + 1;
  std::string_view text = TakeFront(rest, count);
  if (item.letter == 'Z') text = text.substr(0, text.find('\0'));
  if (item.letter == 'A')
    text = text.substr(0, text.find_last_not_of(std::string_view(" \0", 2)) + 1);
  return NewString(text, kBinaryIndex);
}

template <bool kFirstOnly>
VALUE UnpackString(VALUE self, VALUE format) {
  VALUE source = rb_str_new_frozen(self);
  std::string_view rest = Bytes(source);
  const VALUE values = rb_ary_new();
  ForEachItem(format, [&](const PackItem& item) {
    if (kFirstOnly && RARRAY_LEN(values) > 0) return;
    if (item.letter == 'x') {
      if (item.count > LengthOf(rest)) rb_raise(rb_eArgError, "x outside of string");
      TakeFront(rest, static_cast<size_t>(item.count));
    } else if (item.Is("aAZH")) {
      rb_ary_push(values, UnpackText(item, rest));
    } else {
      long done = 0;
      for (; done != item.count && rest.size() >= std::max<size_t>(item.width, 1); ++done) {
        rb_ary_push(values, UnpackNumber(item, rest));
        if (kFirstOnly) return;
      }
      for (; !kFirstOnly && done < item.count && item.letter != 'U'; ++done)
        rb_ary_push(values, Qnil);
    }
  });
  RB_GC_GUARD(source);
  return kFirstOnly ? rb_ary_entry(values, 0) : values;
}

}  // namespace

void InitBinaryFormats() {
  DefineMethods(rb_cArray, {{"pack", PackArray}});
  DefineMethods(rb_cString, {{"unpack", UnpackString<false>}, {"unpack1", UnpackString<true>}});
}

}  // namespace ghostheap::shim
