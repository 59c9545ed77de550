// A GoogleTest fixture for tests of a Ruby C extension. It uses only Ruby's public API, so the same
// test program runs on CRuby and on ghostheap's heap. Run it under `ghostheap verify`.
#ifndef GHOSTHEAP_GTEST_H_
#define GHOSTHEAP_GTEST_H_

#include <dlfcn.h>
#include <gtest/gtest.h>
#include <ruby.h>

// GoogleTest includes <regex.h>, whose type names ruby/encoding.h would define again. Included here
// under other names, it can be included again later.
#define regex_t ruby_regex_t
#define re_pattern_buffer ruby_re_pattern_buffer
#define re_registers ruby_re_registers
#include <ruby/encoding.h>
#undef regex_t
#undef re_pattern_buffer
#undef re_registers

#include <algorithm>
#include <mutex>
#include <stdexcept>
#include <string>

namespace ghostheap {

// A Ruby exception, rethrown in C++.
class RubyError : public std::runtime_error {
 public:
  RubyError(const std::string& class_name, const std::string& message)
      : std::runtime_error(class_name + ": " + message), class_name_size_(class_name.size()) {}

  std::string class_name() const { return {what(), class_name_size_}; }

 private:
  size_t class_name_size_;
};

// Keep VALUEs in local variables or in Ruby objects. The collector does not see a fixture's
// members.
class ExtensionTest : public ::testing::Test {
 public:
  // Runs `body`, which returns a VALUE, and throws RubyError if it raises. Ruby leaves by longjmp,
  // so `body` must hold nothing that has a destructor.
  template <typename Body>
  static VALUE Protect(Body body) {
    int state = 0;
    const VALUE result =
        rb_protect([](VALUE data) -> VALUE { return (*reinterpret_cast<Body*>(data))(); },
                   reinterpret_cast<VALUE>(&body), &state);
    if (state != 0) ThrowPendingError();
    return result;
  }

  // Loads the extension at this path, once.
  static void Load(const std::string& path) {
    Protect([&] { return rb_require(path.c_str()); });
  }

  // A class or module, such as "Yajl::Parser".
  static VALUE Class(const char* path) {
    return Protect([&] { return rb_path2class(path); });
  }

  // Each argument is a VALUE, or an int, long, double, bool or text that is converted to one.
  template <typename... Arguments>
  static VALUE Call(VALUE receiver, const char* method, const Arguments&... arguments) {
    return Protect([&] {
      const VALUE values[] = {ToValue(arguments)..., Qnil};
      return rb_funcallv(receiver, rb_intern(method), sizeof...(arguments), values);
    });
  }

  static std::string ToString(VALUE value) {
    const VALUE text = Protect([&] { return rb_obj_as_string(value); });
    return {RSTRING_PTR(text), static_cast<size_t>(RSTRING_LEN(text))};
  }

  static std::string Inspect(VALUE value) { return ToString(Call(value, "inspect")); }

  // Collects, and moves every object that may move.
  static void CompactNow() {
    const VALUE options = rb_hash_new();
    rb_hash_aset(options, ID2SYM(rb_intern("double_heap")), Qtrue);
    rb_hash_aset(options, ID2SYM(rb_intern("toward")), ID2SYM(rb_intern("empty")));
    Protect([&] {
      return rb_funcallv_kw(rb_mGC, rb_intern("verify_compaction_references"), 1, &options,
                            RB_PASS_KEYWORDS);
    });
  }

  // Looks now. Fails if the verifier has seen a ghost during this test, or is not watching.
  ::testing::AssertionResult NoGhosts() const {
    const long sightings = CountSightings();
    if (sightings < 0) {
      return ::testing::AssertionFailure() << "nothing was checked: load an extension, and run "
                                              "this program under `ghostheap verify --`";
    }
    if (sightings == earlier_sightings_) return ::testing::AssertionSuccess();
    return ::testing::AssertionFailure()
           << "ghostheap found an error; the report at the end of the run names it";
  }

 protected:
  ExtensionTest() {
    static std::once_flag once;
    std::call_once(once, StartRuby);
    earlier_sightings_ = std::max(0L, CountSightings());
  }

 private:
  static void StartRuby() {
    const char* options[] = {"test", "--disable-gems", "-E", "UTF-8", "-e", ""};
    ruby_init();
    ruby_options(sizeof options / sizeof *options, const_cast<char**>(options));
  }

  static long CountSightings() {
    const auto verify_now =
        reinterpret_cast<long (*)()>(dlsym(RTLD_DEFAULT, "ghostheap_verify_now"));
    return verify_now != nullptr ? verify_now() : -1;
  }

  [[noreturn]] static void ThrowPendingError() {
    const VALUE error = rb_errinfo();
    rb_set_errinfo(Qnil);
    if (!RB_TYPE_P(error, T_OBJECT))
      throw RubyError("LocalJumpError", "a throw or break left the call");
    const std::string message = ToString(Call(error, "message"));
    throw RubyError(rb_obj_classname(error), message);
  }

  static VALUE ToValue(VALUE value) { return value; }
  static VALUE ToValue(int number) { return INT2NUM(number); }
  static VALUE ToValue(long number) { return LONG2NUM(number); }
  static VALUE ToValue(double number) { return DBL2NUM(number); }
  static VALUE ToValue(bool truth) { return truth ? Qtrue : Qfalse; }
  static VALUE ToValue(const char* text) { return rb_utf8_str_new_cstr(text); }
  static VALUE ToValue(const std::string& text) {
    return rb_utf8_str_new(text.data(), static_cast<long>(text.size()));
  }

  long earlier_sightings_ = 0;
};

}  // namespace ghostheap

#endif  // GHOSTHEAP_GTEST_H_
