#include "tests/shim/transcripts/script.h"

#include <string_view>

extern "C" {
#include "tests/extensions/harnesses/transcript.h"
}

namespace ghostheap::testing {

VALUE HashOfList(VALUE keys_and_values) {
  const VALUE hash = rb_hash_new();
  for (long i = 0; i < RARRAY_LEN(keys_and_values); i += 2) {
    rb_hash_aset(hash, RARRAY_AREF(keys_and_values, i), RARRAY_AREF(keys_and_values, i + 1));
  }
  return hash;
}

VALUE Apply(VALUE receiver, const char* method, VALUE arguments, rb_block_call_func_t block,
            int kw_splat) {
  const ID name = rb_intern(method);
  const int argc = RARRAY_LENINT(arguments);
  const VALUE* argv = RARRAY_CONST_PTR(arguments);
  const VALUE result = block != nullptr
                           ? rb_block_call_kw(receiver, name, argc, argv, block, Qnil, kw_splat)
                           : rb_funcallv_kw(receiver, name, argc, argv, kw_splat);
  RB_GC_GUARD(arguments);
  return result;
}

VALUE Numerals(long count) {
  const VALUE list = rb_ary_new();
  for (long i = 0; i < count; i++) rb_ary_push(list, rb_sprintf("%ld", i));
  return list;
}

void ShowProtected(const char* label, VALUE (*function)(VALUE), VALUE data) {
  int state = 0;
  VALUE result = rb_protect(function, data, &state);
  if (state != 0) {
    result = List(Sym("raised"), rb_obj_class(rb_errinfo()), Call(rb_errinfo(), "message"));
    rb_set_errinfo(Qnil);
  }
  // Encodings are the other families' concern.
  Print(label, rb_to_symbol(rb_inspect(result == Qundef ? Sym("undef") : result)));
}

}  // namespace ghostheap::testing

void Exercise(const char* name) {
  using namespace ghostheap::testing;
  static constexpr std::pair<std::string_view, void (*)()> kScripts[] = {
      {"arrays", ArrayScript}, {"calls", CallScript},     {"control", ControlScript},
      {"gc", GcScript},        {"hashes", HashScript},    {"objects", ObjectScript},
      {"tables", TableScript}, {"threads", ThreadScript},
  };
  for (const auto& [known, script] : kScripts) {
    if (known == name) return script();
  }
  rb_raise(rb_eArgError, "no script is named %s", name);
}
