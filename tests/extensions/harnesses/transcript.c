#include "tests/extensions/harnesses/transcript.h"

#include <stdio.h>

struct Call {
  VALUE block;
  VALUE receiver;
  int count;
  const VALUE* name_and_arguments;
};

static const char* NameOf(const VALUE* name_and_arguments) {
  return (const char*)name_and_arguments[0];
}

VALUE CallWithBlock(VALUE block, VALUE receiver, int count, const VALUE* name_and_arguments) {
  const ID method = rb_intern(NameOf(name_and_arguments));
  if (NIL_P(block)) return rb_funcallv(receiver, method, count - 1, name_and_arguments + 1);
  return rb_funcall_with_block(receiver, method, count - 1, name_and_arguments + 1, block);
}

static VALUE Perform(VALUE data) {
  const struct Call* call = (const struct Call*)data;
  return CallWithBlock(call->block, call->receiver, call->count, call->name_and_arguments);
}

static void PrintWithoutAddresses(VALUE text) {
  enum { kAddressDigits = 16 };
  const char* end = RSTRING_END(text);
  for (const char* at = RSTRING_PTR(text); at < end; ++at) {
    putchar(*at);
    if (at[0] == 'x' && strspn(at + 1, "0123456789abcdef") == kAddressDigits) at += kAddressDigits;
  }
  RB_GC_GUARD(text);
}

static void PrintEncodings(VALUE value, int depth) {
  if (RB_TYPE_P(value, T_STRING)) {
    printf(" %s%s", rb_enc_name(rb_enc_get(value)), RB_OBJ_FROZEN(value) ? "(frozen)" : "");
  }
  if (RB_TYPE_P(value, T_HASH)) value = CALL(value, "flatten");
  if (!RB_TYPE_P(value, T_ARRAY) || depth == 0) return;
  for (long i = 0; i < RARRAY_LEN(value); ++i) PrintEncodings(rb_ary_entry(value, i), depth - 1);
}

void Print(const char* label, VALUE value) {
  const VALUE text = rb_inspect(value);
  printf("%s: ", label);
  PrintWithoutAddresses(text);
  PrintEncodings(value, 4);
  putchar('\n');
}

static void PrintException(const char* label) {
  const VALUE error = rb_errinfo();
  rb_set_errinfo(Qnil);
  printf("%s: raised %s: ", label, rb_obj_classname(error));
  PrintWithoutAddresses(CALL(error, "message"));
  putchar('\n');
}

VALUE ShowWithBlock(VALUE block, VALUE receiver, int count, const VALUE* name_and_arguments) {
  const struct Call call = {block, receiver, count, name_and_arguments};
  int state = 0;
  const VALUE result = rb_protect(Perform, (VALUE)&call, &state);
  if (state != 0) {
    PrintException(NameOf(name_and_arguments));
    return Qnil;
  }
  Print(NameOf(name_and_arguments), result);
  return result;
}

void ShowEach(VALUE receiver, const char* methods) {
  const VALUE names = rb_str_split(TEXT(methods), " ");
  for (long i = 0; i < RARRAY_LEN(names); ++i) {
    SHOW(receiver, rb_id2name(rb_intern_str(rb_ary_entry(names, i))));
  }
}

VALUE HashOfPairs(int count, const VALUE* keys_and_values) {
  const VALUE hash = rb_hash_new();
  for (int i = 0; i < count; i += 2) rb_hash_aset(hash, keys_and_values[i], keys_and_values[i + 1]);
  return hash;
}

static VALUE PrintArguments(RB_BLOCK_CALL_FUNC_ARGLIST(first, result)) {
  Print("  given", rb_ary_new_from_values(argc, argv));
  return result;
}

static VALUE SendToFirst(RB_BLOCK_CALL_FUNC_ARGLIST(first, method)) {
  return rb_funcallv(first, SYM2ID(method), argc - 1, argv + 1);
}

static VALUE RaiseIoError(RB_BLOCK_CALL_FUNC_ARGLIST(first, unused)) {
  rb_raise(rb_eIOError, "from a callback");
}

VALUE Echo(VALUE result) { return rb_proc_new(PrintArguments, result); }

VALUE Sender(const char* method) { return rb_proc_new(SendToFirst, SYM(method)); }

VALUE Raiser(void) { return rb_proc_new(RaiseIoError, Qnil); }

static VALUE StreamString(VALUE self) { return rb_iv_get(self, "@contents"); }

static VALUE StreamRead(int argc, VALUE* argv, VALUE self) {
  const long chunk = NUM2LONG(rb_iv_get(self, "@chunk"));
  const long wanted = argc > 0 && NUM2LONG(argv[0]) < chunk ? NUM2LONG(argv[0]) : chunk;
  const VALUE piece = rb_str_substr(StreamString(self), 0, wanted);
  rb_str_drop_bytes(StreamString(self), RSTRING_LEN(piece));
  const VALUE result = argc > 1 ? rb_str_replace(argv[1], piece) : piece;
  return RSTRING_LEN(result) > 0 ? result : Qnil;
}

static VALUE StreamReadPartial(int argc, VALUE* argv, VALUE self) {
  const VALUE piece = StreamRead(argc, argv, self);
  if (NIL_P(piece)) rb_raise(rb_eEOFError, "end of file reached");
  return piece;
}

static VALUE StreamWrite(VALUE self, VALUE bytes) {
  rb_str_append(StreamString(self), CALL(bytes, "b"));
  return N(RSTRING_LEN(bytes));
}

VALUE NewStream(VALUE contents, long chunk) {
  const VALUE stream = rb_obj_alloc(rb_cObject);
  rb_iv_set(stream, "@contents", CALL(contents, "b"));
  rb_iv_set(stream, "@chunk", N(chunk));
  rb_define_singleton_method(stream, "read", StreamRead, -1);
  rb_define_singleton_method(stream, "readpartial", StreamReadPartial, -1);
  rb_define_singleton_method(stream, "write", StreamWrite, 1);
  rb_define_singleton_method(stream, "<<", StreamWrite, 1);
  rb_define_singleton_method(stream, "string", StreamString, 0);
  rb_define_singleton_method(stream, "close", StreamString, 0);
  return stream;
}

VALUE Repeat(const char* text, long times) { return rb_str_times(TEXT(text), N(times)); }

VALUE Encoded(VALUE string, const char* encoding) { return CALL(string, "encode", TEXT(encoding)); }

static VALUE RunExercise(VALUE extension) {
  Exercise((const char*)extension);
  return Qnil;
}

int main(int argc, char** argv) {
  if (argc != 2) {
    fprintf(stderr, "usage: %s EXTENSION.so\n", argv[0]);
    return 2;
  }
  /* A crash then loses none of the transcript. */
  setvbuf(stdout, NULL, _IOLBF, 0);
  RUBY_INIT_STACK;
  ruby_init();
  char* options[] = {argv[0], "--disable-gems", "-E", "UTF-8", "-e", ""};
  ruby_options((int)COUNT(options), options);
  int state = 0;
  rb_protect(RunExercise, (VALUE)argv[1], &state);
  if (state != 0) PrintException("unexpectedly");
  return ruby_cleanup(0) != 0 || state != 0;
}
