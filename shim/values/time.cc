// Time: an exact number of seconds and a zone. The C library supplies the calendar.

#include "shim/values/time.h"

#include <sys/time.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <cstdio>

#include "shim/core/define.h"
#include "shim/core/wrapped.h"
#include "shim/encoding/encoding.h"
#include "shim/values/values.h"

VALUE rb_cTime;

namespace ghostheap::shim {
namespace {

using Zone = Moment::Zone;

constexpr int kSecondsPerDay = 86400;

VALUE SecondsOf(VALUE time) { return Unwrap<Moment>(time).seconds; }

VALUE Floor(VALUE number) { return rb_funcall(number, rb_intern("floor"), 0); }

VALUE ExactNumber(VALUE number) {
  if (RB_INTEGER_TYPE_P(number)) return number;
  if (!RTEST(rb_obj_is_kind_of(number, rb_cNumeric))) {
    rb_raise(rb_eTypeError, "can't convert %s into an exact number",
             NIL_P(number) ? "nil" : rb_obj_classname(number));
  }
  const VALUE ratio = rb_convert_type(number, T_RATIONAL, "Rational", "to_r");
  return rb_rational_den(ratio) == INT2FIX(1) ? rb_rational_num(ratio) : ratio;
}

VALUE AddFraction(VALUE seconds, VALUE parts, long parts_per_second) {
  return ExactNumber(
      rb_funcall(seconds, '+', 1, rb_Rational(ExactNumber(parts), LONG2FIX(parts_per_second))));
}

// Ruby divides a count of nanoseconds as doubles, and so rounds twice.
VALUE SecondsAsFloat(VALUE seconds) {
  const VALUE count = ExactNumber(rb_funcall(seconds, '*', 1, LONG2FIX(kNanosecondsPerSecond)));
  const bool exact =
      FIXNUM_P(count) ? FIX2LONG(count) % kNanosecondsPerSecond == 0 : !RB_INTEGER_TYPE_P(count);
  return exact ? rb_Float(seconds) : rb_float_new(rb_num2dbl(count) / kNanosecondsPerSecond);
}

VALUE NewTime(VALUE klass, Moment moment) {
  const VALUE time = Wrap<Moment>(klass);
  Unwrap<Moment>(time) = moment;
  return time;
}

Moment WithOffset(VALUE seconds, int offset) {
  if (std::abs(offset) >= kSecondsPerDay) rb_raise(rb_eArgError, "utc_offset out of range");
  return {seconds, Zone::kFixed, offset};
}

// `zone` is nil, a number of seconds, "UTC" or "+HH:MM".
Moment InZone(VALUE seconds, VALUE zone) {
  if (NIL_P(zone)) return {seconds};
  if (!RB_TYPE_P(zone, T_STRING)) return WithOffset(seconds, NUM2INT(ExactNumber(zone)));
  const std::string_view text = Bytes(zone);
  if (text == "UTC" || text == "Z" || text == "-00:00") return {seconds, Zone::kUtc};
  const auto digits = [&](size_t at) { return rb_isdigit(text[at]) && rb_isdigit(text[at + 1]); };
  if (text.size() != 6 || (text[0] != '+' && text[0] != '-') || !digits(1) || text[3] != ':' ||
      !digits(4)) {
    rb_raise(rb_eArgError, "\"+HH:MM\", \"-HH:MM\" or \"UTC\" expected for utc_offset: %" PRIsVALUE,
             zone);
  }
  const auto number = [&](size_t at) { return (text[at] - '0') * 10 + text[at + 1] - '0'; };
  return WithOffset(seconds, (text[0] == '-' ? -60 : 60) * (number(1) * 60 + number(4)));
}

Moment Now() {
  timespec now{};
  rb_timespec_now(&now);
  return {AddFraction(LONG2NUM(now.tv_sec), LONG2FIX(now.tv_nsec), kNanosecondsPerSecond)};
}

long PartsPerSecond(VALUE unit) {
  const std::string_view name = SYMBOL_P(unit) ? Bytes(rb_sym2str(unit)) : "";
  if (name == "millisecond") return 1000;
  if (name == "usec" || name == "microsecond") return 1'000'000;
  if (name == "nsec" || name == "nanosecond") return kNanosecondsPerSecond;
  rb_raise(rb_eArgError, "unexpected unit: %" PRIsVALUE, unit);
}

VALUE TimeAt(int argc, const VALUE* argv, VALUE klass) {
  const VALUE options = argc > 1 && RB_TYPE_P(argv[argc - 1], T_HASH) ? argv[--argc] : Qnil;
  rb_check_arity(argc, 1, 3);
  Moment moment = argc == 1 && IsWrapped<Moment>(argv[0]) ? Unwrap<Moment>(argv[0])
                                                          : Moment{ExactNumber(argv[0])};
  if (argc > 1)
    moment.seconds =
        AddFraction(moment.seconds, argv[1], argc == 3 ? PartsPerSecond(argv[2]) : 1'000'000);
  if (!NIL_P(options))
    moment = InZone(moment.seconds, rb_hash_lookup(options, ID2SYM(rb_intern("in"))));
  return NewTime(klass, moment);
}

// The arguments are year, month, day, hour, minute and second. `moment` gives the zone.
Moment FromCalendar(int argc, const VALUE* argv, Moment moment) {
  const auto given = [&](int index) { return index < argc && !NIL_P(argv[index]); };
  const auto field = [&](int index, const char* name, int least, int most) {
    const int value = given(index) ? NUM2INT(rb_Integer(argv[index])) : least;
    if (value < least || value > most) rb_raise(rb_eArgError, "%s out of range", name);
    return value;
  };
  std::tm calendar{};
  calendar.tm_year = NUM2INT(rb_Integer(argv[0])) - 1900;
  calendar.tm_mon = field(1, "mon", 1, 12) - 1;
  calendar.tm_mday = field(2, "mday", 1, 31);
  calendar.tm_hour = field(3, "argument", 0, 24);
  calendar.tm_min = field(4, "min", 0, 59);
  field(5, "sec", 0, 60);
  calendar.tm_isdst = -1;
  const time_t minute =
      moment.zone == Zone::kLocal ? mktime(&calendar) : timegm(&calendar) - moment.offset;
  moment.seconds = AddFraction(LONG2NUM(minute), given(5) ? argv[5] : INT2FIX(0), 1);
  return moment;
}

template <Zone kZone>
VALUE TimeFromFields(int argc, const VALUE* argv, VALUE klass) {
  Moment moment = FromCalendar(rb_check_arity(argc, 1, 7), argv, {INT2FIX(0), kZone});
  if (argc == 7 && !NIL_P(argv[6]))
    moment.seconds = AddFraction(Floor(moment.seconds), argv[6], 1'000'000);
  return NewTime(klass, moment);
}

VALUE InitializeTime(int argc, const VALUE* argv, VALUE self) {
  rb_check_arity(argc, 0, 7);
  const Moment moment =
      argc == 0 ? Now() : FromCalendar(argc, argv, InZone(INT2FIX(0), argc == 7 ? argv[6] : Qnil));
  Unwrap<Moment>(self) = moment;
  return self;
}

VALUE CopyTime(VALUE self, VALUE original) {
  rb_check_frozen(self);
  Unwrap<Moment>(self) = Unwrap<Moment>(original);
  return self;
}

VALUE Shifted(VALUE self, ID direction, VALUE distance) {
  Moment moment = Unwrap<Moment>(self);
  moment.seconds = ExactNumber(rb_funcall(moment.seconds, direction, 1, ExactNumber(distance)));
  return NewTime(rb_obj_class(self), moment);
}

VALUE AddToTime(VALUE self, VALUE other) {
  if (IsWrapped<Moment>(other)) rb_raise(rb_eTypeError, "time + time?");
  return Shifted(self, '+', other);
}

VALUE SubtractFromTime(VALUE self, VALUE other) {
  if (!IsWrapped<Moment>(other)) return Shifted(self, '-', other);
  return SecondsAsFloat(rb_funcall(SecondsOf(self), '-', 1, SecondsOf(other)));
}

VALUE CompareTimes(VALUE self, VALUE other) {
  return IsWrapped<Moment>(other)
             ? rb_funcall(SecondsOf(self), rb_intern("<=>"), 1, SecondsOf(other))
             : Qnil;
}

VALUE ConvertToUtc(VALUE self) {
  if (Unwrap<Moment>(self).zone != Zone::kUtc) rb_check_frozen(self);
  Unwrap<Moment>(self) = {SecondsOf(self), Zone::kUtc};
  return self;
}

VALUE ConvertToLocal(int argc, const VALUE* argv, VALUE self) {
  rb_check_frozen(self);
  const Moment moment = InZone(SecondsOf(self), rb_check_arity(argc, 0, 1) == 1 ? argv[0] : Qnil);
  Unwrap<Moment>(self) = moment;
  return self;
}

VALUE ZoneName(VALUE self) {
  const char* name = CalendarOf(self).tm_zone;
  return name != nullptr ? rb_usascii_str_new_cstr(name) : Qnil;
}

template <int std::tm::*kField, long kBase = 0>
VALUE CalendarField(VALUE self) {
  return LONG2FIX(CalendarOf(self).*kField + kBase);
}

VALUE TimeToArray(VALUE self) {
  const VALUE fields = rb_ary_new();
  for (const char* name :
       {"sec", "min", "hour", "day", "month", "year", "wday", "yday", "isdst", "zone"}) {
    rb_ary_push(fields, rb_funcall(self, rb_intern(name), 0));
  }
  return fields;
}

timespec ToTimespec(VALUE value, bool interval) {
  const char* kind = interval ? "time interval" : "time";
  if (!interval && IsWrapped<Moment>(value)) value = SecondsOf(value);
  if (!RTEST(rb_obj_is_kind_of(value, rb_cNumeric))) {
    rb_raise(rb_eTypeError, "can't convert %s into %s", rb_obj_classname(value), kind);
  }
  if (interval && RTEST(rb_funcall(value, '<', 1, INT2FIX(0)))) {
    rb_raise(rb_eArgError, "time interval must not be negative");
  }
  const bool inexact = RB_FLOAT_TYPE_P(value);
  if (inexact && !(std::fabs(rb_float_value(value)) < 9e18)) {
    rb_raise(rb_eRangeError, "%f out of Time range", rb_float_value(value));
  }
  const VALUE scaled = rb_funcall(ExactNumber(value), '*', 1, LONG2FIX(kNanosecondsPerSecond));
  const VALUE nanoseconds = inexact ? rb_funcall(scaled, rb_intern("round"), 0) : Floor(scaled);
  return {NUM2LONG(rb_big_div(nanoseconds, LONG2FIX(kNanosecondsPerSecond))),
          FIX2LONG(rb_big_modulo(nanoseconds, LONG2FIX(kNanosecondsPerSecond)))};
}

timeval ToTimeval(timespec time) { return {time.tv_sec, time.tv_nsec / 1000}; }

void DefineTimeFields() {
  DefineMethods(
      rb_cTime,
      {
          {"to_i tv_sec", [](VALUE self) { return Floor(SecondsOf(self)); }},
          {"to_f", [](VALUE self) { return SecondsAsFloat(SecondsOf(self)); }},
          {"to_r", [](VALUE self) { return rb_Rational(SecondsOf(self), INT2FIX(1)); }},
          {"usec tv_usec", [](VALUE self) { return SubsecondDigits(self, 6); }},
          {"nsec tv_nsec", [](VALUE self) { return SubsecondDigits(self, 9); }},
          {"subsec", SubsecondOf},
          {"to_a", TimeToArray},
          {"year", CalendarField<&std::tm::tm_year, 1900>},
          {"month mon", CalendarField<&std::tm::tm_mon, 1>},
          {"day mday", CalendarField<&std::tm::tm_mday>},
          {"hour", CalendarField<&std::tm::tm_hour>},
          {"min", CalendarField<&std::tm::tm_min>},
          {"sec", CalendarField<&std::tm::tm_sec>},
          {"wday", CalendarField<&std::tm::tm_wday>},
          {"yday", CalendarField<&std::tm::tm_yday, 1>},
          {"isdst dst?", [](VALUE self) { return ToBoolean(CalendarOf(self).tm_isdst > 0); }},
          {"zone", ZoneName},
          {"utc_offset gmt_offset gmtoff", rb_time_utc_offset},
          {"utc? gmt?",
           [](VALUE self) { return ToBoolean(Unwrap<Moment>(self).zone == Zone::kUtc); }},
      });
}

}  // namespace

VALUE SubsecondOf(VALUE time) {
  return rb_funcall(SecondsOf(time), '-', 1, Floor(SecondsOf(time)));
}

VALUE SubsecondDigits(VALUE time, unsigned digits) {
  return Floor(rb_funcall(SubsecondOf(time), '*', 1, rb_int_positive_pow(10, digits)));
}

std::tm CalendarOf(VALUE time) {
  const Moment moment = Unwrap<Moment>(time);
  const time_t seconds = NUM2LONG(rb_big_plus(Floor(moment.seconds), INT2FIX(moment.offset)));
  std::tm calendar{};
  const bool local = moment.zone == Zone::kLocal;
  if (local) tzset();
  if ((local ? localtime_r(&seconds, &calendar) : gmtime_r(&seconds, &calendar)) == nullptr) {
    rb_raise(rb_eRangeError, "year too big for ghostheap's calendar");
  }
  if (!local) {
    calendar.tm_gmtoff = moment.offset;
    calendar.tm_zone = moment.zone == Zone::kUtc ? "UTC" : nullptr;
  }
  return calendar;
}

void InitTime() {
  rb_cTime = rb_define_class("Time", rb_cObject);
  rb_include_module(rb_cTime, rb_mComparable);
  rb_define_alloc_func(rb_cTime, Wrap<Moment>);
  DefineSingletonMethods(rb_cTime, {
                                       {"now", [](VALUE klass) { return NewTime(klass, Now()); }},
                                       {"at", TimeAt},
                                       {"utc gm", TimeFromFields<Zone::kUtc>},
                                       {"local mktime", TimeFromFields<Zone::kLocal>},
                                   });
  DefineMethods(
      rb_cTime,
      {
          {"initialize", InitializeTime},
          {"initialize_copy", CopyTime},
          {"+", AddToTime},
          {"-", SubtractFromTime},
          {"<=>", CompareTimes},
          {"eql?", [](VALUE self,
                      VALUE other) { return ToBoolean(CompareTimes(self, other) == INT2FIX(0)); }},
          {"hash", [](VALUE self) { return rb_hash(SecondsOf(self)); }},
          {"utc gmtime", ConvertToUtc},
          {"getutc getgm", [](VALUE self) { return ConvertToUtc(rb_obj_dup(self)); }},
          {"localtime", ConvertToLocal},
          {"getlocal", [](int argc, const VALUE* argv,
                          VALUE self) { return ConvertToLocal(argc, argv, rb_obj_dup(self)); }},
      });
  DefineTimeFields();
  InitTimeFormats();
  InitTimeMarshal();
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

void rb_timespec_now(timespec* now) { clock_gettime(CLOCK_REALTIME, now); }

VALUE rb_time_new(time_t seconds, long microseconds) {
  return NewTime(rb_cTime, {AddFraction(LONG2NUM(seconds), LONG2NUM(microseconds), 1'000'000)});
}

VALUE rb_time_nano_new(time_t seconds, long nanoseconds) {
  return NewTime(rb_cTime,
                 {AddFraction(LONG2NUM(seconds), LONG2NUM(nanoseconds), kNanosecondsPerSecond)});
}

VALUE rb_time_timespec_new(const timespec* time, int offset) {
  const VALUE seconds =
      AddFraction(LONG2NUM(time->tv_sec), LONG2NUM(time->tv_nsec), kNanosecondsPerSecond);
  if (offset == INT_MAX) return NewTime(rb_cTime, {seconds});
  return NewTime(rb_cTime,
                 offset == INT_MAX - 1 ? Moment{seconds, Zone::kUtc} : WithOffset(seconds, offset));
}

VALUE rb_time_num_new(VALUE seconds, VALUE offset) {
  return NewTime(rb_cTime, InZone(ExactNumber(seconds), offset));
}

timespec rb_time_timespec(VALUE time) { return ToTimespec(time, false); }
timespec rb_time_timespec_interval(VALUE seconds) { return ToTimespec(seconds, true); }
timeval rb_time_timeval(VALUE time) { return ToTimeval(ToTimespec(time, false)); }
timeval rb_time_interval(VALUE seconds) { return ToTimeval(ToTimespec(seconds, true)); }

VALUE rb_time_utc_offset(VALUE time) { return LONG2FIX(CalendarOf(time).tm_gmtoff); }
