// Reads integers and floats from text, with Ruby's prefixes and underscores.

#include <charconv>
#include <clocale>
#include <cstdlib>
#include <optional>
#include <string>

#include "shim/encoding/encoding.h"
#include "shim/numeric/integer.h"

namespace ghostheap::shim {
namespace {

constexpr int kMaxRadix = 36;

int DigitValue(char digit) {
  if (rb_isdigit(digit)) return digit - '0';
  return rb_isalpha(digit) ? rb_tolower(digit) - 'a' + 10 : kMaxRadix;
}

// Takes pieces off the front of a number's text, and keeps those that carry its value.
class Scanner {
 public:
  // The kept text is shared by all scanners, so that an exception leaks nothing.
  explicit Scanner(std::string_view text) : rest_(text) {
    Kept().clear();
    SkipSpace();
    if (Peek() == '-') Kept() += '-';
    if (Peek() == '-' || Peek() == '+') Skip(1);
  }

  static std::string& Kept() {
    static auto* text = new std::string;
    return *text;
  }

  char Peek(size_t ahead = 0) const { return ahead < rest_.size() ? rest_[ahead] : '\0'; }
  bool DigitAt(size_t ahead, int radix) const { return DigitValue(Peek(ahead)) < radix; }
  void Skip(size_t count) { rest_.remove_prefix(count); }

  void Keep(size_t count) {
    Kept() += rest_.substr(0, count);
    Skip(count);
  }

  // A single underscore may stand between two digits.
  bool KeepDigits(int radix) {
    if (!DigitAt(0, radix)) return false;
    do {
      size_t run = 1;
      while (DigitAt(run, radix)) ++run;
      Keep(run);
      if (Peek() == '_' && DigitAt(1, radix)) Skip(1);
    } while (DigitAt(0, radix));
    return true;
  }

  bool OnlySpaceLeft() {
    SkipSpace();
    return rest_.empty();
  }

 private:
  void SkipSpace() {
    while (rb_isspace(Peek())) Skip(1);
  }

  std::string_view rest_;
};

int RadixOfPrefix(char letter) {
  switch (rb_tolower(letter)) {
    case 'x':
      return 16;
    case 'd':
      return 10;
    case 'o':
      return 8;
    case 'b':
      return 2;
    default:
      return 0;
  }
}

// A radix of zero or less lets a prefix decide, and its negation is the default.
int TakeRadix(Scanner& scanner, int radix) {
  const bool leading_zero = scanner.Peek() == '0' && scanner.Peek(1) != '\0';
  const int prefixed = leading_zero ? RadixOfPrefix(scanner.Peek(1)) : 0;
  if (radix <= 0) radix = prefixed != 0 ? prefixed : leading_zero ? 8 : radix < -1 ? -radix : 10;
  if (radix < 2 || radix > kMaxRadix) rb_raise(rb_eArgError, "invalid radix %d", radix);
  if (prefixed == radix) scanner.Skip(2);
  return radix;
}

std::optional<VALUE> ParseInteger(std::string_view text, int radix, bool strict) {
  Scanner scanner(text);
  radix = TakeRadix(scanner, radix);
  if (!scanner.KeepDigits(radix)) return strict ? std::nullopt : std::optional(INT2FIX(0));
  if (strict && !scanner.OnlySpaceLeft()) return std::nullopt;
  const std::string& digits = Scanner::Kept();
  long small = 0;
  if (std::from_chars(digits.data(), digits.data() + digits.size(), small, radix).ec ==
      std::errc()) {
    return LONG2NUM(small);
  }
  mpz_set_str(Accumulator(), digits.c_str(), radix);
  return NewInteger(Accumulator());
}

// Most integers in documents are a few decimal digits.
std::optional<VALUE> ParsePlainDecimal(const char* text) {
  const bool negative = *text == '-';
  const char* digits = text + negative;
  long value = 0;
  int count = 0;
  for (; count < 18 && rb_isdigit(digits[count]); ++count)
    value = value * 10 + (digits[count] - '0');
  if (count == 0 || digits[count] != '\0') return std::nullopt;
  return LONG2FIX(negative ? -value : value);
}

double ConvertInCLocale(const char* text, char** end) {
  static const locale_t kCLocale = newlocale(LC_ALL_MASK, "C", nullptr);
  return strtod_l(text, end, kCLocale);
}

std::optional<double> ParseFloat(std::string_view text, bool strict) {
  Scanner scanner(text);
  const bool hexadecimal = strict && scanner.Peek() == '0' && rb_tolower(scanner.Peek(1)) == 'x';
  const int radix = hexadecimal ? 16 : 10;
  if (hexadecimal) scanner.Keep(2);
  bool has_digits = scanner.KeepDigits(radix);
  const bool has_fraction =
      scanner.Peek() == '.' && scanner.DigitAt(1, radix) && (has_digits || !hexadecimal);
  if (has_fraction) {
    scanner.Keep(1);
    has_digits = scanner.KeepDigits(radix);
  }
  if (!has_digits) return strict ? std::nullopt : std::optional(0.0);
  const size_t marker = scanner.Peek(1) == '-' || scanner.Peek(1) == '+' ? 2 : 1;
  if (rb_tolower(scanner.Peek()) == (hexadecimal ? 'p' : 'e') && scanner.DigitAt(marker, 10)) {
    scanner.Keep(marker);
    scanner.KeepDigits(10);
  } else if (hexadecimal && has_fraction) {
    return std::nullopt;
  }
  if (strict && !scanner.OnlySpaceLeft()) return std::nullopt;
  const std::string& digits = Scanner::Kept();
  double value = 0;
  if (!hexadecimal &&
      std::from_chars(digits.data(), digits.data() + digits.size(), value).ec == std::errc()) {
    return value;
  }
  return ConvertInCLocale(digits.c_str(), nullptr);
}

[[noreturn]] void RaiseInvalidValue(const char* type, VALUE text) {
  rb_raise(rb_eArgError, "invalid value for %s(): %+" PRIsVALUE, type, text);
}

bool HasNulByte(VALUE string) { return Bytes(string).find('\0') != std::string_view::npos; }

unsigned long ScanDigits(const char* text, size_t limit, int radix, size_t* consumed) {
  int overflow = 0;
  return ruby_scan_digits(text, static_cast<ssize_t>(limit), radix, consumed, &overflow);
}

}  // namespace
}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_cstr_to_inum(const char* text, int radix, int strict) {
  std::optional<VALUE> value = radix == 10 ? ParsePlainDecimal(text) : std::nullopt;
  if (!value) value = ParseInteger(text, radix, strict != 0);
  if (!value) RaiseInvalidValue("Integer", rb_str_new_cstr(text));
  return *value;
}

