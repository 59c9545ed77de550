// Warnings, which go to standard error as $VERBOSE allows.

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "shim/call/call.h"

namespace ghostheap::shim {
namespace {

VALUE verbose_level = Qfalse;
VALUE debug_level = Qfalse;

void PrintLine(const char* prefix, VALUE text) {
  const auto length = static_cast<int>(RSTRING_LEN(text));
  const bool ends_line = length > 0 && RSTRING_PTR(text)[length - 1] == '\n';
  std::fprintf(stderr, "%s%.*s%s", prefix, length, RSTRING_PTR(text), ends_line ? "" : "\n");
}

void PrintWarning(VALUE text) {
  std::fprintf(stderr, "%s: ", rb_sourcefile());
  PrintLine("warning: ", text);
}

// Deprecation warnings are off unless $VERBOSE is true.
bool IsCategoryShown(rb_warning_category_t category) {
  return category == RB_WARN_CATEGORY_DEPRECATED ? RTEST(verbose_level) : !NIL_P(verbose_level);
}

VALUE KernelWarn(int argc, const VALUE* argv, VALUE) {
  if (rb_keyword_given_p() != 0) argc--;
  for (int i = 0; i < argc && !NIL_P(verbose_level); i++) PrintLine("", rb_obj_as_string(argv[i]));
  return Qnil;
}

void SetVerbose(VALUE value, ID, VALUE*) { verbose_level = RTEST(value) ? Qtrue : value; }

}  // namespace

void InitWarnings() {
  rb_define_hooked_variable("$VERBOSE", &verbose_level, nullptr, SetVerbose);
  rb_define_variable("$DEBUG", &debug_level);
  rb_define_virtual_variable(
      "$!", [](ID, VALUE*) { return rb_errinfo(); }, nullptr);
  DefineModuleFunctions(rb_mKernel, {{"warn", KernelWarn}});
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE* rb_ruby_verbose_ptr() { return &verbose_level; }

VALUE* rb_ruby_debug_ptr() { return &debug_level; }

void rb_warn(const char* format, ...) {
  if (NIL_P(verbose_level)) return;
  GH_FORMAT_MESSAGE(message, format);
  PrintWarning(message);
}

void rb_warning(const char* format, ...) {
  if (!RTEST(verbose_level)) return;
  GH_FORMAT_MESSAGE(message, format);
  PrintWarning(message);
}

void rb_category_warn(rb_warning_category_t category, const char* format, ...) {
  if (!IsCategoryShown(category)) return;
  GH_FORMAT_MESSAGE(message, format);
  PrintWarning(message);
}

void rb_category_warning(rb_warning_category_t, const char* format, ...) {
  if (!RTEST(verbose_level)) return;
  GH_FORMAT_MESSAGE(message, format);
  PrintWarning(message);
}

void rb_sys_warning(const char* format, ...) {
  const int error = errno;
  if (!RTEST(verbose_level)) return;
  GH_FORMAT_MESSAGE(message, format);
  PrintWarning(rb_str_catf(message, ": %s", std::strerror(error)));
  errno = error;
}

// No Ruby source is ever running, which CRuby shows as line 0 of the script.
const char* rb_sourcefile() { return rb_id2name(rb_to_id(rb_gv_get("$0"))); }

int rb_sourceline() { return 0; }
