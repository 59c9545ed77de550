// Ruby's public headers, as the shim's sources need them.
//
// The headers declare each API function with C linkage and default visibility, so defining one at
// global scope exports it. Everything else in the shim is hidden.
#pragma once

#include <ruby.h>
#include <ruby/encoding.h>
#include <ruby/thread.h>
#include <ruby/util.h>

// For the few exports that Ruby 3.1's headers do not declare.
#define GH_RUBY_EXPORT extern "C" __attribute__((visibility("default")))

// The C library's functions keep their own meaning here.
#undef memcpy
#undef snprintf
#undef strdup
#undef strtod
#undef vsnprintf

// These macros would rewrite the definitions of the functions that they stand for. rb_intern and
// rb_funcall stay, because they cache and inline: define those two as `ID(rb_intern)(...)`.
#undef rb_data_object_wrap
#undef rb_define_global_function
#undef rb_define_method
#undef rb_define_method_id
#undef rb_define_module_function
#undef rb_define_private_method
#undef rb_define_protected_method
#undef rb_define_singleton_method
#undef rb_enc_str_new
#undef rb_enc_str_new_cstr
#undef rb_enumeratorize_with_size
#undef rb_enumeratorize_with_size_kw
#undef rb_exc_new_cstr
#undef rb_external_str_new_cstr
#undef rb_locale_str_new_cstr
#undef rb_str_buf_cat
#undef rb_str_buf_cat2
#undef rb_str_buf_new_cstr
#undef rb_str_cat2
#undef rb_str_cat_cstr
#undef rb_str_dup_frozen
#undef rb_str_new
#undef rb_str_new_cstr
#undef rb_usascii_str_new
#undef rb_usascii_str_new_cstr
#undef rb_utf8_str_new
#undef rb_utf8_str_new_cstr
#undef rb_yield_values

namespace ghostheap::shim {

inline VALUE ToBoolean(bool condition) { return condition ? Qtrue : Qfalse; }

// The struct that an object's slot holds.
template <typename Layout>
Layout* As(VALUE object) {
  return reinterpret_cast<Layout*>(object);
}

inline VALUE& FlagsOf(VALUE object) { return As<RBasic>(object)->flags; }

}  // namespace ghostheap::shim
