// Finds strings in strings: index, split, sub and their relatives. No pattern may be a Regexp.

#include <algorithm>

#include "shim/core/define.h"
#include "shim/text/string.h"

namespace ghostheap::shim {
namespace {

bool StartsCharacter(VALUE string, size_t offset) {
  const std::string_view bytes = Bytes(string);
  const char* at = bytes.data() + offset;
  return rb_enc_left_char_head(bytes.data(), at, EndOf(bytes), EncodingOf(string)) == at;
}

VALUE PatternFrom(VALUE pattern) {
  if (RB_TYPE_P(pattern, T_REGEXP)) {
    rb_raise(rb_eNotImpError, "ghostheap cannot match regular expressions");
  }
  return rb_str_to_str(pattern);
}

void RequireValid(VALUE string) {
  if (CodeRangeOf(string) == RUBY_ENC_CODERANGE_BROKEN) {
    rb_raise(rb_eArgError, "invalid byte sequence in %s", EncodingOf(string)->name);
  }
}

VALUE Between(VALUE string, size_t from, size_t to) {
  return Substring(string, Bytes(string).substr(from, to - from));
}

size_t CharacterSizeAt(VALUE string, size_t offset) {
  return static_cast<size_t>(
      rb_enc_mbclen(Bytes(string).data() + offset, EndOf(Bytes(string)), EncodingOf(string)));
}

// Stripping also takes NUL for space, and splitting does not.
template <bool kWithNul>
bool IsSpaceAt(VALUE string, size_t offset) {
  const int code = rb_enc_ascget(Bytes(string).data() + offset, EndOf(Bytes(string)), nullptr,
                                 EncodingOf(string));
  return (kWithNul && code == '\0') || rb_isspace(code) != 0;
}

// The first offset from `offset` on where IsSpaceAt is not `space`.
template <bool kWithNul = false>
size_t SkipRun(VALUE string, size_t offset, bool space) {
  while (offset < Bytes(string).size() && IsSpaceAt<kWithNul>(string, offset) == space) {
    offset += CharacterSizeAt(string, offset);
  }
  return offset;
}

// The bytes of the first separator after a field that starts at `from`.
struct Gap {
  size_t begin, end;
};

std::optional<Gap> NextGap(VALUE string, VALUE separator, size_t from) {
  const size_t size = Bytes(string).size();
  if (from == size) return std::nullopt;
  if (NIL_P(separator)) {
    const size_t begin = SkipRun(string, from, false);
    return begin == size ? std::nullopt : std::optional(Gap{begin, SkipRun(string, begin, true)});
  }
  if (Bytes(separator).empty()) {
    const size_t next = from + CharacterSizeAt(string, from);
    return Gap{next, next};
  }
  const long found = FindString(string, separator, from);
  if (found < 0) return std::nullopt;
  return Gap{static_cast<size_t>(found), static_cast<size_t>(found) + Bytes(separator).size()};
}

VALUE SplitMethod(int argc, const VALUE* argv, VALUE self) {
  const long limit = rb_check_arity(argc, 0, 2) == 2 ? NUM2INT(argv[1]) : 0;
  return SplitString(self, argc == 0 || NIL_P(argv[0]) ? Qnil : PatternFrom(argv[0]), limit);
}

VALUE IndexOfString(int argc, const VALUE* argv, VALUE self) {
  long index = rb_check_arity(argc, 1, 2) == 2 ? NUM2LONG(argv[1]) : 0;
  const VALUE needle = PatternFrom(argv[0]);
  if (index < 0) index += rb_str_strlen(self);
  if (index < 0 || index > rb_str_strlen(self)) return Qnil;
  const long offset = FindString(self, needle, static_cast<size_t>(rb_str_offset(self, index)));
  return offset < 0 ? Qnil : LONG2NUM(rb_str_sublen(self, offset));
}

VALUE LastIndexOfString(VALUE self, VALUE needle) {
  needle = PatternFrom(needle);
  rb_enc_check(self, needle);
  size_t at = Bytes(self).rfind(Bytes(needle));
  while (at != std::string_view::npos && !StartsCharacter(self, at))
    at = Bytes(self).rfind(Bytes(needle), at - 1);
  return at == std::string_view::npos ? Qnil : LONG2NUM(rb_str_sublen(self, static_cast<long>(at)));
}

VALUE Chop(VALUE self) {
  const long dropped = Bytes(self).ends_with("\r\n") ? 2 : 1;
  return rb_str_substr(self, 0, std::max(0L, rb_str_strlen(self) - dropped));
}

bool HasPrefix(VALUE string, VALUE prefix) {
  rb_enc_check(string, prefix);
  return Bytes(string).starts_with(Bytes(prefix));
}

bool HasSuffix(VALUE string, VALUE suffix) {
  rb_enc_check(string, suffix);
  return Bytes(string).ends_with(Bytes(suffix)) &&
         StartsCharacter(string, Bytes(string).size() - Bytes(suffix).size());
}

template <bool (*kHas)(VALUE, VALUE)>
VALUE HasAny(int argc, const VALUE* argv, VALUE self) {
  return ToBoolean(std::any_of(argv, argv + argc,
                               [self](VALUE affix) { return kHas(self, PatternFrom(affix)); }));
}

VALUE DeletePrefix(VALUE self, VALUE prefix) {
  StringValue(prefix);
  return Between(self, HasPrefix(self, prefix) ? Bytes(prefix).size() : 0, Bytes(self).size());
}

VALUE DeleteSuffix(VALUE self, VALUE suffix) {
  StringValue(suffix);
  return Between(self, 0,
                 Bytes(self).size() - (HasSuffix(self, suffix) ? Bytes(suffix).size() : 0));
}

VALUE Chomp(int argc, const VALUE* argv, VALUE self) {
  if (rb_check_arity(argc, 0, 1) == 1 && Bytes(rb_str_to_str(argv[0])) != "\n") {
    return DeleteSuffix(self, argv[0]);
  }
  rb_must_asciicompat(self);
  std::string_view kept = Bytes(self);
  if (kept.ends_with('\n')) kept.remove_suffix(1);
  if (kept.ends_with('\r')) kept.remove_suffix(1);
  return Substring(self, kept);
}

VALUE StripLeft(VALUE self) {
  return Between(self, SkipRun<true>(self, 0, true), Bytes(self).size());
}

VALUE StripRight(VALUE self) {
  RequireValid(self);
  size_t end = 0;
  for (size_t at = SkipRun<true>(self, 0, true); at < Bytes(self).size();
       at = SkipRun<true>(self, end, true)) {
    end = SkipRun<true>(self, at, false);
  }
  return Between(self, 0, end);
}

// In a replacement, \0 and \& stand for the match and \\ for one backslash. Groups are empty.
VALUE ExpandReplacement(VALUE replacement, VALUE match) {
  const VALUE out = NewString({}, EncodingIndexOf(replacement));
  bool escaped = false;
  ForEachCharacter(replacement, [&](std::string_view character) {
    if (escaped && (character == "0" || character == "&")) {
      rb_str_buf_append(out, match);
    } else if (escaped ? !rb_isdigit(character[0]) : character != "\\") {
      if (escaped && character != "\\") rb_str_cat_cstr(out, "\\");
      rb_enc_str_buf_cat(out, character.data(), LengthOf(character), EncodingOf(replacement));
    }
    escaped = !escaped && character == "\\";
  });
  return escaped ? rb_str_cat_cstr(out, "\\") : out;
}

template <bool kAll>
VALUE Substitute(VALUE self, VALUE pattern, VALUE replacement) {
  pattern = PatternFrom(pattern);
  replacement = ExpandReplacement(rb_str_to_str(replacement), pattern);
  const VALUE out = NewString({}, EncodingIndexOf(self));
  const size_t size = Bytes(self).size();
  size_t copied = 0;
  for (long found = FindString(self, pattern, 0); found >= 0;) {
    rb_str_buf_append(out, Between(self, copied, static_cast<size_t>(found)));
    rb_str_buf_append(out, replacement);
    copied = static_cast<size_t>(found) + Bytes(pattern).size();
    if (!kAll || copied == size) break;
    // An empty pattern matches once before each character, and at the end.
    found = FindString(self, pattern,
                       copied + (Bytes(pattern).empty() ? CharacterSizeAt(self, copied) : 0));
  }
  return rb_str_buf_append(out, Between(self, copied, size));
}

template <bool kAll>
VALUE SubstituteInPlace(VALUE self, VALUE pattern, VALUE replacement) {
  CheckModifiable(self);
  if (FindString(self, PatternFrom(pattern), 0) < 0) return Qnil;
  return rb_str_replace(self, Substitute<kAll>(self, pattern, replacement));
}

}  // namespace

long FindString(VALUE string, VALUE needle, size_t from) {
  rb_enc_check(string, needle);
  if (CodeRangeOf(needle) == RUBY_ENC_CODERANGE_BROKEN) return -1;
  for (size_t at = from; (at = Bytes(string).find(Bytes(needle), at)) != std::string_view::npos;
       ++at) {
    if (StartsCharacter(string, at)) return static_cast<long>(at);
  }
  return -1;
}

VALUE SplitString(VALUE string, VALUE separator, long limit) {
  if (!NIL_P(separator)) {
    RequireValid(separator);
    rb_enc_check(string, separator);
    if (Bytes(separator) == " ") separator = Qnil;
  }
  const VALUE fields = rb_ary_new();
  if (Bytes(string).empty()) return fields;
  if (limit == 1) return rb_ary_push(fields, rb_str_resurrect(string));
  RequireValid(string);
  size_t from = NIL_P(separator) ? SkipRun(string, 0, true) : 0;
  while (limit <= 0 || RARRAY_LEN(fields) < limit - 1) {
    const std::optional<Gap> gap = NextGap(string, separator, from);
    if (!gap) break;
    rb_ary_push(fields, Between(string, from, gap->begin));
    from = gap->end;
  }
  rb_ary_push(fields, Between(string, from, Bytes(string).size()));
  while (limit == 0 && RARRAY_LEN(fields) > 0 && Bytes(rb_ary_entry(fields, -1)).empty()) {
    rb_ary_pop(fields);
  }
  return fields;
}

void InitStringSearch() {
  DefineMethods(rb_cString, {
                                {"index", IndexOfString},
                                {"include?",
                                 [](VALUE self, VALUE other) {
                                   return ToBoolean(FindString(self, rb_str_to_str(other), 0) >= 0);
                                 }},
                                {"start_with?", HasAny<HasPrefix>},
                                {"end_with?", HasAny<HasSuffix>},
                                {"split", SplitMethod},
                                {"delete_prefix", DeletePrefix},
                                {"delete_suffix", DeleteSuffix},
                                {"chomp", Chomp},
                                {"lstrip", StripLeft},
                                {"rstrip", StripRight},
                                {"strip", [](VALUE self) { return StripRight(StripLeft(self)); }},
                                {"sub", Substitute<false>},
                                {"gsub", Substitute<true>},
                                {"sub!", SubstituteInPlace<false>},
                                {"gsub!", SubstituteInPlace<true>},
                                {"rindex", LastIndexOfString},
                                {"chop", Chop},
                            });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_str_split(VALUE string, const char* separator) {
  return SplitString(rb_str_to_str(string), rb_str_new_cstr(separator), 0);
}
