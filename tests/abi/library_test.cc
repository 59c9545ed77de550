// The shared library as a linker and a C programmer see it.

#include <gtest/gtest.h>

#include <filesystem>
#include <set>
#include <sstream>

#include "tests/support/process.h"
#include "tests/support/scratch_directory.h"

namespace ghostheap::testing {
namespace {

constexpr const char* kLibrary = GH_BUILD_DIR "/lib/libghostheap.so";
constexpr const char* kExample = GH_BUILD_DIR "/tests/bin/abi_example";
constexpr const char* kInclude = GH_SOURCE_DIR "/abi/include";

std::vector<std::string> PublicHeaders() {
  std::vector<std::string> headers;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(kInclude)) {
    if (entry.is_regular_file()) headers.push_back(entry.path());
  }
  return headers;
}

std::set<std::string> DeclaredNames() {
  std::set<std::string> names;
  for (const std::string& header : PublicHeaders()) {
    const std::string text = ReadFile(header);
    for (size_t at = text.find("\nGH_API "); at != std::string::npos;
         at = text.find("\nGH_API ", at + 1)) {
      const size_t end = text.find_first_of("(;", at);
      const size_t start = text.rfind(' ', end) + 1;
      names.insert(text.substr(start, end - start));
    }
  }
  return names;
}

TEST(LibraryTest, ExportsExactlyTheDeclaredNamesWithVersions) {
  std::istringstream symbols(
      RunProcess({"nm", "-D", "--defined-only", "--format=just-symbols", kLibrary}).out);
  std::set<std::string> exported;
  for (std::string symbol; symbols >> symbol;) {
    if (symbol.starts_with("GHOSTHEAP_")) continue;
    EXPECT_NE(symbol.find("@@GHOSTHEAP_"), std::string::npos) << symbol;
    exported.insert(symbol.substr(0, symbol.find('@')));
  }
  EXPECT_TRUE(exported.contains("gh_gc_mark"));
  EXPECT_EQ(exported, DeclaredNames());
}

TEST(LibraryTest, EachHeaderIsStrictC99ByItself) {
  std::vector<std::string> command = {"cc",         "-std=c99",     "-Wall",     "-Wextra",
                                      "-Wpedantic", "-Wconversion", "-Werror",   "-fsyntax-only",
                                      "-I",         kInclude,       "-xc-header"};
  for (const std::string& header : PublicHeaders()) command.push_back(header);
  const ProcessResult result = RunProcess(command);
  EXPECT_EQ(result.status, 0) << result.err;
}

TEST(LibraryTest, ExampleCompactsItsList) {
  const ProcessResult result = RunProcess({kExample});
  EXPECT_EQ(result.status, 0);
  EXPECT_EQ(result.out, "pages before: 13\npages after: 4\nsum: 49990000\n");
}

TEST(LibraryTest, BadEnvironmentIsNamed) {
  const ProcessResult result =
      RunProcess({kExample}, {.environment = {"GHOSTHEAP_AUTO_COMPACT=yes"}});
  EXPECT_EQ(result.status, 1);
  EXPECT_EQ(result.err, "GHOSTHEAP_AUTO_COMPACT must be 0 or 1, not \"yes\"\n");
}

}  // namespace
}  // namespace ghostheap::testing
