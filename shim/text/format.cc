// Kernel#format, whose arguments are objects.

#include <algorithm>
#include <climits>
#include <cmath>

#include "shim/numeric/integer.h"
#include "shim/text/string.h"

namespace ghostheap::shim {
namespace {

// One "%" sequence.
struct Directive {
  bool left = false, zeros = false, alternate = false;
  const char* plus = "";  // what stands before a number that is not negative
  int width = 0;
  int precision = -1;
  VALUE value = Qundef;  // set by "1$" or a name
};

class Formatter {
 public:
  Formatter(VALUE format, int argc, const VALUE* argv)
      : format_(format),
        rest_(Bytes(format)),
        argc_(argc),
        argv_(argv),
        out_(NewString({}, EncodingIndexOf(format))) {}

  VALUE Run() {
    while (!rest_.empty()) {
      const std::string_view literal = rest_.substr(0, rest_.find('%'));
      rb_enc_str_buf_cat(out_, literal.data(), LengthOf(literal), EncodingOf(format_));
      rest_.remove_prefix(literal.size());
      if (Take('%')) AppendDirective();
    }
    RB_GC_GUARD(format_);
    return out_;
  }

 private:
  bool Take(char expected) {
    if (!rest_.starts_with(expected)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  VALUE Argument(int index) const {
    if (index >= argc_) rb_raise(rb_eArgError, "too few arguments");
    return argv_[index];
  }

  int TakeNumber() {
    if (Take('*')) return NUM2INT(Argument(next_++));
    long number = 0;
    for (; !rest_.empty() && rb_isdigit(rest_[0]); rest_.remove_prefix(1)) {
      number = number * 10 + (rest_[0] - '0');
      if (number > INT_MAX) rb_raise(rb_eArgError, "width too big");
    }
    return static_cast<int>(number);
  }

  VALUE TakeNamed(char closer) {
    const size_t length = rest_.find(closer);
    if (length == std::string_view::npos) {
      rb_raise(rb_eArgError, "malformed name - unmatched parenthesis");
    }
    const VALUE hash = argc_ == 1 ? rb_check_hash_type(argv_[0]) : Qnil;
    if (NIL_P(hash)) rb_raise(rb_eArgError, "one hash required");
    const VALUE name = Substring(format_, rest_.substr(0, length));
    rest_.remove_prefix(length + 1);
    const VALUE value = rb_hash_lookup2(hash, rb_str_intern(name), Qundef);
    if (value != Qundef) return value;
    rb_raise(rb_eKeyError, "key%c%" PRIsVALUE "%c not found", closer == '>' ? '<' : '{', name,
             closer);
  }

  // Returns false at the letter that ends the directive.
  bool TakeModifier(Directive& directive) {
    if (Take('-')) {
      directive.left = true;
    } else if (Take('0')) {
      directive.zeros = true;
    } else if (Take('#')) {
      directive.alternate = true;
    } else if (Take('+')) {
      directive.plus = "+";
    } else if (Take(' ')) {
      if (*directive.plus == '\0') directive.plus = " ";
    } else if (Take('.')) {
      directive.precision = TakeNumber();
    } else if (Take('<')) {
      directive.value = TakeNamed('>');
    } else if (rest_.starts_with('*') || (!rest_.empty() && rb_isdigit(rest_[0]))) {
      TakeWidthOrPosition(directive);
    } else {
      return false;
    }
    return true;
  }

  void TakeWidthOrPosition(Directive& directive) {
    const int number = TakeNumber();
    if (number == INT_MIN) rb_raise(rb_eArgError, "width too big");
    if (number > 0 && Take('$')) {
      directive.value = Argument(number - 1);
    } else {
      directive.left |= number < 0;
      directive.width = std::abs(number);
    }
  }

  void AppendDirective() {
    if (Take('%')) return Fill('%', 1);
    Directive directive;
    while (TakeModifier(directive)) {
    }
    if (Take('{')) return AppendText(directive, rb_obj_as_string(TakeNamed('}')));
    if (rest_.empty())
      rb_raise(rb_eArgError, "incomplete format specifier; use %%%% (double %%) instead");
    const char type = rest_[0];
    rest_.remove_prefix(1);
    const auto is = [type](std::string_view letters) { return letters.find(type) != letters.npos; };
    if (!is("spcdiuoxXbBfeEgGaA")) rb_raise(rb_eArgError, "malformed format string - %%%c", type);
    const VALUE value = directive.value != Qundef ? directive.value : Argument(next_++);
    if (is("sp"))
      return AppendText(directive, type == 's' ? rb_obj_as_string(value) : rb_inspect(value));
    if (is("c")) return AppendCharacter(directive, value);
    if (is("feEgGaA")) return AppendFloat(directive, type, rb_float_value(rb_Float(value)));
    AppendInteger(directive, type, rb_Integer(value));
  }

  void Fill(char letter, long count) {
    for (; count > 0; --count) rb_str_cat(out_, &letter, 1);
  }

  void AppendText(const Directive& directive, VALUE text) {
    if (directive.precision >= 0) text = rb_str_substr(text, 0, directive.precision);
    const long padding = directive.width - rb_str_strlen(text);
    if (!directive.left) Fill(' ', padding);
    rb_str_buf_append(out_, text);
    if (directive.left) Fill(' ', padding);
  }

  void AppendCharacter(Directive directive, VALUE value) {
    VALUE text = rb_check_string_type(value);
    if (NIL_P(text)) text = rb_enc_uint_chr(NUM2UINT(value), EncodingOf(out_));
    if (rb_str_strlen(text) != 1) rb_raise(rb_eArgError, "%%c requires a character");
    directive.precision = -1;
    AppendText(directive, text);
  }

  // Writes the prefix, then `digits` widened with `filler` to `least` places.
  void AppendNumeral(Directive directive, VALUE prefix, VALUE digits, char filler, long least) {
    if (directive.zeros && !directive.left && least < 0)
      least = directive.width - RSTRING_LEN(prefix);
    for (long i = RSTRING_LEN(digits); i < least; ++i) rb_str_cat(prefix, &filler, 1);
    directive.precision = -1;
    AppendText(directive, rb_str_buf_append(prefix, digits));
  }

  void AppendInteger(const Directive& directive, char type, VALUE number) {
    const char kind = static_cast<char>(rb_tolower(type));
    const int radix = kind == 'x' ? 16 : kind == 'o' ? 8 : kind == 'b' ? 2 : 10;
    const bool negative = SignOf(number) < 0;
    // Without a sign, "..f" stands for the endless leading digits of a two's complement.
    const bool complement = negative && radix != 10 && *directive.plus == '\0';
    const VALUE prefix = rb_usascii_str_new_cstr(complement ? "" : negative ? "-" : directive.plus);
    VALUE digits = complement ? ComplementDigits(number, radix)
                              : rb_big2str(rb_funcall(number, rb_intern("abs"), 0), radix);
    if (type == 'X') digits = rb_funcall(digits, rb_intern("upcase"), 0);
    if (directive.precision == 0 && SignOf(number) == 0 && !(directive.alternate && radix == 8))
      rb_str_resize(digits, 0);
    if (directive.alternate && SignOf(number) != 0 && radix != 10) {
      if (radix != 8) rb_str_catf(prefix, "0%c", type);
      if (radix == 8 && !complement && directive.precision <= RSTRING_LEN(digits))
        rb_str_cat_cstr(prefix, "0");
    }
    if (!complement) return AppendNumeral(directive, prefix, digits, '0', directive.precision);
    AppendNumeral(directive, rb_str_cat_cstr(prefix, ".."), digits, RSTRING_PTR(digits)[0],
                  directive.precision < 0 ? -1 : std::max(0, directive.precision - 2));
  }

  // Begins with exactly one of the repeating digit.
  static VALUE ComplementDigits(VALUE negative, int radix) {
    const VALUE inverted = rb_big_minus(INT2FIX(-1), negative);
    const long places = SignOf(inverted) == 0 ? 1 : RSTRING_LEN(rb_big2str(inverted, radix)) + 1;
    return rb_big2str(
        rb_big_plus(rb_int_positive_pow(radix, static_cast<unsigned long>(places)), negative),
        radix);
  }

  void AppendFloat(Directive directive, char type, double number) {
    const bool negative = std::signbit(number) && !std::isnan(number);
    const VALUE prefix = rb_usascii_str_new_cstr(negative ? "-" : directive.plus);
    directive.zeros &= std::isfinite(number);
    const VALUE digits =
        PrintDouble(std::fabs(number), type, directive.precision, directive.alternate);
    AppendNumeral(directive, prefix, digits, '0', -1);
  }

  VALUE format_;
  std::string_view rest_;
  int argc_;
  const VALUE* argv_;
  int next_ = 0;
  VALUE out_;
};

}  // namespace
}  // namespace ghostheap::shim

VALUE rb_str_format(int argc, const VALUE* argv, VALUE format) {
  StringValue(format);
  rb_must_asciicompat(format);
  return ghostheap::shim::Formatter(rb_str_new_frozen(format), argc, argv).Run();
}

VALUE rb_f_sprintf(int argc, const VALUE* argv) {
  if (argc < 1) rb_raise(rb_eArgError, "too few arguments");
  return rb_str_format(argc - 1, argv + 1, argv[0]);
}
