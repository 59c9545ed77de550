#include "tools/verify/hosts/cruby/names.h"

#include <array>

#include "absl/strings/str_cat.h"

namespace ghostheap::verify {
namespace {

constexpr int kMaxRubyFrames = 32;

std::string TextOf(VALUE string) {
  if (!RB_TYPE_P(string, RUBY_T_STRING)) return "";
  return {RSTRING_PTR(string), static_cast<size_t>(RSTRING_LEN(string))};
}

const char* TypeName(VALUE object) {
  static constexpr std::array<const char*, RUBY_T_MASK + 1> kNames = [] {
    std::array<const char*, RUBY_T_MASK + 1> names = {};
    names.fill("");
#define GH_NAME(type) names[RUBY_##type] = #type
    GH_NAME(T_OBJECT), GH_NAME(T_CLASS), GH_NAME(T_MODULE), GH_NAME(T_FLOAT), GH_NAME(T_STRING);
    GH_NAME(T_REGEXP), GH_NAME(T_ARRAY), GH_NAME(T_HASH), GH_NAME(T_STRUCT), GH_NAME(T_BIGNUM);
    GH_NAME(T_FILE), GH_NAME(T_DATA), GH_NAME(T_MATCH), GH_NAME(T_COMPLEX), GH_NAME(T_RATIONAL);
    GH_NAME(T_SYMBOL), GH_NAME(T_IMEMO), GH_NAME(T_ICLASS);
#undef GH_NAME
    return names;
  }();
  return kNames[RB_BUILTIN_TYPE(object)];
}

bool IsModule(VALUE object) {
  return RB_TYPE_P(object, RUBY_T_CLASS) || RB_TYPE_P(object, RUBY_T_MODULE);
}

// An anonymous class goes by the name of its nearest named ancestor.
std::string NameOfClass(VALUE klass) {
  for (klass = rb_class_real(klass); klass != 0;
       klass = rb_class_real(rb_class_get_superclass(klass))) {
    std::string name = TextOf(rb_class_path_cached(klass));
    if (!name.empty()) return name;
  }
  return "";
}

}  // namespace

session::Target DescribeObject(VALUE object) {
  session::Target target{.type = TypeName(object)};
  if (IsModule(object)) {
    target.name = TextOf(rb_class_path_cached(object));
    target.is_module = !target.name.empty();
  }
  const bool has_class = !RB_TYPE_P(object, RUBY_T_IMEMO) && !RB_TYPE_P(object, RUBY_T_ICLASS);
  if (target.name.empty() && has_class) target.name = NameOfClass(RBASIC_CLASS(object));
  return target;
}

std::vector<std::string> DescribeRubyStack() {
  std::array<VALUE, kMaxRubyFrames> frames = {};
  std::array<int, kMaxRubyFrames> lines = {};
  const auto count =
      static_cast<size_t>(rb_profile_frames(0, kMaxRubyFrames, frames.data(), lines.data()));
  std::vector<std::string> stack(count);
  std::string location;  // A method written in C shows its caller's, as in Ruby's backtraces.
  for (size_t i = count; i-- > 0;) {
    const std::string path = TextOf(rb_profile_frame_path(frames[i]));
    const bool is_being_loaded = path.ends_with(".so");
    if (!path.empty() && !is_being_loaded) location = absl::StrCat(path, ":", lines[i], ":");
    if (is_being_loaded) {
      stack[i] = path;
      continue;
    }
    const VALUE label = rb_profile_frame_label(frames[i]);
    stack[i] =
        absl::StrCat(location, "in `",
                     TextOf(NIL_P(label) ? rb_profile_frame_method_name(frames[i]) : label), "'");
  }
  if (count > 1 && lines[count - 1] == 0 && stack.back().ends_with("<main>'")) stack.pop_back();
  return stack;
}

bool IsInterpreterBooting() {
  const std::vector<std::string> stack = DescribeRubyStack();
  return !stack.empty() && stack.size() < kMaxRubyFrames &&
         std::ranges::any_of(stack, [](const std::string& frame) {
           return frame.starts_with("<internal:gem_prelude>");
         });
}

}  // namespace ghostheap::verify
