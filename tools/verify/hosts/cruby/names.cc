#include "tools/verify/hosts/cruby/names.h"

#include <array>

#include "absl/strings/str_cat.h"

namespace ghostheap::verify {
namespace {

constexpr int kMaxRubyFrames = 32;

constexpr size_t kClassOffset = kWordSize;

// By BuiltinType.
constexpr std::array<const char*, 32> kTypeNames = {
    "",       "T_OBJECT", "T_CLASS",  "T_MODULE", "T_FLOAT",  "T_STRING", "T_REGEXP",  "T_ARRAY",
    "T_HASH", "T_STRUCT", "T_BIGNUM", "T_FILE",   "T_DATA",   "T_MATCH",  "T_COMPLEX", "T_RATIONAL",
    "",       "",         "",         "",         "T_SYMBOL", "",         "",          "",
    "",       "",         "T_IMEMO",  "",         "T_ICLASS", "",         "",          ""};

// An anonymous class goes by the name of its nearest named ancestor.
std::string NameOfClass(const Objects& objects, Word klass) {
  for (klass = rb_class_real(klass); klass != 0;
       klass = rb_class_real(rb_class_get_superclass(klass))) {
    std::string name(objects.TextOf(rb_class_path_cached(klass)));
    if (!name.empty()) return name;
  }
  return "";
}

}  // namespace

session::Target DescribeObject(const Objects& objects, Word object) {
  const BuiltinType type = TypeOfSlot(object);
  session::Target target{.type = kTypeNames[static_cast<size_t>(type)]};
  if (IsModule(object)) {
    target.name = objects.TextOf(rb_class_path_cached(object));
    target.is_module = !target.name.empty();
  }
  const bool has_class = type != BuiltinType::kInternal && type != BuiltinType::kIncludedClass;
  if (target.name.empty() && has_class)
    target.name = NameOfClass(objects, Load(object + kClassOffset));
  return target;
}

std::vector<std::string> DescribeRubyStack(const Objects& objects) {
  std::array<Word, kMaxRubyFrames> frames = {};
  std::array<int, kMaxRubyFrames> lines = {};
  const auto count =
      static_cast<size_t>(rb_profile_frames(0, kMaxRubyFrames, frames.data(), lines.data()));
  std::vector<std::string> stack(count);
  std::string location;  // A method written in C shows its caller's, as in Ruby's backtraces.
  for (size_t i = count; i-- > 0;) {
    const std::string path(objects.TextOf(rb_profile_frame_path(frames[i])));
    const bool is_being_loaded = path.ends_with(".so");
    if (!path.empty() && !is_being_loaded) location = absl::StrCat(path, ":", lines[i], ":");
    if (is_being_loaded) {
      stack[i] = path;
      continue;
    }
    std::string label(objects.TextOf(rb_profile_frame_label(frames[i])));
    if (label.empty()) label = objects.TextOf(rb_profile_frame_method_name(frames[i]));
    stack[i] = absl::StrCat(location, "in `", label, "'");
  }
  if (count > 1 && lines[count - 1] == 0 && stack.back().ends_with("<main>'")) stack.pop_back();
  return stack;
}

bool IsInterpreterBooting(const Objects& objects) {
  const std::vector<std::string> stack = DescribeRubyStack(objects);
  return !stack.empty() && stack.size() < kMaxRubyFrames &&
         std::ranges::any_of(stack, [](const std::string& frame) {
           return frame.starts_with("<internal:gem_prelude>");
         });
}

}  // namespace ghostheap::verify
