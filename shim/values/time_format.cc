// Time as text. The C library's strftime handles the directives that mean the same in Ruby.

#include <clocale>
#include <cstdlib>

#include "shim/core/define.h"
#include "shim/core/wrapped.h"
#include "shim/text/string.h"
#include "shim/values/time.h"

namespace ghostheap::shim {
namespace {

VALUE Strftime(VALUE time, VALUE format);

VALUE Decimals(VALUE time, unsigned count) {
  const VALUE arguments[] = {UINT2NUM(count), SubsecondDigits(time, count)};
  return rb_str_format(2, arguments, rb_str_new_cstr("%0*d"));
}

VALUE FormatOffset(long offset, size_t colons) {
  const long size = std::abs(offset);
  const VALUE text = rb_sprintf("%c%02ld%s%02ld", offset < 0 ? '-' : '+', size / 3600,
                                colons > 0 ? ":" : "", size / 60 % 60);
  return colons > 1 ? rb_str_catf(text, ":%02ld", size % 60) : text;
}

VALUE FormatByLibrary(const std::tm& calendar, std::string_view directive) {
  static const locale_t kCLocale = newlocale(LC_ALL_MASK, "C", nullptr);
  char pattern[16] = {};
  char text[256];
  if (directive.size() >= sizeof pattern) return NewString(directive, kBinaryIndex);
  directive.copy(pattern, directive.size());
  return NewString({text, strftime_l(text, sizeof text, pattern, &calendar, kCLocale)},
                   kBinaryIndex);
}

// `directive` runs from the "%" to the letter.
VALUE FormatDirective(VALUE time, const std::tm& calendar, std::string_view directive) {
  const auto width = static_cast<unsigned>(std::strtoul(directive.data() + 1, nullptr, 10));
  const long year = calendar.tm_year + 1900L;
  switch (directive.back()) {
    case 'L':
      return Decimals(time, width > 0 ? width : 3);
    case 'N':
      return Decimals(time, width > 0 ? width : 9);
    case 'z':
      return FormatOffset(
          calendar.tm_gmtoff,
          directive.size() - 1 - std::min(directive.find(':'), directive.size() - 1));
    case 'Z':
      return rb_str_new_cstr(calendar.tm_zone != nullptr ? calendar.tm_zone : "");
    case 's':
      return rb_big2str(rb_funcall(time, rb_intern("to_i"), 0), 10);
    case 'F':
      return Strftime(time, rb_str_new_cstr("%Y-%m-%d"));
    case 'v':
      return Strftime(time, rb_str_new_cstr("%e-%^b-%Y"));
    case 'Y':
      if (directive.size() == 2) return rb_sprintf("%.4ld", year);
      [[fallthrough]];
    default:
      return FormatByLibrary(calendar, directive);
  }
}

VALUE Strftime(VALUE time, VALUE format) {
  format = rb_str_new_frozen(rb_str_to_str(format));
  rb_must_asciicompat(format);
  const std::tm calendar = CalendarOf(time);
  const VALUE out = NewString({}, EncodingIndexOf(format));
  for (std::string_view rest = Bytes(format); !rest.empty();) {
    const size_t letter =
        rest[0] == '%' ? rest.find_first_not_of("-_^#:0123456789EO", 1) : rest.npos;
    const std::string_view piece =
        rest.substr(0, letter != rest.npos ? letter + 1 : rest.find('%', 1));
    VALUE text = letter != rest.npos ? FormatDirective(time, calendar, piece) : Qnil;
    AppendBytes(out, NIL_P(text) ? piece : Bytes(text));
    RB_GC_GUARD(text);
    rest.remove_prefix(piece.size());
  }
  RB_GC_GUARD(format);
  return out;
}

// Decimals where nanoseconds are exact, and otherwise a ratio.
VALUE DescribeSubsecond(VALUE time) {
  const VALUE fraction = SubsecondOf(time);
  if (fraction == INT2FIX(0)) return rb_str_new_cstr("");
  if (rb_big_modulo(LONG2FIX(kNanosecondsPerSecond), rb_rational_den(fraction)) != INT2FIX(0)) {
    return rb_sprintf(" %" PRIsVALUE, fraction);
  }
  const VALUE decimals = rb_sprintf(".%" PRIsVALUE, Decimals(time, 9));
  return rb_str_resize(decimals, static_cast<long>(Bytes(decimals).find_last_not_of('0') + 1));
}

VALUE DescribeTime(VALUE time, VALUE subsecond) {
  const bool utc = Unwrap<Moment>(time).zone == Moment::Zone::kUtc;
  return Strftime(time, rb_enc_sprintf(rb_usascii_encoding(), "%%F %%T%" PRIsVALUE " %s", subsecond,
                                       utc ? "UTC" : "%z"));
}

VALUE InspectTime(VALUE time) {
  const VALUE text = DescribeTime(time, DescribeSubsecond(time));
  const long odd_seconds = std::abs(CalendarOf(time).tm_gmtoff) % 60;
  return odd_seconds != 0 ? rb_str_catf(text, "%02ld", odd_seconds) : text;
}

}  // namespace

void InitTimeFormats() {
  DefineMethods(rb_cTime, {
                              {"strftime", Strftime},
                              {"to_s", [](VALUE self) { return DescribeTime(self, Qnil); }},
                              {"inspect", InspectTime},
                          });
}

}  // namespace ghostheap::shim
