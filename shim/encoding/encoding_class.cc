// The Encoding class, with one object and a few constants for each encoding.

#include <algorithm>

#include "shim/core/define.h"
#include "shim/encoding/encoding.h"

VALUE rb_cEncoding;

namespace ghostheap::shim {
namespace {

const rb_data_type_t kEncodingType = {
    "encoding", {}, nullptr, nullptr, RUBY_TYPED_FREE_IMMEDIATELY | RUBY_TYPED_WB_PROTECTED};

void DefineOnce(const char* constant, VALUE object) {
  if (rb_const_defined_at(rb_cEncoding, rb_intern(constant)) == 0) {
    rb_const_set(rb_cEncoding, rb_intern(constant), object);
  }
}

// "eucJP-ms" gives EucJP_ms and EUCJP_MS.
void DefineConstantsFor(const char* name, VALUE object) {
  if (!rb_isalpha(name[0])) return;
  char constant[RUBY_ENCODING_MAXNAMELEN + 1] = {};
  char* end = std::transform(name, name + strnlen(name, RUBY_ENCODING_MAXNAMELEN), constant,
                             [](char letter) { return rb_isalnum(letter) ? letter : '_'; });
  constant[0] = static_cast<char>(rb_toupper(constant[0]));
  DefineOnce(constant, object);
  std::transform(constant, end, constant,
                 [](char letter) { return static_cast<char>(rb_toupper(letter)); });
  DefineOnce(constant, object);
}

VALUE NamesOfEncoding(VALUE self) {
  const VALUE names = rb_ary_new();
  ForEachName(
      Describe(UnwrapEncoding(self)),
      [](const char* name, VALUE list) { rb_ary_push(list, rb_interned_str_cstr(name)); }, names);
  return names;
}

VALUE InspectEncodingObject(VALUE self) {
  rb_encoding* encoding = UnwrapEncoding(self);
  return rb_enc_sprintf(rb_usascii_encoding(), "#<Encoding:%s%s>", encoding->name,
                        rb_enc_dummy_p(encoding) != 0 ? " (dummy)" : "");
}

VALUE ListEncodings(VALUE) {
  const VALUE list = rb_ary_new();
  for (int index = 0; index < EncodingCount(); ++index) rb_ary_push(list, encodings[index].object);
  return list;
}

template <void (*kSet)(VALUE)>
VALUE SetDefault(VALUE, VALUE encoding) {
  kSet(encoding);
  return encoding;
}

}  // namespace

void PublishEncoding(Encoding& encoding) {
  if (encoding.object == 0) {
    encoding.object =
        rb_obj_freeze(rb_data_typed_object_wrap(rb_cEncoding, &encoding, &kEncodingType));
    rb_gc_register_mark_object(encoding.object);
  }
  ForEachName(encoding, DefineConstantsFor, encoding.object);
}

rb_encoding* UnwrapEncoding(VALUE value) {
  if (rb_typeddata_is_kind_of(value, &kEncodingType) == 0) return nullptr;
  return static_cast<const Encoding*>(RTYPEDDATA_DATA(value));
}

void InitEncodingClass() {
  rb_cEncoding = rb_define_class("Encoding", rb_cObject);
  rb_undef_alloc_func(rb_cEncoding);
  rb_undef_method(rb_singleton_class(rb_cEncoding), "new");
  for (const char* error :
       {"UndefinedConversionError", "InvalidByteSequenceError", "ConverterNotFoundError"}) {
    rb_define_class_under(rb_cEncoding, error, rb_eEncodingError);
  }
  for (int index = 0; index < EncodingCount(); ++index) PublishEncoding(encodings[index]);
  DefineMethods(
      rb_cEncoding,
      {
          {"name to_s",
           [](VALUE self) { return rb_interned_str_cstr(UnwrapEncoding(self)->name); }},
          {"names", NamesOfEncoding},
          {"inspect", InspectEncodingObject},
          {"dummy?",
           [](VALUE self) { return ToBoolean(rb_enc_dummy_p(UnwrapEncoding(self)) != 0); }},
          {"ascii_compatible?",
           [](VALUE self) { return ToBoolean(rb_enc_asciicompat(UnwrapEncoding(self))); }},
      });
  DefineSingletonMethods(
      rb_cEncoding,
      {
          {"list", ListEncodings},
          {"find", [](VALUE, VALUE name) { return rb_enc_from_encoding(rb_to_encoding(name)); }},
          {"compatible?",
           [](VALUE, VALUE a, VALUE b) { return rb_enc_from_encoding(rb_enc_compatible(a, b)); }},
          {"locale_charmap", rb_locale_charmap},
          {"default_external", [](VALUE) { return rb_enc_default_external(); }},
          {"default_internal", [](VALUE) { return rb_enc_default_internal(); }},
          {"default_external=", SetDefault<rb_enc_set_default_external>},
          {"default_internal=", SetDefault<rb_enc_set_default_internal>},
      });
}

}  // namespace ghostheap::shim

VALUE rb_enc_from_encoding(rb_encoding* encoding) {
  return encoding != nullptr ? ghostheap::shim::Describe(encoding).object : Qnil;
}
