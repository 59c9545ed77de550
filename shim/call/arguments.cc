// Argument scanning and keyword arguments.

#include "shim/call/call.h"

namespace ghostheap::shim {
namespace {

struct ScanFormat {
  int leading = 0;
  int optional = 0;
  bool rest = false;
  int trailing = 0;
  bool keywords = false;
  bool block = false;
};

ScanFormat ParseScanFormat(const char* text) {
  const char* cursor = text;
  const auto digit = [&] { return rb_isdigit(*cursor) ? *cursor++ - '0' : 0; };
  const auto flag = [&](char mark) { return *cursor == mark && *cursor++ == mark; };
  const ScanFormat format{digit(), digit(), flag('*'), digit(), flag(':'), flag('&')};
  if (*cursor != '\0') rb_fatal("bad scan arg format: %s", text);
  return format;
}

bool EndsWithKeywords(int kw_flag, VALUE last) {
  if (kw_flag == RB_SCAN_ARGS_PASS_CALLED_KEYWORDS) return rb_keyword_given_p() != 0;
  if (kw_flag == RB_SCAN_ARGS_LAST_HASH_KEYWORDS) return RB_TYPE_P(last, T_HASH);
  return kw_flag == RB_SCAN_ARGS_KEYWORDS;
}

int ScanArguments(int kw_flag, int argc, const VALUE* argv, const char* text, va_list outputs) {
  const ScanFormat format = ParseScanFormat(text);
  VALUE keywords = Qnil;
  if (format.keywords && argc > 0 && EndsWithKeywords(kw_flag, argv[argc - 1])) {
    keywords = rb_hash_dup(argv[--argc]);
  }
  const int required = format.leading + format.trailing;
  rb_check_arity(argc, required, format.rest ? UNLIMITED_ARGUMENTS : required + format.optional);

  const auto store = [&](VALUE value) {
    VALUE* output = va_arg(outputs, VALUE*);
    if (output != nullptr) *output = value;
  };
  const int first_trailing = argc - format.trailing;
  int next = 0;
  for (int i = 0; i < format.leading + format.optional; i++) {
    store(next < first_trailing ? argv[next++] : Qnil);
  }
  if (format.rest) store(rb_ary_new_from_values(first_trailing - next, argv + next));
  for (int i = first_trailing; i < argc; i++) store(argv[i]);
  if (format.keywords) store(keywords);
  if (format.block) store(ProcOfBlock(execution->frame->scope.block));
  return argc;
}

[[noreturn]] void RaiseKeywordError(const char* problem, VALUE keys) {
  const VALUE message = rb_sprintf("%s keyword%s: ", problem, RARRAY_LEN(keys) > 1 ? "s" : "");
  for (long i = 0; i < RARRAY_LEN(keys); i++) {
    rb_str_catf(message, "%s%+" PRIsVALUE, i > 0 ? ", " : "", RARRAY_AREF(keys, i));
  }
  rb_exc_raise(rb_exc_new_str(rb_eArgError, message));
}

[[noreturn]] void RaiseUnknownKeywords(VALUE hash, const ID* names, int count) {
  const VALUE unknown = rb_ary_new();
  EachPair(hash, [&](VALUE key, VALUE) { rb_ary_push(unknown, key); });
  for (int i = 0; i < count; i++) rb_ary_delete(unknown, ID2SYM(names[i]));
  RaiseKeywordError("unknown", unknown);
}

}  // namespace
}  // namespace ghostheap::shim

using namespace ghostheap::shim;

int(rb_scan_args)(int argc, const VALUE* argv, const char* format, ...) {
  va_list outputs;
  va_start(outputs, format);
  argc = ScanArguments(RB_SCAN_ARGS_PASS_CALLED_KEYWORDS, argc, argv, format, outputs);
  va_end(outputs);
  return argc;
}

int(rb_scan_args_kw)(int kw_flag, int argc, const VALUE* argv, const char* format, ...) {
  va_list outputs;
  va_start(outputs, format);
  argc = ScanArguments(kw_flag, argc, argv, format, outputs);
  va_end(outputs);
  return argc;
}

int rb_keyword_given_p() { return execution->frame->keywords; }

int rb_get_kwargs(VALUE hash, const ID* names, int required, int optional, VALUE* values) {
  const bool others_allowed = optional < 0;
  const int count = required + (others_allowed ? -1 - optional : optional);
  const bool given = RTEST(hash);
  const size_t size = given ? RHASH_SIZE(hash) : 0;
  VALUE missing = Qnil;
  int found = 0;
  for (int i = 0; i < count; i++) {
    const VALUE key = ID2SYM(names[i]);
    const VALUE value = given ? rb_hash_lookup2(hash, key, Qundef) : Qundef;
    if (values != nullptr) values[i] = value;
    if (value != Qundef) {
      found++;
      if (values != nullptr) rb_hash_delete(hash, key);
    } else if (i < required) {
      missing = rb_ary_push(NIL_P(missing) ? rb_ary_new() : missing, key);
    }
  }
  if (!NIL_P(missing)) RaiseKeywordError("missing", missing);
  if (!others_allowed && size > static_cast<size_t>(found))
    RaiseUnknownKeywords(hash, names, count);
  return found;
}

VALUE rb_extract_keywords(VALUE* hash) {
  const VALUE original = *hash;
  *hash = 0;
  if (RHASH_EMPTY_P(original)) return original;
  VALUE symbols = 0;
  EachPair(original, [&](VALUE key, VALUE value) {
    VALUE& part = SYMBOL_P(key) ? symbols : *hash;
    if (part == 0) part = rb_hash_new();
    rb_hash_aset(part, key, value);
  });
  return symbols;
}

void rb_error_arity(int argc, int min, int max) {
  const VALUE message = rb_sprintf("wrong number of arguments (given %d, expected %d", argc, min);
  if (max == UNLIMITED_ARGUMENTS) {
    rb_str_cat_cstr(message, "+");
  } else if (max != min) {
    rb_str_catf(message, "..%d", max);
  }
  rb_exc_raise(rb_exc_new_str(rb_eArgError, rb_str_cat_cstr(message, ")")));
}
