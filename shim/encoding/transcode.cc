// Converts strings between encodings with iconv, by way of UTF-8 as Ruby does.

#include <iconv.h>

#include <cerrno>
#include <cstring>

#include "shim/encoding/encoding.h"
#include "shim/text/string.h"

namespace ghostheap::shim {
namespace {

struct Conversion {
  const Encoding* from;
  const Encoding* to;
  int flags = 0;
  VALUE replacement = Qnil;
  bool raises = true;  // otherwise a failure gives nil
};

// Opened once and kept, so that an exception leaks none. Null if there is no converter.
iconv_t OpenConverter(const Encoding& other, bool to_utf8) {
  static iconv_t converters[kMaxEncodings][2];
  iconv_t& converter = converters[other.ruby_encoding_index][to_utf8];
  if (converter == nullptr && other.iconv_name != nullptr) {
    // The C library's Shift_JIS has a yen sign in place of the backslash.
    const char* name = other.scheme == Scheme::kShiftJis ? "CP932" : other.iconv_name;
    const iconv_t opened = to_utf8 ? iconv_open("UTF-8", name) : iconv_open(name, "UTF-8");
    if (opened != reinterpret_cast<iconv_t>(-1)) converter = opened;
  }
  if (converter != nullptr) iconv(converter, nullptr, nullptr, nullptr, nullptr);
  return converter;
}

// Converts as much of `input` as can be and removes that from it. With a null `input`, ends any
// shift state instead.
void Pump(iconv_t converter, std::string_view* input, VALUE out) {
  for (bool full = true; full;) {
    char chunk[1024];
    char* next = chunk;
    size_t room = sizeof chunk;
    char* source = input != nullptr ? const_cast<char*>(input->data()) : nullptr;
    size_t left = input != nullptr ? input->size() : 0;
    full =
        iconv(converter, &source, &left, &next, &room) == static_cast<size_t>(-1) && errno == E2BIG;
    if (input != nullptr) *input = {source, left};
    AppendBytes(out, {chunk, sizeof chunk - room});
  }
}

VALUE Dumped(std::string_view bytes) { return rb_str_dump(NewString(bytes, kBinaryIndex)); }

VALUE ErrorClass(const char* name) { return rb_const_get(rb_cEncoding, rb_intern(name)); }

[[noreturn]] void RaiseNoConverter(VALUE from, VALUE to) {
  rb_raise(ErrorClass("ConverterNotFoundError"),
           "code converter not found (%" PRIsVALUE " to %" PRIsVALUE ")", from, to);
}

[[noreturn]] void RaiseInvalid(std::string_view rest, size_t length, rb_encoding* encoding) {
  const VALUE error = ErrorClass("InvalidByteSequenceError");
  const VALUE bytes = Dumped(rest.substr(0, length));
  if (ONIGENC_MBCLEN_INVALID_P(
          rb_enc_precise_mbclen(rest.data(), rest.data() + length, encoding))) {
    rb_raise(error, "%" PRIsVALUE " on %s", bytes, encoding->name);
  }
  if (length == rest.size())
    rb_raise(error, "incomplete %" PRIsVALUE " on %s", bytes, encoding->name);
  rb_raise(error, "%" PRIsVALUE " followed by %" PRIsVALUE " on %s", bytes,
           Dumped(rest.substr(length, 1)), encoding->name);
}

[[noreturn]] void RaiseUndefined(const Conversion& conversion, std::string_view character,
                                 bool to_utf8) {
  const VALUE error = ErrorClass("UndefinedConversionError");
  const char* from = conversion.from->name;
  const char* to = conversion.to->name;
  const VALUE what =
      to_utf8 ? Dumped(character)
              : rb_sprintf("U+%04X", rb_enc_mbc_to_codepoint(character.data(), EndOf(character),
                                                             rb_utf8_encoding()));
  if (IndexOf(conversion.from) == kUtf8Index || IndexOf(conversion.to) == kUtf8Index) {
    rb_raise(error, "%" PRIsVALUE " from %s to %s", what, from, to);
  }
  rb_raise(error, "%" PRIsVALUE " to %s in conversion from %s to UTF-8 to %s", what,
           to_utf8 ? "UTF-8" : to, from, to);
}

// What stands in for a character that cannot be converted, in UTF-8.
VALUE ReplacementFor(const Conversion& conversion) {
  if (NIL_P(conversion.replacement)) {
    return NewString(ONIGENC_IS_UNICODE(conversion.to) ? "\uFFFD" : "?", kUtf8Index);
  }
  return rb_str_encode(conversion.replacement, encodings[kUtf8Index].object, 0, Qnil);
}

// Takes the sequence that stopped the converter off `rest`, and gives its replacement or nil.
VALUE Recover(const Conversion& conversion, std::string_view& rest, bool to_utf8) {
  rb_encoding* source = to_utf8 ? conversion.from : rb_utf8_encoding();
  const int valid = rb_enc_precise_mbclen(rest.data(), EndOf(rest), source);
  const auto length =
      static_cast<size_t>(valid > 0 ? valid : BrokenLength(rest.data(), EndOf(rest), source));
  const int mask = valid > 0 ? RUBY_ECONV_UNDEF_MASK : RUBY_ECONV_INVALID_MASK;
  if ((conversion.flags & mask) == 0) {
    if (!conversion.raises) return Qnil;
    if (valid > 0) RaiseUndefined(conversion, rest.substr(0, length), to_utf8);
    RaiseInvalid(rest, length, source);
  }
  rest.remove_prefix(length);
  return ReplacementFor(conversion);
}

// One half of a conversion: from its source to UTF-8, or from there to its destination.
VALUE ConvertHalf(const Conversion& conversion, VALUE input, bool to_utf8) {
  const Encoding& other = to_utf8 ? *conversion.from : *conversion.to;
  if (NIL_P(input) || IndexOf(&other) == kUtf8Index) return input;
  const iconv_t converter = OpenConverter(other, to_utf8);
  if (converter == nullptr && !conversion.raises) return Qnil;
  if (converter == nullptr) RaiseNoConverter(conversion.from->object, conversion.to->object);
  const VALUE out = NewString({}, to_utf8 ? kUtf8Index : IndexOf(&other));
  std::string_view rest = Bytes(input);
  for (Pump(converter, &rest, out); !rest.empty(); Pump(converter, &rest, out)) {
    // A fault that the second half finds in the text so far comes first.
    if (to_utf8 && conversion.flags == 0) ConvertHalf(conversion, out, false);
    VALUE replacement = Recover(conversion, rest, to_utf8);
    if (NIL_P(replacement)) return Qnil;
    std::string_view bytes = Bytes(replacement);
    if (to_utf8) {
      AppendBytes(out, bytes);
    } else {
      Pump(converter, &bytes, out);
      if (!bytes.empty()) RaiseNoConverter(conversion.from->object, conversion.to->object);
    }
    RB_GC_GUARD(replacement);
  }
  Pump(converter, nullptr, out);
  RB_GC_GUARD(input);
  return out;
}

VALUE Convert(const Conversion& conversion, VALUE string) {
  if ((conversion.flags & ~RUBY_ECONV_ERROR_HANDLER_MASK) != 0 ||
      (conversion.flags & RUBY_ECONV_UNDEF_MASK) == RUBY_ECONV_UNDEF_HEX_CHARREF) {
    rb_raise(rb_eNotImpError, "ghostheap does not convert newlines or escape XML while encoding");
  }
  const bool same = conversion.from == conversion.to;
  const bool plain = conversion.from->ascii_compatible && conversion.to->ascii_compatible &&
                     IsAscii(Bytes(string));
  if (!same && !plain) return ConvertHalf(conversion, ConvertHalf(conversion, string, true), false);
  const VALUE copy = rb_enc_associate(rb_str_dup(string), conversion.to);
  if ((conversion.flags & RUBY_ECONV_INVALID_MASK) == 0) return copy;
  const VALUE scrubbed = rb_str_scrub(copy, conversion.replacement);
  return NIL_P(scrubbed) ? copy : scrubbed;
}

VALUE Option(VALUE options, const char* name) {
  return NIL_P(options) ? Qnil : rb_hash_lookup(options, ID2SYM(rb_intern(name)));
}

int ReplaceFlag(VALUE options, const char* name, int flag, const char* subject) {
  const VALUE value = Option(options, name);
  if (NIL_P(value)) return 0;
  if (value != ID2SYM(rb_intern("replace")))
    rb_raise(rb_eArgError, "unknown value for %s", subject);
  return flag;
}

VALUE EncodeBetween(VALUE string, VALUE from, VALUE to, int flags, VALUE options) {
  rb_encoding* source = rb_find_encoding(from);
  rb_encoding* destination = rb_find_encoding(to);
  if (source == nullptr || destination == nullptr) RaiseNoConverter(from, to);
  return Convert({&Describe(source), &Describe(destination), flags, Option(options, "replace")},
                 string);
}

}  // namespace

std::optional<uint32_t> ToUnicode(uint32_t code, rb_encoding* encoding) {
  if (ONIGENC_IS_UNICODE(encoding)) return code;
  const iconv_t converter = OpenConverter(Describe(encoding), true);
  char original[ONIGENC_CODE_TO_MBC_MAXLEN];
  const int length = rb_enc_mbcput(code, original, encoding);
  if (converter == nullptr || length < 0) return std::nullopt;
  char utf8[16];
  char* in = original;
  char* out = utf8;
  auto left = static_cast<size_t>(length);
  size_t room = sizeof utf8;
  iconv(converter, &in, &left, &out, &room);
  iconv(converter, nullptr, nullptr, &out, &room);
  if (out == utf8) return std::nullopt;
  return rb_enc_mbc_to_codepoint(utf8, out, rb_utf8_encoding());
}

VALUE EncodeWithArguments(int argc, const VALUE* argv, VALUE string) {
  // A trailing Hash can only be the options, however it was passed.
  const VALUE given = argc > 0 && RB_TYPE_P(argv[argc - 1], T_HASH) ? argv[--argc] : Qnil;
  rb_check_arity(argc, 0, 2);
  VALUE options = Qnil;
  int flags = rb_econv_prepare_opts(given, &options);
  const VALUE to = argc > 0 ? argv[0] : rb_enc_default_internal();
  if (argc == 0 && NIL_P(to)) return rb_str_encode(string, rb_obj_encoding(string), flags, options);
  if (argc == 0) flags |= RUBY_ECONV_INVALID_REPLACE | RUBY_ECONV_UNDEF_REPLACE;
  return EncodeBetween(string, argc == 2 ? argv[1] : rb_obj_encoding(string), to, flags, options);
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

int rb_econv_prepare_options(VALUE given, VALUE* options, int flags) {
  for (const char* name :
       {"xml", "fallback", "newline", "universal_newline", "crlf_newline", "cr_newline"}) {
    if (RTEST(Option(given, name)))
      rb_raise(rb_eNotImpError, "ghostheap cannot encode with %s:", name);
  }
  *options = NIL_P(Option(given, "replace")) ? Qnil : rb_obj_freeze(rb_hash_dup(given));
  return flags |
         ReplaceFlag(given, "invalid", RUBY_ECONV_INVALID_REPLACE, "invalid byte sequence") |
         ReplaceFlag(given, "undef", RUBY_ECONV_UNDEF_REPLACE, "undefined character");
}

int rb_econv_prepare_opts(VALUE given, VALUE* options) {
  return rb_econv_prepare_options(given, options, 0);
}

VALUE rb_str_encode(VALUE string, VALUE to, int flags, VALUE options) {
  return EncodeBetween(string, rb_obj_encoding(string), to, flags, options);
}

VALUE rb_str_conv_enc_opts(VALUE string, rb_encoding* from, rb_encoding* to, int flags,
                           VALUE options) {
  if (from == nullptr) from = EncodingOf(string);
  if (to == nullptr || from == to) return string;
  if (IndexOf(to) == kBinaryIndex ||
      (rb_enc_asciicompat(from) && rb_enc_asciicompat(to) && IsAsciiOnly(string))) {
    return EncodingOf(string) == to ? string : rb_enc_associate(rb_str_dup(string), to);
  }
  const VALUE converted =
      Convert({&Describe(from), &Describe(to), flags, Option(options, "replace"), false}, string);
  return NIL_P(converted) ? string : converted;
}

VALUE rb_str_conv_enc(VALUE string, rb_encoding* from, rb_encoding* to) {
  return rb_str_conv_enc_opts(string, from, to, 0, Qnil);
}

VALUE rb_str_export_to_enc(VALUE string, rb_encoding* to) {
  return rb_str_conv_enc(string, nullptr, to);
}

VALUE rb_str_export(VALUE string) {
  return rb_str_export_to_enc(string, rb_default_external_encoding());
}

VALUE rb_str_export_locale(VALUE string) {
  return rb_str_export_to_enc(string, rb_locale_encoding());
}
