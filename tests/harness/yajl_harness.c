/* Streams JSON through Debian's yajl.so, with the parser kept only in an Array.
 *
 * The extension gives the parser's VALUE to the yajl library as its callback context, and neither
 * pins nor updates it. With --compact the heap is compacted between two chunks, and the next
 * callback uses the old address. */

#include <ruby.h>
#include <stdio.h>
#include <string.h>

static const char* const kChunks[] = {
    "{\"name\":\"ghost\",\"sizes\":[40,80,",
    "160],\"ratio\":0.25,\"big\":12345678901234567890123,",
    "\"nested\":{\"ok\":true,\"none\":null}}",
    "[\"caf\\u00e9\",-1.5e300]",
};

static VALUE kept = Qnil;

static void Print(const char* label, VALUE text) {
  printf("%s %s\n", label, StringValueCStr(text));
  fflush(stdout);
}

static VALUE PrintDocument(RB_BLOCK_CALL_FUNC_ARGLIST(document, unused)) {
  const VALUE encoder = rb_funcall(rb_path2class("Yajl::Encoder"), rb_intern("new"), 0);
  (void)unused, (void)argc, (void)argv, (void)blockarg;
  Print("parsed: ", rb_inspect(document));
  Print("encoded:", rb_funcall(encoder, rb_intern("encode"), 1, document));
  return Qnil;
}

__attribute__((noinline)) static void MakeParser(void) {
  const VALUE parser = rb_funcall(rb_path2class("Yajl::Parser"), rb_intern("new"), 0);
  rb_funcall(parser, rb_intern("on_parse_complete="), 1, rb_proc_new(PrintDocument, Qnil));
  rb_ary_push(kept, parser);
}

__attribute__((noinline)) static void Feed(const char* chunk) {
  rb_funcall(rb_ary_entry(kept, 0), rb_intern("<<"), 1, rb_utf8_str_new_cstr(chunk));
}

/* A copy of the parser's VALUE left behind on the stack would pin it by luck. */
__attribute__((noinline)) static void ClearDeadStack(void) {
  volatile VALUE words[4096];
  for (size_t i = 0; i < sizeof words / sizeof *words; i++) words[i] = 0;
}

__attribute__((noinline)) static void Compact(void) {
  const VALUE options = rb_hash_new();
  rb_hash_aset(options, ID2SYM(rb_intern("double_heap")), Qtrue);
  rb_hash_aset(options, ID2SYM(rb_intern("toward")), ID2SYM(rb_intern("empty")));
  rb_funcallv_kw(rb_mGC, rb_intern("verify_compaction_references"), 1, &options, RB_PASS_KEYWORDS);
}

static VALUE Run(VALUE compact) {
  rb_require("yajl/yajl.so");
  rb_gc_register_address(&kept);
  kept = rb_ary_new();
  MakeParser();
  for (size_t i = 0; i < sizeof kChunks / sizeof *kChunks; i++) {
    ClearDeadStack();
    if (RTEST(compact) && i > 0) Compact();
    Feed(kChunks[i]);
  }
  return Qnil;
}

int main(int argc, char** argv) {
  char* options[] = {argv[0], "--disable-gems", "-EUTF-8", "-e", ""};
  const int compact = argc == 2 && strcmp(argv[1], "--compact") == 0;
  int state = 0;
  if (argc > 1 && !compact) {
    fprintf(stderr, "usage: %s [--compact]\n", argv[0]);
    return 2;
  }
  RUBY_INIT_STACK;
  ruby_init();
  if (!ruby_executable_node(ruby_options(sizeof options / sizeof *options, options), &state)) {
    return state;
  }
  rb_protect(Run, compact ? Qtrue : Qfalse, &state);
  return ruby_cleanup(state);
}
