// rb_sprintf and its relatives: C's printf, plus PRIsVALUE for any object.

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "shim/text/string.h"

namespace ghostheap::shim {
namespace {

// What follows a "%", with each "*" read from the arguments.
struct Conversion {
  std::string_view flags;
  int width = 0;  // negative to pad on the right
  int precision = -1;
  std::string_view size;
  char type = '\0';
};

std::string_view TakeSpan(const char*& at, const char* allowed) {
  const std::string_view span(at, std::strspn(at, allowed));
  at += span.size();
  return span;
}

int TakeCount(const char*& at, va_list* arguments) {
  if (*at == '*') {
    ++at;
    return va_arg(*arguments, int);
  }
  const std::string_view digits = TakeSpan(at, "0123456789");
  int count = 0;
  std::from_chars(digits.data(), EndOf(digits), count);
  return count;
}

Conversion TakeConversion(const char*& at, va_list* arguments) {
  Conversion conversion;
  conversion.flags = TakeSpan(at, "-+ #0");
  conversion.width = TakeCount(at, arguments);
  if (conversion.flags.find('-') != std::string_view::npos)
    conversion.width = -std::abs(conversion.width);
  if (*at == '.') conversion.precision = TakeCount(++at, arguments);
  conversion.size = TakeSpan(at, "hlLqjzt");
  if (*at != '\0') conversion.type = *at++;
  return conversion;
}

void AppendSpaces(VALUE out, long count) {
  for (; count > 0; --count) AppendBytes(out, " ");
}

void AppendPadded(VALUE out, std::string_view text, int width) {
  AppendSpaces(out, width - LengthOf(text));
  AppendBytes(out, text);
  AppendSpaces(out, -width - LengthOf(text));
}

// The C library formats numbers. `size` is the length modifier for the type of `number`.
template <typename Number>
void AppendNumber(VALUE out, const Conversion& conversion, const char* size, Number number) {
  char format[32];
  std::snprintf(format, sizeof format, "%%%.*s*.*%s%c",
                static_cast<int>(std::min<size_t>(conversion.flags.size(), 16)),
                conversion.flags.data(), size, conversion.type);
  const auto print = [&](char* to, size_t room) {
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
    return std::snprintf(to, room, format, conversion.width, conversion.precision, number);
#pragma GCC diagnostic pop
  };
  const auto length = static_cast<size_t>(std::max(0, print(nullptr, 0)));
  const size_t start = Bytes(out).size();
  AppendBytes(out, {nullptr, length});
  print(RSTRING_PTR(out) + start, length + 1);
}

template <typename Narrow, typename Half, typename Plain, typename Wide>
Wide TakeInteger(std::string_view size, va_list* arguments) {
  if (!size.empty() && size[0] != 'h') return va_arg(*arguments, Wide);
  const Plain value = va_arg(*arguments, Plain);
  return size == "hh" ? static_cast<Narrow>(value) : size == "h" ? static_cast<Half>(value) : value;
}

void AppendFloating(VALUE out, const Conversion& conversion, long double number) {
  if (std::isnan(number)) return AppendPadded(out, "NaN", conversion.width);
  if (std::isinf(number)) return AppendPadded(out, number < 0 ? "-Inf" : "Inf", conversion.width);
  if (conversion.size == "L") return AppendNumber(out, conversion, "L", number);
  AppendNumber(out, conversion, "", static_cast<double>(number));
}

void AppendCString(VALUE out, const Conversion& conversion, const char* text) {
  if (text == nullptr) text = "(null)";
  const size_t length = conversion.precision < 0
                            ? std::strlen(text)
                            : strnlen(text, static_cast<size_t>(conversion.precision));
  AppendPadded(out, {text, length}, conversion.width);
}

// "+" asks for `inspect`. The result takes on the object's encoding where it must.
void AppendObject(VALUE out, const Conversion& conversion, VALUE object) {
  const bool inspect = conversion.flags.find('+') != std::string_view::npos;
  VALUE text = inspect ? rb_inspect(object) : rb_obj_as_string(object);
  RB_ENC_CODERANGE_CLEAR(out);
  if (rb_encoding* common = rb_enc_compatible(out, text)) {
    rb_enc_associate(out, common);
  } else {
    text = rb_str_conv_enc_opts(text, EncodingOf(text), EncodingOf(out),
                                RUBY_ECONV_UNDEF_REPLACE | RUBY_ECONV_INVALID_REPLACE, Qnil);
  }
  StringValueCStr(text);  // refuses a NUL
  if (text == out) text = rb_str_resurrect(out);
  const size_t limit =
      conversion.precision < 0 ? SIZE_MAX : static_cast<size_t>(conversion.precision);
  AppendPadded(out, Bytes(text).substr(0, limit), conversion.width);
  RB_GC_GUARD(text);
}

void AppendConversion(VALUE out, Conversion conversion, va_list* arguments) {
  switch (conversion.type) {
    case 'd':
    case 'i':
      return AppendNumber(out, conversion, "l",
                          TakeInteger<signed char, short, int, long>(conversion.size, arguments));
    case 'u':
    case 'o':
    case 'x':
    case 'X':
      return AppendNumber(
          out, conversion, "l",
          TakeInteger<uint8_t, uint16_t, uint32_t, uint64_t>(conversion.size, arguments));
    case 'a':
    case 'A':
    case 'e':
    case 'E':
    case 'f':
    case 'g':
    case 'G':
      return AppendFloating(
          out, conversion,
          conversion.size == "L" ? va_arg(*arguments, long double) : va_arg(*arguments, double));
    case 's':
      return AppendCString(out, conversion, va_arg(*arguments, const char*));
    case 'p': {
      char address[24];
      std::snprintf(address, sizeof address, "0x%016lx", va_arg(*arguments, uintptr_t));
      return AppendPadded(out, address, conversion.width);
    }
    case 'c':
      conversion.type = static_cast<char>(va_arg(*arguments, int));
      [[fallthrough]];
    default:
      return AppendPadded(out, {&conversion.type, 1}, conversion.width);
  }
}

void AppendFormatted(VALUE out, const char* at, va_list* arguments) {
  for (;;) {
    const std::string_view literal(at, std::strcspn(at, "%"));
    AppendBytes(out, literal);
    at += literal.size();
    if (*at == '\0') return;
    const Conversion conversion = TakeConversion(++at, arguments);
    if (conversion.type == 'i' && conversion.size == "l" && *at == RUBY_PRI_VALUE_MARK[0]) {
      ++at;
      AppendObject(out, conversion, va_arg(*arguments, VALUE));
    } else if (conversion.type != '\0') {
      AppendConversion(out, conversion, arguments);
    }
  }
}

}  // namespace

VALUE PrintDouble(double number, char type, int precision, bool alternate) {
  const VALUE out = NewString({}, kUsAsciiIndex);
  AppendFloating(out, {.flags = alternate ? "#" : "", .precision = precision, .type = type},
                 number);
  return out;
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_str_vcatf(VALUE string, const char* format, va_list arguments) {
  StringValue(string);
  rb_str_modify(string);
  va_list remaining;
  va_copy(remaining, arguments);
  AppendFormatted(string, format, &remaining);
  va_end(remaining);
  RB_ENC_CODERANGE_CLEAR(string);
  return string;
}

VALUE rb_enc_vsprintf(rb_encoding* encoding, const char* format, va_list arguments) {
  if (encoding != nullptr && encoding->min_enc_len > 1) {
    rb_raise(rb_eArgError, "cannot construct wchar_t based encoding string: %s", encoding->name);
  }
  return rb_str_vcatf(NewString({}, IndexOf(encoding)), format, arguments);
}

VALUE rb_vsprintf(const char* format, va_list arguments) {
  return rb_enc_vsprintf(nullptr, format, arguments);
}

VALUE rb_str_catf(VALUE string, const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  string = rb_str_vcatf(string, format, arguments);
  va_end(arguments);
  return string;
}

VALUE rb_enc_sprintf(rb_encoding* encoding, const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const VALUE result = rb_enc_vsprintf(encoding, format, arguments);
  va_end(arguments);
  return result;
}

VALUE rb_sprintf(const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const VALUE result = rb_vsprintf(format, arguments);
  va_end(arguments);
  return result;
}

// These two allocate no object: extensions call them without the interpreter lock.
int ruby_vsnprintf(char* buffer, size_t size, const char* format, va_list arguments) {
  return std::vsnprintf(buffer, size, format, arguments);
}

int ruby_snprintf(char* buffer, size_t size, const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const int length = std::vsnprintf(buffer, size, format, arguments);
  va_end(arguments);
  return length;
}
