#include "tools/report/symbols/demangle.h"

#include <cxxabi.h>

#define HAVE_DECL_BASENAME 1  // or libiberty declares one that clashes with glibc's
#include <libiberty/demangle.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"

namespace ghostheap::report {
namespace {

std::string WithoutBrackets(const std::string& name, char open, char close) {
  std::string text;
  int depth = 0;
  for (char c : name) {
    if (c == open && !text.ends_with("operator") && !text.ends_with("operator<")) {
      ++depth;
    } else if (c == close && depth > 0) {
      --depth;
    } else if (depth == 0) {
      text += c;
    }
  }
  return text;
}

// GCC writes `cache.0` and `parse.part.0`. Clang writes a function's static as `parse.cache`.
std::string WithoutSuffixes(const std::string& symbol) {
  constexpr absl::string_view kCopies[] = {"part", "cold",     "isra",       "constprop",
                                           "llvm", "lto_priv", "localalias", "__uniq"};
  std::string name;
  for (absl::string_view piece : absl::StrSplit(symbol, '.', absl::SkipEmpty())) {
    const bool is_number = piece[0] >= '0' && piece[0] <= '9';
    if (!name.empty() && (is_number || std::ranges::count(kCopies, piece) != 0)) break;
    name = std::string(piece);
  }
  return name;
}

// Brackets after a name hold its arguments. Others are part of the path: `<Book as Drop>::drop`.
std::string WithoutGenericArguments(std::string_view path) {
  std::string text;
  int depth = 0;
  for (size_t i = 0; i < path.size(); ++i) {
    const std::string_view rest = path.substr(i);
    if (depth > 0) {
      if (rest[0] == '<') ++depth;
      if (rest[0] == '>' && path[i - 1] != '-') --depth;
    } else if (rest.starts_with("::<") && !rest.starts_with("::<impl ")) {
      depth = 1;
      i += 2;
    } else if (rest[0] == '<' && i > 0 &&
               (absl::ascii_isalnum(static_cast<unsigned char>(path[i - 1])) ||
                path[i - 1] == '_')) {
      depth = 1;
    } else {
      text += rest[0];
    }
  }
  return text;
}

}  // namespace

std::string RustName(const std::string& symbol) {
  const std::unique_ptr<char, decltype(&std::free)> path(rust_demangle(symbol.c_str(), 0),
                                                         &std::free);
  return path == nullptr ? "" : WithoutGenericArguments(path.get());
}

std::string WithoutTemplateArguments(const std::string& name) {
  return WithoutBrackets(name, '<', '>');
}

std::string SourceName(const std::string& symbol) {
  std::string plain = WithoutSuffixes(symbol.substr(0, symbol.find('@')));
  if (!plain.starts_with("_Z")) return plain;
  const std::unique_ptr<char, decltype(&std::free)> demangled(
      abi::__cxa_demangle(plain.c_str(), nullptr, nullptr, nullptr), &std::free);
  if (demangled == nullptr) return plain;

  std::string name = absl::StrReplaceAll(demangled.get(), {{"(anonymous namespace)::", ""}});
  name = absl::StrReplaceAll(WithoutBrackets(WithoutTemplateArguments(name), '(', ')'),
                             {{" const", ""}, {"[abi:cxx11]", ""}});
  // Rust ends each path in a hash of the build.
  constexpr size_t kHashLength = sizeof "::h0123456789abcdef" - 1;
  if (name.size() > kHashLength && name.rfind("::h") == name.size() - kHashLength &&
      name.find_last_not_of("0123456789abcdef") == name.rfind("::h") + 2) {
    name.resize(name.size() - kHashLength);
  }
  // A template function's symbol starts with its return type.
  const size_t space = name.rfind(' ', name.find("operator"));
  return space == std::string::npos ? name : name.substr(space + 1);
}

}  // namespace ghostheap::report
