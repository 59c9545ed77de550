#include "tests/extensions/harnesses/samples.h"

static VALUE Unpack(VALUE options, VALUE bytes) {
  const VALUE unpacker = CALL(CLASS("MessagePack::Unpacker"), "new", options);
  return SHOW(CALL(unpacker, "feed_reference", bytes), "full_unpack");
}

static void RoundTrips(void) {
  const VALUE values = BoundaryValues();
  for (long i = 0; i < RARRAY_LEN(values); ++i) {
    const VALUE bytes = Pack(CLASS("MessagePack::Packer"), rb_ary_entry(values, i));
    Print("packed", bytes);
    Unpack(rb_hash_new(), bytes);
  }
  const VALUE nested = HASH(TEXT("name"), ARRAY(TEXT("same"), TEXT("same")));
  const VALUE frozen =
      Unpack(HASH(SYM("freeze"), Qtrue), Pack(CLASS("MessagePack::Packer"), nested));
  const VALUE twins = rb_hash_aref(frozen, TEXT("name"));
  SHOW(rb_ary_entry(twins, 0), "equal?", rb_ary_entry(twins, 1));

  Unpack(rb_hash_new(), BYTES("\xc1"));
  Unpack(rb_hash_new(), BYTES("\x92\x01"));
  Unpack(rb_hash_new(), BYTES("\x01\x02"));
  Unpack(rb_hash_new(), BYTES("\xd4\x05x"));
  Unpack(HASH(SYM("allow_unknown_ext"), Qtrue), BYTES("\xd4\x05x"));
  ShowEach(CALL(CLASS("MessagePack::Unpacker"), "new"),
           "symbolize_keys? freeze? allow_unknown_ext?");
}

static void TypedWrites(void) {
  const VALUE packer =
      CALL(CLASS("MessagePack::Packer"), "new", HASH(SYM("compatibility_mode"), Qtrue));
  ShowEach(packer, "compatibility_mode? write_true write_false");
  SHOW(packer, "write_float", N(3));
  SHOW(packer, "write_float32", DBL2NUM(0.25));
  SHOW(packer, "write_float32", TEXT("0.25"));
  SHOW(packer, "write_string", TEXT("text"));
  SHOW(packer, "write_string", SYM("text"));
  SHOW(packer, "write_bin", TEXT("bin"));
  SHOW(packer, "write_bin_header", N(0));
  SHOW(packer, "write_array", ARRAY(N(1)));
  SHOW(packer, "write_hash", HASH(SYM("a"), N(1)));
  SHOW(packer, "write_symbol", SYM("name"));
  SHOW(packer, "write_int", N(-200));
  SHOW(packer, "write_int", BIG("18446744073709551616"));
  SHOW(packer, "write_int", BIG("-9223372036854775809"));
  SHOW(packer, "write_ext", N(3), TEXT("abc"));
  SHOW(packer, "write_ext", N(300), TEXT("abc"));
  SHOW(packer, "write_extension",
       SHOW(CLASS("MessagePack::ExtensionValue"), "new", N(9), TEXT("payload")));
  SHOW(packer, "full_pack");
}

static VALUE PointToBytes(VALUE self) {
  return rb_sprintf("%" PRIsVALUE, rb_struct_aref(self, N(0)));
}

static VALUE PointFromBytes(VALUE klass, VALUE bytes) {
  return rb_struct_new(klass, CALL(bytes, "to_i"));
}

static void ExtensionTypes(void) {
  const VALUE point = rb_struct_define_under(rb_cObject, "Point", "x", NULL);
  rb_define_method(point, "to_msgpack_ext", PointToBytes, 0);
  rb_define_singleton_method(point, "from_msgpack_ext", PointFromBytes, 1);

  const VALUE factory = SHOW(CLASS("MessagePack::Factory"), "new");
  SHOW(factory, "register_type", N(1), point);
  SHOW(factory, "register_type", N(0), rb_cSymbol,
       HASH(SYM("packer"), SYM("to_s"), SYM("unpacker"), Sender("to_sym")));
  SHOW(factory, "register_type", N(200), point);
  SHOW(factory, "register_type", N(2), N(3));
  SHOW(CALL(factory, "registered_types_internal"), "size");
  const VALUE subclass = rb_define_class("Corner", point);
  const VALUE values =
      ARRAY(rb_struct_new(point, N(42)), rb_struct_new(subclass, N(7)), SYM("kept"));
  const VALUE bytes = SHOW(CALL(SHOW(factory, "packer"), "write", values), "to_s");
  SHOW(CALL(SHOW(factory, "unpacker"), "feed", bytes), "read");
  SHOW(rb_obj_freeze(factory), "register_type", N(3), point);

  const VALUE packer = CALL(CLASS("MessagePack::Packer"), "new");
  SHOW(packer, "register_type", N(4), rb_cRange, SYM("inspect"));
  SHOW_WITH(Sender("to_s"), packer, "register_type", N(5), rb_cTime);
  SHOW(CALL(packer, "registered_types_internal"), "keys");
  const VALUE unpacker = CALL(CLASS("MessagePack::Unpacker"), "new");
  SHOW_WITH(Echo(SYM("range")), unpacker, "register_type", N(4));
  SHOW(unpacker, "register_type", N(5), rb_cString, SYM("new"));
  SHOW(CALL(unpacker, "registered_types_internal"), "keys");
  CALL(packer, "write",
       ARRAY(rb_range_new(N(1), N(5), 1), CALL(rb_cTime, "utc", N(2020), N(2), N(29))));
  SHOW(CALL(unpacker, "feed", CALL(packer, "to_s")), "read");
}

void Exercise(const char* extension) {
  rb_require(extension);
  RoundTrips();
  TypedWrites();
  ExtensionTypes();
  ExerciseBuffer(CLASS("MessagePack::Buffer"));
  ExercisePacker(CLASS("MessagePack::Packer"));
  ExerciseUnpacker(CLASS("MessagePack::Unpacker"), CLASS("MessagePack::Packer"));
}
