// Time#_dump and Time._load. Two little-endian words hold the date and time in UTC down to the
// microsecond. Hidden variables of the String hold the rest.

#include <bit>
#include <cstring>

#include "shim/core/define.h"
#include "shim/core/wrapped.h"
#include "shim/text/string.h"
#include "shim/values/time.h"

namespace ghostheap::shim {
namespace {

struct PackedTime {
  uint32_t hour : 5, day : 5, month : 4, year : 16, utc : 1, marker : 1;
  uint32_t microsecond : 20, second : 6, minute : 6;
};
static_assert(sizeof(PackedTime) == 8 && std::endian::native == std::endian::little);

// What is left below a microsecond, as a ratio, and for older readers as packed decimal digits.
void DumpNanoseconds(VALUE time, VALUE bytes) {
  const VALUE scaled = rb_funcall(SubsecondOf(time), '*', 1, LONG2FIX(kNanosecondsPerSecond));
  const VALUE nanoseconds = rb_funcall(scaled, '%', 1, INT2FIX(1000));
  if (RTEST(rb_equal(nanoseconds, INT2FIX(0)))) return;
  rb_iv_set(bytes, "nano_num", rb_rational_num(nanoseconds));
  rb_iv_set(bytes, "nano_den", rb_rational_den(nanoseconds));
  const long whole = FIX2LONG(SubsecondDigits(time, 9)) % 1000;
  const char digits[] = {static_cast<char>(whole / 100 << 4 | whole / 10 % 10),
                         static_cast<char>(whole % 10 << 4)};
  if (whole != 0) rb_iv_set(bytes, "submicro", rb_str_new(digits, digits[1] != 0 ? 2 : 1));
}

VALUE DumpTime(int argc, const VALUE*, VALUE self) {
  rb_check_arity(argc, 0, 1);
  const bool utc = Unwrap<Moment>(self).zone == Moment::Zone::kUtc;
  const std::tm calendar = CalendarOf(rb_funcall(self, rb_intern("getutc"), 0));
  if (calendar.tm_year < 0 || calendar.tm_year > 0xffff) {
    rb_raise(rb_eNotImpError, "ghostheap dumps the years from 1900 to 67435 only");
  }
  const auto bits = [](long field) { return static_cast<uint32_t>(field); };
  const PackedTime packed = {bits(calendar.tm_hour) & 31,
                             bits(calendar.tm_mday) & 31,
                             bits(calendar.tm_mon) & 15,
                             bits(calendar.tm_year) & 0xffff,
                             utc,
                             1,
                             bits(FIX2LONG(SubsecondDigits(self, 6))) & 0xfffff,
                             bits(calendar.tm_sec) & 63,
                             bits(calendar.tm_min) & 63};
  const VALUE bytes = rb_str_new(reinterpret_cast<const char*>(&packed), sizeof packed);
  DumpNanoseconds(self, bytes);
  if (!utc) rb_iv_set(bytes, "offset", rb_time_utc_offset(self));
  rb_iv_set(bytes, "zone", rb_funcall(self, rb_intern("zone"), 0));
  return bytes;
}

VALUE LoadTime(VALUE klass, VALUE bytes) {
  StringValue(bytes);
  PackedTime packed = {};
  if (Bytes(bytes).size() == sizeof packed)
    std::memcpy(&packed, Bytes(bytes).data(), sizeof packed);
  if (packed.marker == 0) rb_raise(rb_eTypeError, "marshaled time format differ");
  VALUE time =
      rb_funcall(klass, rb_intern("utc"), 7, INT2FIX(packed.year + 1900), INT2FIX(packed.month + 1),
                 INT2FIX(packed.day), INT2FIX(packed.hour), INT2FIX(packed.minute),
                 INT2FIX(packed.second), INT2FIX(packed.microsecond));
  if (const VALUE numerator = rb_iv_get(bytes, "nano_num"); !NIL_P(numerator)) {
    const VALUE nanoseconds = rb_Rational(numerator, rb_iv_get(bytes, "nano_den"));
    time = rb_funcall(time, '+', 1, rb_Rational(nanoseconds, LONG2FIX(kNanosecondsPerSecond)));
  }
  return packed.utc != 0 ? time
                         : rb_funcall(time, rb_intern("localtime"), 1, rb_iv_get(bytes, "offset"));
}

}  // namespace

void InitTimeMarshal() {
  DefinePrivateMethods(rb_cTime, {{"_dump", DumpTime}});
  DefinePrivateMethods(rb_singleton_class(rb_cTime), {{"_load", LoadTime}});
}

}  // namespace ghostheap::shim
