// ruby_options: the interpreter's command line, as far as it makes sense without Ruby source.

#include <cstdlib>
#include <cstring>
#include <string_view>

#include "shim/boot/boot.h"

namespace ghostheap::shim {
namespace {

// What ruby_options returns. CRuby gives compiled code, or the exit status as a Ruby value.
char empty_program;

[[noreturn]] void RefuseSource(const char* what) {
  rb_raise(rb_eNotImpError,
           "ghostheap's shim runs C extensions and cannot run Ruby source (%s); to check Ruby "
           "code, run `ghostheap verify -- ruby ...`, and to run it on our collector, `ghostheap "
           "run --ruby ruby -- ...`",
           what);
}

void SetEncodings(const char* names) {
  const char* colon = strchrnul(names, ':');
  const auto find = [](VALUE name) {
    const int index = rb_enc_find_index(StringValueCStr(name));
    if (index < 0) rb_raise(rb_eRuntimeError, "unknown encoding name - %" PRIsVALUE, name);
    return rb_enc_from_encoding(rb_enc_from_index(index));
  };
  if (colon != names) rb_enc_set_default_external(find(rb_str_new(names, colon - names)));
  if (colon[0] != '\0' && colon[1] != '\0') {
    rb_enc_set_default_internal(find(rb_str_new_cstr(colon + 1)));
  }
}

class CommandLine {
 public:
  CommandLine(int argc, char** argv) : next_(argv + 1), end_(argv + argc) {}

  void Apply() {
    while (next_ < end_ && (*next_)[0] == '-' && (*next_)[1] != '\0') {
      const char* option = *next_++;
      if (std::strcmp(option, "--") == 0) break;
      ApplyOption(option);
    }
    if (!has_program_) RefuseSource(next_ < end_ ? *next_ : "standard input; pass -e ''");
    ruby_script("-e");
    ruby_set_argv(static_cast<int>(end_ - next_), next_);
    if (const char* paths = std::getenv("RUBYLIB")) AppendLoadPaths(paths);
    ruby_init_loadpath();
    for (long i = 0; i < RARRAY_LEN(libraries_); i++) rb_require_string(RARRAY_AREF(libraries_, i));
  }

 private:
  // The value of the option, attached or in the next argument; null if it is another option.
  const char* ValueOf(const char* option, std::string_view name) {
    if (!std::string_view(option).starts_with(name)) return nullptr;
    const char* attached = option + name.size();
    const bool is_long = name.starts_with("--");
    if (*attached != '\0') return !is_long ? attached : *attached == '=' ? attached + 1 : nullptr;
    if (next_ == end_) rb_raise(rb_eRuntimeError, "missing argument for %s", option);
    return *next_++;
  }

  void ApplyOption(const char* option) {
    const std::string_view text = option;
    const char* value = nullptr;
    if (text.starts_with("--disable-") || ValueOf(option, "--disable") != nullptr) return;
    if ((value = ValueOf(option, "-e")) != nullptr) {
      // "nil", "0" and the like are the usual ways to say "nothing" to CRuby.
      const std::string_view program = value;
      if (program.find_first_not_of(" \t\n;0123456789") != program.npos && program != "nil") {
        RefuseSource("-e");
      }
      has_program_ = true;
    } else if ((value = ValueOf(option, "-E")) != nullptr ||
               (value = ValueOf(option, "--encoding")) != nullptr) {
      SetEncodings(value);
    } else if ((value = ValueOf(option, "-I")) != nullptr) {
      AppendLoadPaths(value);
    } else if ((value = ValueOf(option, "-r")) != nullptr) {
      rb_ary_push(libraries_, rb_str_new_cstr(value));
    } else if (text == "-U") {
      SetEncodings(":UTF-8");
    } else if (text == "-w" || text == "-W" || text == "-W2" || text == "--verbose") {
      ruby_verbose = Qtrue;
    } else if (text == "-W0" || text == "-W1") {
      ruby_verbose = text == "-W0" ? Qnil : Qfalse;
    } else {
      rb_raise(rb_eRuntimeError, "ghostheap's shim does not support the option %s", option);
    }
  }

  char** next_;
  char** end_;
  bool has_program_ = false;
  VALUE libraries_ = rb_ary_new();
};

}  // namespace
}  // namespace ghostheap::shim

using namespace ghostheap::shim;

void* ruby_options(int argc, char** argv) {
  if (argc > 0) ruby_script(argv[0]);
  const int state = Protect([&] { CommandLine(argc, argv).Apply(); });
  if (state == kNoJump) return &empty_program;
  const int status = ReportUncaughtJump(state);
  rb_set_errinfo(Qnil);
  return reinterpret_cast<void*>(INT2FIX(status));
}

int ruby_executable_node(void* node, int* status) {
  if (node == &empty_program) return 1;
  if (status != nullptr) *status = FIX2INT(reinterpret_cast<VALUE>(node));
  return 0;
}

int ruby_exec_node(void*) { return kNoJump; }

int ruby_run_node(void* node) {
  int status = 0;
  const int runnable = ruby_executable_node(node, &status);
  const int cleanup_status = ruby_cleanup(0);
  return runnable != 0 ? cleanup_status : status;
}

void ruby_script(const char* name) {
  if (name != nullptr) ruby_set_script_name(rb_external_str_new_cstr(name));
}

void ruby_set_script_name(VALUE name) {
  rb_gv_set("$PROGRAM_NAME", rb_gv_set("$0", rb_str_dup(name)));
}

void ruby_set_argv(int argc, char** argv) {
  const VALUE list = rb_ary_clear(rb_get_argv());
  for (int i = 0; i < argc; i++)
    rb_ary_push(list, rb_obj_freeze(rb_external_str_new_cstr(argv[i])));
}

VALUE rb_get_argv() { return rb_const_get(rb_cObject, rb_intern("ARGV")); }
