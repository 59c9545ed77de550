#include "tests/extensions/harnesses/transcript.h"

static VALUE Compile(const char* pattern, VALUE options) {
  return CALL(CLASS("RE2::Regexp"), "new", TEXT(pattern), options);
}

static void Patterns(void) {
  const VALUE pattern = SHOW(CLASS("RE2::Regexp"), "compile", TEXT("(?P<word>\\pL+) (\\d+)"));
  ShowEach(pattern,
           "ok? error error_arg program_size options number_of_capturing_groups "
           "named_capturing_groups to_s to_str pattern source inspect");
  ShowEach(Compile("a", HASH(SYM("case_sensitive"), Qfalse, SYM("max_mem"), N(4096), SYM("utf8"),
                             Qfalse)),
           "utf8? posix_syntax? longest_match? log_errors? max_mem literal? never_nl? source "
           "case_sensitive? case_insensitive? casefold? perl_classes? word_boundary? one_line?");
  ShowEach(Compile("wo(o", HASH(SYM("log_errors"), Qfalse)), "ok? error error_arg program_size");
  SHOW(rb_cObject, "RE2", TEXT("short"));
  SHOW(CLASS("RE2::Regexp"), "new", N(1));
  SHOW(CLASS("RE2::Regexp"), "new", TEXT("a"), N(1));
  SHOW(CLASS("RE2::Regexp"), "escape", TEXT("1.5+2"));
  SHOW(CLASS("RE2::Regexp"), "quote", TEXT("[é]"));
  SHOW(CLASS("RE2"), "QuoteMeta", TEXT("a*"));
  SHOW(CLASS("RE2"), "Replace", TEXT("née 1, née 2"), pattern, TEXT("\\2 \\1"));
  SHOW(CLASS("RE2"), "GlobalReplace", TEXT("a longer text than fits one slot"), TEXT("[aeiou]"),
       TEXT("_"));
}

static void Matches(void) {
  const VALUE pattern = Compile("(?P<word>\\pL+) (?P<number>\\d+)(x)?", rb_hash_new());
  const VALUE text = TEXT("¡¡ größe 42 and a tail beyond the slot");
  const VALUE match = SHOW(pattern, "match", text);
  ShowEach(match, "string regexp to_a size length to_s inspect deconstruct");
  const VALUE keys = ARRAY(N(0), N(2), N(9), N(-1), SYM("word"), TEXT("number"), TEXT("missing"));
  for (long i = 0; i < RARRAY_LEN(keys); ++i) SHOW(match, "[]", rb_ary_entry(keys, i));
  SHOW(match, "[]", rb_range_new(N(1), N(-1), 0));
  SHOW(match, "[]", N(1), N(2));
  SHOW(match, "begin", SYM("number"));
  SHOW(match, "end", N(1));
  SHOW(match, "deconstruct_keys", Qnil);
  SHOW(match, "deconstruct_keys", ARRAY(SYM("word")));
  SHOW(match, "deconstruct_keys", ARRAY(TEXT("word")));
  SHOW(pattern, "match", TEXT("short 1"), N(1));
  SHOW(pattern, "match", text, N(0));
  SHOW(pattern, "match", TEXT("none"));
  SHOW(pattern, "match", Qnil);
  SHOW(pattern, "match", N(1));
  SHOW(pattern, "match?", text);
  SHOW(pattern, "=~", text);
  SHOW(pattern, "===", TEXT("none"));
}

static void Scanning(void) {
  const VALUE scanner =
      SHOW(Compile("(\\w+)=(\\d*)", rb_hash_new()), "scan", TEXT("a=1 bb= ccc=333"));
  ShowEach(scanner, "string regexp scan scan eof? scan scan eof? rewind scan");
}

static void Sets(void) {
  const VALUE klass = CLASS("RE2::Set");
  const VALUE set = SHOW(klass, "new", SYM("unanchored"), HASH(SYM("log_errors"), Qfalse));
  SHOW(klass, "match_raises_errors?");
  SHOW(set, "add", TEXT("abc"));
  SHOW(set, "add", TEXT("d+"));
  SHOW(set, "add", TEXT("(("));
  SHOW(set, "compile");
  SHOW(SHOW(set, "match", TEXT("abcd")), "sort");
  SHOW(set, "match", TEXT("none"), HASH(SYM("exception"), Qfalse));
  SHOW(klass, "new", SYM("sideways"));
}

void Exercise(const char* extension) {
  rb_require(extension);
  Patterns();
  Matches();
  Scanning();
  Sets();
}
