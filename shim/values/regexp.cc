// Regexp as a value that serialisers carry: its source and options. It cannot match.

#include <ruby/re.h>

#include <algorithm>

#include "shim/core/define.h"
#include "shim/text/string.h"
#include "shim/values/record.h"
#include "shim/values/values.h"

VALUE rb_cRegexp;

namespace ghostheap::shim {
namespace {

// The source is where RREGEXP_SRC reads it. The compiled pattern stays null.
enum RegexpField { kPattern, kSource, kOptions };

constexpr int kFixedEncoding = 16;
constexpr int kNoEncoding = 32;
constexpr int kKnownOptions = 7 | kFixedEncoding | kNoEncoding;

VALUE AllocateRegexp(VALUE klass) { return NewRecord(klass, T_REGEXP, Qfalse); }

VALUE SourceOf(VALUE self) {
  if (NIL_P(Field(self, kSource))) rb_raise(rb_eTypeError, "uninitialized Regexp");
  return Field(self, kSource);
}

VALUE InitializeRegexp(int argc, const VALUE* argv, VALUE self) {
  const VALUE options = rb_check_arity(argc, 1, 2) == 2 ? argv[1] : Qnil;
  if (RB_TYPE_P(argv[0], T_REGEXP))
    return rb_reg_init_str(self, SourceOf(argv[0]), rb_reg_options(argv[0]));
  return rb_reg_init_str(self, rb_str_to_str(argv[0]),
                         FIXNUM_P(options) ? FIX2INT(options) : RTEST(options));
}

VALUE RegexpEquals(VALUE self, VALUE other) {
  return ToBoolean(RB_TYPE_P(other, T_REGEXP) && rb_reg_options(self) == rb_reg_options(other) &&
                   RTEST(rb_str_equal(SourceOf(self), SourceOf(other))));
}

// The letters of the options that are on, or of those that are off.
VALUE OptionLetters(VALUE self, bool on) {
  constexpr std::pair<int, const char*> kLetters[] = {
      {ONIG_OPTION_MULTILINE, "m"}, {ONIG_OPTION_IGNORECASE, "i"}, {ONIG_OPTION_EXTEND, "x"}};
  const VALUE letters = rb_str_new_cstr("");
  for (const auto& [option, letter] : kLetters) {
    if (((rb_reg_options(self) & option) != 0) == on) rb_str_cat_cstr(letters, letter);
  }
  return letters;
}

// With `readable`, a source that needs any escape also has its non-ASCII characters spelled out.
VALUE SourceForLiteral(VALUE self, bool readable) {
  const std::string_view source = Bytes(SourceOf(self));
  const bool plain = std::none_of(source.begin(), source.end(),
                                  [](char byte) { return byte == '/' || rb_iscntrl(byte); });
  const bool spell_out = readable && (!plain || EncodingOf(self) != InspectEncoding());
  const VALUE out = NewString({}, EncodingIndexOf(self));
  bool escaped = false;
  ForEachCharacter(SourceOf(self), [&](std::string_view character) {
    const unsigned code =
        rb_enc_mbc_to_codepoint(character.data(), EndOf(character), EncodingOf(self));
    const bool control = rb_iscntrl(static_cast<int>(code)) && !rb_isspace(static_cast<int>(code));
    if (code == '/' && !escaped) AppendBytes(out, "\\");
    if (!escaped && (control || (spell_out && code >= 0x80))) {
      AppendNumericEscape(out, code, !control && ONIGENC_IS_UNICODE(EncodingOf(self)));
    } else {
      AppendBytes(out, character);
    }
    escaped = !escaped && code == '\\';
  });
  return out;
}

VALUE InspectRegexp(VALUE self) {
  return rb_enc_sprintf(EncodingOf(self), "/%" PRIsVALUE "/%" PRIsVALUE "%s",
                        SourceForLiteral(self, true), OptionLetters(self, true),
                        (rb_reg_options(self) & kNoEncoding) != 0 ? "n" : "");
}

VALUE RegexpToString(VALUE self) {
  const VALUE off = OptionLetters(self, false);
  return rb_enc_sprintf(EncodingOf(self), "(?%" PRIsVALUE "%s%" PRIsVALUE ":%" PRIsVALUE ")",
                        OptionLetters(self, true), Bytes(off).empty() ? "" : "-", off,
                        SourceForLiteral(self, false));
}

}  // namespace

void InitRegexp() {
  rb_cRegexp = rb_define_class("Regexp", rb_cObject);
  rb_define_alloc_func(rb_cRegexp, AllocateRegexp);
  rb_define_const(rb_cRegexp, "IGNORECASE", INT2FIX(ONIG_OPTION_IGNORECASE));
  rb_define_const(rb_cRegexp, "EXTENDED", INT2FIX(ONIG_OPTION_EXTEND));
  rb_define_const(rb_cRegexp, "MULTILINE", INT2FIX(ONIG_OPTION_MULTILINE));
  rb_define_const(rb_cRegexp, "FIXEDENCODING", INT2FIX(kFixedEncoding));
  rb_define_const(rb_cRegexp, "NOENCODING", INT2FIX(kNoEncoding));
  DefineMethods(rb_cRegexp,
                {
                    {"initialize initialize_copy", InitializeRegexp},
                    {"source", SourceOf},
                    {"options", [](VALUE self) { return INT2FIX(rb_reg_options(self)); }},
                    {"encoding", rb_obj_encoding},
                    {"== eql?", RegexpEquals},
                    {"hash", [](VALUE self) { return rb_hash(SourceOf(self)); }},
                    {"inspect", InspectRegexp},
                    {"to_s", RegexpToString},
                });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_reg_alloc() { return AllocateRegexp(rb_cRegexp); }

VALUE rb_reg_init_str(VALUE regexp, VALUE source, int options) {
  rb_check_frozen(regexp);
  if (CodeRangeOf(source) == RUBY_ENC_CODERANGE_BROKEN) {
    rb_raise(rb_eRegexpError, "invalid multibyte character: %+" PRIsVALUE, source);
  }
  if (!IsAsciiOnly(source)) options |= kFixedEncoding;
  const int encoding = (options & kFixedEncoding) != 0 ? EncodingIndexOf(source) : kUsAsciiIndex;
  SetField(regexp, kSource,
           rb_obj_freeze(rb_enc_associate_index(rb_str_resurrect(source), encoding)));
  SetField(regexp, kOptions, INT2FIX(options & kKnownOptions));
  RB_ENCODING_SET_INLINED(regexp, encoding);
  return regexp;
}

VALUE rb_reg_new_str(VALUE source, int options) {
  return rb_reg_init_str(rb_reg_alloc(), source, options);
}

VALUE rb_enc_reg_new(const char* source, long length, rb_encoding* encoding, int options) {
  return rb_reg_new_str(rb_enc_str_new(source, length, encoding), options);
}

VALUE rb_reg_new(const char* source, long length, int options) {
  return rb_reg_new_str(rb_str_new(source, length), options);
}

VALUE rb_reg_regcomp(VALUE source) { return rb_reg_new_str(source, 0); }

int rb_reg_options(VALUE regexp) {
  SourceOf(regexp);
  return FIX2INT(Field(regexp, kOptions));
}
