#include "tests/extensions/harnesses/samples.h"

static void RoundTripEach(VALUE values) {
  for (long i = 0; i < RARRAY_LEN(values); ++i) {
    SHOW(CLASS("CBOR"), "decode", SHOW(rb_ary_entry(values, i), "to_cbor"));
  }
}

static VALUE ParseUri(VALUE module, VALUE text) { return ARRAY(module, text); }

static void TaggedValues(void) {
  const VALUE cbor = CLASS("CBOR");
  RoundTripEach(ARRAY(BIG("18446744073709551616"), BIG("-18446744073709551616"),
                      BIG("-18446744073709551617"), CALL(N(7), "**", N(3000)),
                      CALL(rb_cRegexp, "new", TEXT("^a/b+é$")),
                      SHOW(CLASS("CBOR::Tagged"), "new", N(1234), ARRAY(TEXT("inner"))),
                      SHOW(CLASS("CBOR::Simple"), "new", N(99))));
  const VALUE time = CALL(cbor, "decode", SHOW(rb_time_new(1363896240, 0), "to_cbor"));
  ShowEach(time, "to_i utc");
  SHOW(CALL(cbor, "decode", BYTES("\xc1\xfb\x41\xd4\x52\xd9\xec\x20\x00\x00")), "utc");
  SHOW(CALL(cbor, "decode", BYTES("\xc1\xfb\x41\xd4\x52\xd9\xec\x06\x66\x66")), "utc");
  SHOW(cbor, "decode", BYTES("\xc1\x61x"));
  SHOW(cbor, "decode", BYTES("\xd8\x20\x63url"));
  rb_define_singleton_method(rb_define_module("URI"), "parse", ParseUri, 1);
  SHOW(cbor, "decode", BYTES("\xd8\x20\x63url"));
}

static void ModuleFunctions(void) {
  const VALUE cbor = CLASS("CBOR");
  const VALUE document = HASH(TEXT("a"), ARRAY(N(1), DBL2NUM(65504.0)));
  SHOW(cbor, "load", SHOW(cbor, "dump", document), SYM("keys_as_symbols"));
  SHOW(cbor, "unpack", SHOW(cbor, "pack", document), HASH(SYM("symbolize_keys"), Qtrue));
  const VALUE stream = NewStream(TEXT(""), 2);
  SHOW(cbor, "encode", document, stream);
  SHOW(document, "to_cbor", stream);
  SHOW(stream, "string");
  SHOW(cbor, "load", stream);
  SHOW(cbor, "encode");

  /* Indefinite lengths, then malformed input. */
  SHOW(cbor, "decode", BYTES("\xbf\x61k\x9f\x01\x7f\x61x\x62yz\xff\x5f\x41\x00\xff\xff\xff"));
  SHOW(cbor, "decode", BYTES("\xf9\x7c\x00"));
  SHOW(cbor, "decode", BYTES("\xf7"));
  SHOW(cbor, "decode", BYTES("\xff"));
  SHOW(cbor, "decode", BYTES("\x1c"));
  SHOW(cbor, "decode", BYTES("\x82\x01"));
  SHOW(cbor, "decode", BYTES("\x01\x01"));
  SHOW(cbor, "decode", BYTES("\x7f\x01\xff"));
}

void Exercise(const char* extension) {
  rb_require(extension);
  RoundTripEach(BoundaryValues());
  TaggedValues();
  ModuleFunctions();
  ExerciseBuffer(CLASS("CBOR::Buffer"));
  ExercisePacker(CLASS("CBOR::Packer"));
  ExerciseUnpacker(CLASS("CBOR::Unpacker"), CLASS("CBOR::Packer"));
}