VALUE rb_str_to_inum(VALUE text, int radix, int strict) {
  StringValue(text);
  rb_must_asciicompat(text);
  const std::optional<VALUE> value = ParseInteger(Bytes(text), radix, strict != 0);
  if (value) return *value;
  if (HasNulByte(text)) rb_raise(rb_eArgError, "string contains null byte");
  RaiseInvalidValue("Integer", text);
}

VALUE rb_cstr2inum(const char* text, int radix) { return rb_cstr_to_inum(text, radix, radix == 0); }

VALUE rb_str2inum(VALUE text, int radix) { return rb_str_to_inum(text, radix, radix == 0); }

double rb_cstr_to_dbl(const char* text, int strict) {
  const std::optional<double> value = ParseFloat(text, strict != 0);
  if (!value) RaiseInvalidValue("Float", rb_str_new_cstr(text));
  return *value;
}

double rb_str_to_dbl(VALUE text, int strict) {
  StringValue(text);
  const std::optional<double> value = ParseFloat(Bytes(text), strict != 0);
  if (value) return *value;
  if (HasNulByte(text)) rb_raise(rb_eArgError, "string for Float contains null byte");
  RaiseInvalidValue("Float", text);
}

void rb_invalid_str(const char* text, const char* type) {
  rb_raise(rb_eArgError, "invalid string for %s: %+" PRIsVALUE, type, rb_str_new_cstr(text));
}

double ruby_strtod(const char* text, char** end) {
  // Unlike the C library, Ruby reads neither leading space nor "inf" and "nan".
  const char first = text[*text == '-' || *text == '+'];
  if (rb_isdigit(first) || first == '.') return ConvertInCLocale(text, end);
  if (end != nullptr) *end = const_cast<char*>(text);
  return 0;
}

unsigned long ruby_strtoul(const char* text, char** end, int radix) {
  return std::strtoul(text, end, radix);
}

// A negative limit means none.
unsigned long ruby_scan_digits(const char* text, ssize_t limit, int radix, size_t* consumed,
                               int* overflow) {
  unsigned long value = 0;
  *overflow = 0;
  for (*consumed = 0; *consumed < static_cast<size_t>(limit) && DigitValue(text[*consumed]) < radix;
       ++*consumed) {
    *overflow |= __builtin_mul_overflow(value, radix, &value);
    *overflow |= __builtin_add_overflow(value, DigitValue(text[*consumed]), &value);
  }
  return value;
}

unsigned long ruby_scan_hex(const char* text, size_t limit, size_t* consumed) {
  return ScanDigits(text, limit, 16, consumed);
}

unsigned long ruby_scan_oct(const char* text, size_t limit, size_t* consumed) {
  return ScanDigits(text, limit, 8, consumed);
}
