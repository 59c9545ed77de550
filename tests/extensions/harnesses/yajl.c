#include <math.h>

#include "tests/extensions/harnesses/transcript.h"

static const char kDocument[] =
    "{\"name\": \"gr\\u00fc\\u00df \\ud83d\\ude00\\n\", \"tags\": [true, false, null, [], {}],"
    " \"numbers\": [0, -17, 4611686018427387904, -123456789012345678901234567890, 1.5, -2e-7, "
    "1E22],"
    " \"a key that is longer than a slot\": {\"ключ\": \"a value that is longer than a slot\"}}";

static VALUE NewParser(VALUE options) { return CALL(CLASS("Yajl::Parser"), "new", options); }

static VALUE NewEncoder(VALUE options) { return CALL(CLASS("Yajl::Encoder"), "new", options); }

static void Parsing(void) {
  static const char* const kMalformed[] = {"",    "{\"a\": }", "[1, 2",  "\"\xff\"",
                                           "nul", "1 2",       "/* */ 1"};
  SHOW(SHOW(CLASS("Yajl::Parser"), "new"), "parse", TEXT(kDocument));
  SHOW(NewParser(HASH(SYM("symbolize_keys"), Qtrue)), "parse", NewStream(TEXT(kDocument), 7),
       N(16));
  SHOW(NewParser(HASH(SYM("check_utf8"), Qfalse)), "parse", TEXT("[\"\xff\" /* comment */]"));
  for (size_t i = 0; i < COUNT(kMalformed); ++i) {
    SHOW(NewParser(HASH(SYM("allow_comments"), Qfalse)), "parse", TEXT(kMalformed[i]));
  }
  SHOW(NewParser(rb_hash_new()), "parse", Repeat("[", 300));
  SHOW(NewParser(rb_hash_new()), "parse", N(1));
  SHOW(CLASS("Yajl::Parser"), "new", N(1));
  SHOW_WITH(Echo(Qnil), NewParser(rb_hash_new()), "parse", TEXT("{} [1] \"three\""));
  SHOW_WITH(Raiser(), NewParser(rb_hash_new()), "parse", TEXT("[]"));

  CALL(rb_cEncoding, "default_internal=", TEXT("UTF-16LE"));
  const VALUE wide = CALL(NewParser(rb_hash_new()), "parse", TEXT("{\"é\": \"ü\"}"));
  CALL(rb_cEncoding, "default_internal=", Qnil);
  Print("transcoded", wide);
}

static void ParsingChunks(void) {
  const VALUE parser = NewParser(rb_hash_new());
  SHOW(parser, "parse_chunk", TEXT("[1"));
  SHOW(parser, "on_parse_complete=", Echo(Qnil));
  SHOW(parser, "parse_chunk", TEXT("{\"sp"));
  SHOW(parser, "<<", TEXT("lit\": 1} [2"));
  SHOW(parser, "<<", TEXT("3]"));
  SHOW(parser, "<<", Qnil);
}

static VALUE ProjectorOf(const char* text) {
  const VALUE projector = rb_obj_alloc(CLASS("Yajl::Projector"));
  rb_iv_set(projector, "@stream", NewStream(TEXT(text), 16));
  rb_iv_set(projector, "@buffer_size", N(64));
  return projector;
}

static void Projecting(void) {
  SHOW(ProjectorOf(kDocument), "project", HASH(TEXT("numbers"), Qnil, TEXT("name"), Qnil));
  SHOW(ProjectorOf("[{\"a\": 1, \"b\": [2]}, {\"b\": 3}]"), "project", HASH(TEXT("b"), Qnil));
  SHOW(ProjectorOf("{\"a\" 1}"), "project", Qnil);
}

static VALUE RawJson(VALUE self) {
  return rb_sprintf("{\"class\":\"%s\"}", rb_obj_classname(self));
}

static void Encoding(void) {
  const VALUE document = CALL(NewParser(rb_hash_new()), "parse", TEXT(kDocument));
  const VALUE custom = rb_define_class("Custom", rb_cObject);
  rb_define_method(custom, "to_json", RawJson, 0);
  const VALUE encoder = SHOW(CLASS("Yajl::Encoder"), "new");
  SHOW(encoder, "encode", document);
  SHOW(NewEncoder(HASH(SYM("pretty"), Qtrue, SYM("indent"), TEXT("\t"))), "encode", document);
  SHOW(NewEncoder(HASH(SYM("html_safe"), Qtrue)), "encode", TEXT("</script>"));
  SHOW(NewEncoder(HASH(SYM("entities"), Qtrue)), "encode", TEXT("<&>\xe2\x80\xa8"));
  SHOW(encoder, "encode",
       HASH(SYM("symbol"), rb_obj_alloc(custom), N(1), rb_range_new(N(1), N(2), 0), Qnil,
            CALL(rb_cTime, "utc", N(2001), N(9), N(9))));
  SHOW(NewEncoder(rb_hash_new()), "encode", DBL2NUM(NAN));
  SHOW(NewEncoder(rb_hash_new()), "encode", DBL2NUM(-HUGE_VAL));
  const VALUE cycle = rb_ary_new();
  SHOW(NewEncoder(rb_hash_new()), "encode", rb_ary_push(cycle, cycle));

  const VALUE stream = NewStream(TEXT(""), 1);
  SHOW(NewEncoder(HASH(SYM("terminator"), TEXT("\n"))), "encode", ARRAY(N(1)), stream);
  SHOW(stream, "string");
  SHOW_WITH(Echo(Qnil), NewEncoder(HASH(SYM("terminator"), Qnil)), "encode", ARRAY(N(2)));
  SHOW(encoder, "on_progress=", Echo(Qnil));
  SHOW(encoder, "encode", TEXT("in progress"));
}

static void JsonGemMethods(void) {
  SHOW(CLASS("Yajl::Encoder"), "enable_json_gem_compatability");
  const VALUE values =
      ARRAY(HASH(N(1), N(2)), ARRAY(Qnil), N(3), DBL2NUM(0.1), TEXT("é"), Qtrue, Qfalse, Qnil);
  for (long i = 0; i < RARRAY_LEN(values); ++i) SHOW(rb_ary_entry(values, i), "to_json");
}

void Exercise(const char* extension) {
  rb_require(extension);
  Parsing();
  ParsingChunks();
  Projecting();
  Encoding();
  JsonGemMethods();
}
