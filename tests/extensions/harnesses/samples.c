#include "tests/extensions/harnesses/samples.h"

#include <math.h>

VALUE BoundaryValues(void) {
  const VALUE values =
      ARRAY(Qnil, Qtrue, Qfalse, N(0), N(23), N(24), N(127), N(128), N(65536), N(-1), N(-33),
            N(-32769), N(1L << 32), N(1L << 62), N(LONG_MIN), ULONG2NUM(ULONG_MAX));
  rb_ary_concat(values, ARRAY(DBL2NUM(0.0), DBL2NUM(-0.0), DBL2NUM(1.5), DBL2NUM(0.1),
                              DBL2NUM(1e300), DBL2NUM(5e-324), DBL2NUM(HUGE_VAL), DBL2NUM(NAN)));
  rb_ary_concat(values, ARRAY(TEXT(""), TEXT("grüße 😀"), Repeat("a", 23), Repeat("b", 24),
                              Repeat("long ", 140), BYTES("\0\xff"), TEXT("broken \xff"),
                              Encoded(TEXT("é"), "ISO-8859-1"), Encoded(TEXT("wide"), "UTF-16LE"),
                              SYM("symbol")));
  return rb_ary_concat(values, ARRAY(rb_ary_new(), rb_hash_new(), ARRAY(N(1), ARRAY(TEXT("x"))),
                                     HASH(TEXT("key"), HASH(N(1), Qnil), ARRAY(N(2)), SYM("v"))));
}

VALUE Pack(VALUE packer_class, VALUE value) {
  return CALL(CALL(CALL(packer_class, "new"), "write", value), "to_s");
}

static void ExerciseBufferOnStream(VALUE buffer_class) {
  const VALUE source = CALL(buffer_class, "new", NewStream(TEXT("0123456789abcdef"), 3));
  SHOW(source, "read", N(4));
  SHOW(source, "skip", N(5));
  SHOW(source, "read_all", N(2), TEXT("reused"));
  SHOW(source, "read_all", N(50));
  SHOW(source, "read");

  const VALUE stream = NewStream(TEXT(""), 1);
  const VALUE sink = CALL(buffer_class, "new", stream, HASH(SYM("io_buffer_size"), N(1024)));
  SHOW(sink, "write", TEXT("through"));
  ShowEach(sink, "io flush close");
}

/* Past the thresholds a buffer refers to a String's bytes instead of copying them. */
static void ExerciseBufferReferences(VALUE buffer_class) {
  const VALUE buffer =
      CALL(buffer_class, "new",
           HASH(SYM("write_reference_threshold"), N(256), SYM("read_reference_threshold"), N(256)));
  const VALUE original = Repeat("0123456789", 40);
  SHOW(buffer, "write", original);
  SHOW(buffer, "write", Repeat("abcdefgh", 100));
  CALL(original, "[]=", N(0), TEXT("changed"));
  CALL(CLASS("GC"), "start");
  SHOW(buffer, "read", N(300));
  ShowEach(buffer, "to_a to_s read size");
}

void ExerciseBuffer(VALUE buffer_class) {
  const VALUE buffer = SHOW(buffer_class, "new");
  SHOW(buffer, "write", TEXT("héllo, "));
  SHOW(buffer, "<<", TEXT("buffered world"));
  SHOW(buffer, "write", N(1));
  ShowEach(buffer, "size empty? to_s to_str to_a io flush close");
  SHOW(buffer, "read", N(3));
  SHOW(buffer, "skip", N(2));
  SHOW(buffer, "skip_all", N(1));
  SHOW(buffer, "skip_all", N(100));
  SHOW(buffer, "read_all", N(4));
  SHOW(buffer, "read", N(2), N(3));
  SHOW(buffer, "read", N(1), TEXT(""), Qnil);
  const VALUE stream = NewStream(TEXT(""), 1);
  SHOW(buffer, "write_to", stream);
  SHOW(stream, "string");
  ShowEach(buffer, "clear empty? read");
  SHOW(buffer, "read", N(1));
  SHOW(buffer_class, "new", Qnil, N(1));
  ExerciseBufferOnStream(buffer_class);
  ExerciseBufferReferences(buffer_class);
}

void ExercisePacker(VALUE packer_class) {
  const VALUE packer = SHOW(packer_class, "new");
  SHOW(packer, "write_array_header", N(2));
  SHOW(packer, "write_nil");
  SHOW(packer, "write_map_header", N(1));
  SHOW(packer, "write", TEXT("key"));
  SHOW(packer, "pack", DBL2NUM(2.5));
  SHOW(packer, "write", rb_obj_alloc(rb_cObject));
  SHOW(packer, "write_array_header", TEXT("two"));
  SHOW(packer, "write_map_header", N(1L << 40));
  ShowEach(packer, "size empty? to_s to_str to_a buffer flush");
  const VALUE stream = NewStream(TEXT(""), 1);
  SHOW(packer, "write_to", stream);
  ShowEach(packer, "clear empty?");
  CALL(CALL(CALL(packer_class, "new", stream), "write", ARRAY(N(1), TEXT("more"))), "flush");
  SHOW(stream, "string");
  SHOW(packer_class, "new", N(1), N(2), N(3));
}

void ExerciseUnpacker(VALUE unpacker_class, VALUE packer_class) {
  const VALUE document = Pack(packer_class, ARRAY(HASH(TEXT("a"), Qnil), N(7), TEXT("end")));
  const VALUE unpacker = SHOW(unpacker_class, "new");
  SHOW(unpacker, "feed", document);
  ShowEach(unpacker, "read_map_header read_array_header read_map_header read skip_nil skip unpack");
  ShowEach(unpacker, "read buffer reset");
  SHOW(unpacker, "feed", N(1));

  for (long i = 0; i < RSTRING_LEN(document); ++i) {
    CALL_WITH(Echo(Qnil), unpacker, "feed_each", rb_str_substr(document, i, 1));
  }
  SHOW_WITH(Raiser(), unpacker, "feed_each", document);
  SHOW(CALL(unpacker, "feed", rb_str_times(document, N(2))), "each");
  SHOW(CALL(unpacker, "each"), "to_a");
  SHOW_WITH(Echo(Qnil), CALL(unpacker_class, "new", NewStream(rb_str_times(document, N(2)), 2)),
            "each");
  SHOW(CALL(CALL(unpacker_class, "new", HASH(SYM("symbolize_keys"), Qtrue)), "feed", document),
       "read");

  VALUE deep = Qnil;
  for (int i = 0; i < 130; ++i) deep = ARRAY(deep);
  SHOW(CALL(CALL(unpacker_class, "new"), "feed", Pack(packer_class, deep)), "read");
}
