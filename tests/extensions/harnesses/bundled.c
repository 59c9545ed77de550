/* Extensions that come with Ruby. The argument is the folder that holds them. */

#include "tests/extensions/harnesses/transcript.h"

static void Load(const char* folder, const char* name) {
  rb_require_string(rb_sprintf("%s/%s.so", folder, name));
}

static void Streams(void) {
  const VALUE klass = CLASS("StringIO");
  const VALUE input =
      CALL(klass, "new", TEXT("first line\nsëcond line that is longer than a slot\n\nlast"));
  ShowEach(input, "gets getc getbyte pos lineno eof? readline external_encoding");
  SHOW(input, "read", N(3), TEXT("buffer"));
  SHOW(input, "ungetc", TEXT("é"));
  ShowEach(input, "read readchar rewind readlines size");
  SHOW(input, "readpartial", N(1));
  SHOW(input, "seek", N(-1));

  const VALUE output = CALL(klass, "new");
  SHOW(output, "write", TEXT("é"), N(1), Encoded(TEXT("ü"), "ISO-8859-1"));
  SHOW(output, "puts", ARRAY(SYM("a"), Qnil));
  SHOW(output, "printf", TEXT("%05.1f"), DBL2NUM(2.25));
  SHOW(output, "pos=", N(40));
  SHOW(output, "putc", N(65));
  ShowEach(output, "string close read");
  SHOW(CALL(klass, "new", TEXT("kept"), TEXT("r")), "write", TEXT("x"));
  SHOW(CALL(klass, "new", TEXT("é"), TEXT("rb")), "read");
  SHOW(klass, "new", TEXT(""), TEXT("q"));
  SHOW(klass, "new", rb_obj_freeze(TEXT("")), TEXT("w"));
}

static void Decimals(void) {
  const VALUE price = SHOW(rb_mKernel, "BigDecimal", TEXT("1234567890123456789012.345"));
  ShowEach(price, "to_s to_i to_f to_r precision -@ floor");
  SHOW(price, "*", BIG("100000000000000000000"));
  SHOW(price, "+", rb_rational_new(N(1), N(4)));
  SHOW(price, "round", N(2), SYM("half_even"));
  SHOW(price, "/", N(0));
  SHOW(N(1), "-", price);
  SHOW(DBL2NUM(0.5), "<", price);
  SHOW(CLASS("Marshal"), "load", SHOW(CLASS("Marshal"), "dump", price));
  SHOW(rb_mKernel, "BigDecimal", TEXT("one"));
}

static void Json(void) {
  const VALUE text = TEXT(
      "{\"k\\u00e9y\": [1, -2.5e3, 123456789012345678901234567890, null, \"\\ud83d\\ude00\"]}");
  const VALUE document = SHOW(CALL(CLASS("JSON::Ext::Parser"), "new", text), "parse");
  SHOW(CALL(CLASS("JSON::Ext::Parser"), "new", TEXT("[1,")), "parse");
  const VALUE state = CALL(CLASS("JSON::Ext::Generator::State"), "new",
                           HASH(SYM("indent"), TEXT(" "), SYM("ascii_only"), Qtrue));
  SHOW(state, "generate", document);
  SHOW(state, "to_h");
}

static VALUE Unset(VALUE self) { return Qnil; }

/* What json/common.rb would define. */
static void DefineJsonModule(void) {
  const VALUE json = rb_define_module("JSON");
  static const char* const kErrors[] = {"ParserError", "NestingError", "GeneratorError"};
  static const char* const kFloats[] = {"NaN", "Infinity", "MinusInfinity"};
  for (size_t i = 0; i < COUNT(kErrors); ++i)
    rb_define_class_under(json, kErrors[i], rb_eStandardError);
  for (size_t i = 0; i < COUNT(kFloats); ++i) rb_define_const(json, kFloats[i], DBL2NUM(0));
  rb_define_singleton_method(json, "create_id", Unset, 0);
  rb_provide("json/common.rb");
}

static void Escapes(void) {
  const VALUE escaper = rb_obj_alloc(rb_cObject);
  rb_extend_object(escaper, CLASS("CGI::Escape"));
  SHOW(escaper, "unescapeHTML", SHOW(escaper, "escapeHTML", TEXT("<a href='é'>&#x263A;")));
  SHOW(escaper, "unescapeHTML", TEXT("&#x263A;&#233;"));
  SHOW(escaper, "escape", TEXT("a b/é"));
}

void Exercise(const char* folder) {
  DefineJsonModule();
  static const char* const kNames[] = {"stringio", "bigdecimal", "json/ext/parser",
                                       "json/ext/generator", "cgi/escape"};
  for (size_t i = 0; i < COUNT(kNames); ++i) Load(folder, kNames[i]);
  Streams();
  Decimals();
  Json();
  Escapes();
}
