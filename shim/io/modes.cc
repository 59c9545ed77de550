// Modes such as "r+b" and "w:UTF-8", for extensions that imitate an IO.

#include <fcntl.h>
#include <ruby.h>
#include <ruby/io.h>

#include <cstring>

#include "shim/encoding/encoding.h"

namespace ghostheap::shim {
namespace {

// In C this nested struct is the one that the function takes. In C++ that one stays incomplete.
using StreamEncodings = rb_io_t::rb_io_enc_t;

int OpenFlagsOf(int mode) {
  const int access = (mode & FMODE_READWRITE) == FMODE_READWRITE ? O_RDWR
                     : (mode & FMODE_WRITABLE) != 0              ? O_WRONLY
                                                                 : O_RDONLY;
  const auto flag = [mode](int bit, int open_flag) { return (mode & bit) != 0 ? open_flag : 0; };
  return access | flag(FMODE_APPEND, O_APPEND) | flag(FMODE_TRUNC, O_TRUNC) |
         flag(FMODE_CREATE, O_CREAT) | flag(FMODE_EXCL, O_EXCL);
}

VALUE ModeOption(VALUE options, const char* name) {
  return NIL_P(options) ? Qnil : rb_hash_lookup(options, ID2SYM(rb_intern(name)));
}

// `given` is an Encoding, a name, or "external:internal".
void ChooseEncodings(VALUE given, StreamEncodings& chosen) {
  const VALUE names =
      RB_TYPE_P(given, T_STRING) ? rb_str_split(given, ":") : rb_ary_new_from_values(1, &given);
  chosen.enc = rb_to_encoding(rb_ary_entry(names, -1));
  chosen.enc2 = RARRAY_LEN(names) > 1 ? rb_to_encoding(rb_ary_entry(names, 0)) : nullptr;
}

}  // namespace
}  // namespace ghostheap::shim

using namespace ghostheap::shim;

int rb_io_modestr_fmode(const char* text) {
  const std::string_view mode(text, std::strcspn(text, ":"));
  const auto has = [mode](char letter) { return mode.find(letter) != std::string_view::npos; };
  if (mode.find_first_of("rwa") != 0 ||
      mode.find_first_not_of("+btx", 1) != std::string_view::npos || (has('b') && has('t')) ||
      (has('x') && !has('w'))) {
    rb_raise(rb_eArgError, "invalid access mode %s", text);
  }
  const int base = has('r')
                       ? FMODE_READABLE
                       : FMODE_WRITABLE | FMODE_CREATE | (has('w') ? FMODE_TRUNC : FMODE_APPEND);
  return base | (has('+') ? FMODE_READWRITE : 0) | (has('b') ? FMODE_BINMODE : 0) |
         (has('t') ? FMODE_TEXTMODE : 0) | (has('x') ? FMODE_EXCL : 0);
}

int rb_io_modestr_oflags(const char* text) { return OpenFlagsOf(rb_io_modestr_fmode(text)); }

int rb_io_oflags_fmode(int flags) {
  const int access = (flags & O_ACCMODE) == O_RDWR     ? FMODE_READWRITE
                     : (flags & O_ACCMODE) == O_WRONLY ? FMODE_WRITABLE
                                                       : FMODE_READABLE;
  const auto bit = [flags](int open_flag, int mode) { return (flags & open_flag) != 0 ? mode : 0; };
  return access | bit(O_APPEND, FMODE_APPEND) | bit(O_TRUNC, FMODE_TRUNC) |
         bit(O_CREAT, FMODE_CREATE) | bit(O_EXCL, FMODE_EXCL);
}

void rb_io_extract_modeenc(VALUE* given, VALUE* permissions, VALUE options, int* flags, int* mode,
                           rb_io_enc_t* encodings_out) {
  if (const VALUE option = ModeOption(options, "mode"); !NIL_P(option)) {
    if (!NIL_P(*given)) rb_raise(rb_eArgError, "mode specified twice");
    *given = option;
  }
  if (permissions != nullptr && NIL_P(*permissions)) *permissions = ModeOption(options, "perm");
  auto& chosen = *reinterpret_cast<StreamEncodings*>(encodings_out);
  chosen = {nullptr, nullptr, 0, Qnil};
  const bool textual = !NIL_P(*given) && !RB_INTEGER_TYPE_P(*given);
  const char* text = textual ? rb_string_value_cstr(given) : "r";
  *flags = RB_INTEGER_TYPE_P(*given) ? NUM2INT(*given) : rb_io_modestr_oflags(text);
  *mode = textual ? rb_io_modestr_fmode(text) : rb_io_oflags_fmode(*flags);
  if (RTEST(ModeOption(options, "binmode"))) *mode |= FMODE_BINMODE;
  if ((*mode & FMODE_BINMODE) != 0) chosen.enc = rb_ascii8bit_encoding();
  if (const char* colon = std::strchr(text, ':'))
    ChooseEncodings(rb_str_new_cstr(colon + 1), chosen);
  for (const char* name : {"encoding", "external_encoding"}) {
    if (const VALUE option = ModeOption(options, name); !NIL_P(option))
      ChooseEncodings(option, chosen);
  }
}
