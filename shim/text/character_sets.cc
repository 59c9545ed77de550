// The String methods that take sets of characters, such as "a-z" and "^0-9".

#include <algorithm>
#include <utility>

#include "shim/core/define.h"
#include "shim/text/string.h"

namespace ghostheap::shim {
namespace {

class CharacterSet {
 public:
  CharacterSet(VALUE text, bool may_negate) {
    const VALUE codes = rb_funcall(rb_str_to_str(text), rb_intern("codepoints"), 0);
    const long size = RARRAY_LEN(codes);
    const auto code = [codes](long at) { return FIX2LONG(RARRAY_AREF(codes, at)); };
    negated_ = may_negate && size > 1 && code(0) == '^';
    for (long at = negated_ ? 1 : 0; at < size; ++at) {
      if (code(at) == '\\' && at + 1 < size) ++at;
      const long first = code(at);
      if (at + 2 < size && code(at + 1) == '-') at += 2;
      if (code(at) < first) rb_raise(rb_eArgError, "invalid range in string transliteration");
      for (long member = first; member <= code(at); ++member)
        rb_ary_push(members_, LONG2FIX(member));
    }
  }

  // The last place of the character in the set, or -1. In a negated set, all are at the far end.
  long Find(unsigned code) const {
    long at = RARRAY_LEN(members_) - 1;
    while (at >= 0 && RARRAY_AREF(members_, at) != LONG2FIX(code)) --at;
    return !negated_ ? at : at < 0 ? LONG_MAX : -1;
  }

  // Past its end, a set repeats its last character. Nil if it is empty.
  VALUE At(long place) const {
    return rb_ary_entry(members_, std::min(place, RARRAY_LEN(members_) - 1));
  }

 private:
  VALUE members_ = rb_ary_new();
  bool negated_ = false;
};

// Builds a String from `replace(code point)`, which gives a code point, or nil for none.
template <typename Replace>
VALUE MapCodePoints(VALUE string, rb_encoding* encoding, Replace replace) {
  const VALUE out = NewString({}, IndexOf(encoding));
  ForEachCharacter(string, [&](std::string_view character) {
    const VALUE code =
        replace(rb_enc_codepoint(character.data(), EndOf(character), EncodingOf(string)));
    if (!NIL_P(code)) rb_str_concat(out, code);
  });
  return out;
}

VALUE Translate(VALUE self, VALUE from, VALUE to) {
  if (Bytes(self).empty()) return rb_str_resurrect(self);
  const CharacterSet sources(from, true);
  const CharacterSet targets(to, false);
  rb_enc_check(self, rb_str_to_str(from));
  return MapCodePoints(self, rb_enc_check(self, rb_str_to_str(to)), [&](unsigned code) {
    const long place = sources.Find(code);
    return place < 0 ? LONG2FIX(code) : targets.At(place);
  });
}

VALUE DeleteCharacters(VALUE self, VALUE set) {
  return Translate(self, set, NewString({}, EncodingIndexOf(self)));
}

VALUE CountMembers(VALUE self, VALUE set) {
  return LONG2NUM(rb_str_strlen(self) - rb_str_strlen(DeleteCharacters(self, set)));
}

VALUE Squeeze(int argc, const VALUE* argv, VALUE self) {
  const CharacterSet set(rb_check_arity(argc, 0, 1) == 1 ? argv[0] : rb_str_new_cstr(""), true);
  long previous = -1;
  return MapCodePoints(self, EncodingOf(self), [&](unsigned code) {
    const bool repeated =
        std::exchange(previous, code) == code && (argc == 0 || set.Find(code) >= 0);
    return repeated ? Qnil : LONG2FIX(code);
  });
}

}  // namespace

void InitCharacterSets() {
  DefineMethods(rb_cString, {{"tr", Translate},
                             {"delete", DeleteCharacters},
                             {"count", CountMembers},
                             {"squeeze", Squeeze}});
}

}  // namespace ghostheap::shim
