// Runs each harness on CRuby and on ghostheap's heap, with Debian's own build of the extension.

#include <gmock/gmock.h>

#include <set>
#include <string>

#include "absl/strings/str_split.h"
#include "tests/support/process.h"
#include "tests/support/scratch_directory.h"
#include "tests/support/transcripts.h"
#include "tools/report/formats/formats.h"

namespace ghostheap::testing {
namespace {

constexpr char kCommand[] = GH_BUILD_DIR "/bin/ghostheap";

struct Extension {
  const char* name;
  const char* package;
  // The kinds of error that are the extension's own bugs. docs/harnesses.md has the proofs.
  std::set<std::string> known_errors = {};
};

void PrintTo(const Extension& extension, std::ostream* out) { *out << extension.name; }

class DebianExtension : public ::testing::TestWithParam<Extension> {
 protected:
  void SetUp() override {
    for (absl::string_view file :
         absl::StrSplit(RunProcess({"dpkg-query", "-L", GetParam().package}).out, '\n')) {
      if (absl::EndsWith(file, ".so")) library_ = std::string(file);
    }
    ASSERT_NE(library_, "") << "install " << GetParam().package;
    harness_ = std::string(GH_BUILD_DIR "/tests/harness/") + GetParam().name + "_transcript";
    const ProcessResult cruby = RunProcess({harness_, library_});
    ASSERT_EQ(cruby.status, 0) << cruby.out << cruby.err;
    expected_ = cruby.out;
  }

  std::string library_;
  std::string harness_;
  std::string expected_;
};

TEST_P(DebianExtension, HarnessCallsEveryMethodAndReachesErrors) {
  const ProcessResult methods = RunProcess(
      {"ruby", "--disable-gems", GH_SOURCE_DIR "/tests/extensions/defined_methods.rb", library_});
  ASSERT_EQ(methods.status, 0) << methods.err;
  ASSERT_NE(methods.out, "");
  const std::string sources =
      ReadFile(GH_SOURCE_DIR "/tests/extensions/harnesses/samples.c") +
      ReadFile(std::string(GH_SOURCE_DIR "/tests/extensions/harnesses/") + GetParam().name + ".c");
  for (absl::string_view view : absl::StrSplit(methods.out, '\n', absl::SkipEmpty())) {
    const std::string name(view);
    const bool shown = ("\n" + expected_).find("\n" + name + ": ") != std::string::npos;
    EXPECT_TRUE(shown || sources.find('"' + name + '"') != std::string::npos) << name;
  }
  EXPECT_THAT(expected_, ::testing::HasSubstr(": raised "));
}

TEST_P(DebianExtension, PrintsTheSameOnTheHeap) {
  const ProcessResult heap = RunProcess({kCommand, "run", "--", harness_, library_});
  EXPECT_EQ(heap.status, 0) << heap.err;
  EXPECT_TRUE(SameTranscript(expected_, heap.out));
}

TEST_P(DebianExtension, PrintsTheSameWhenEveryAllocationCompacts) {
  const ScratchDirectory scratch;
  const std::string path = scratch.path() / "report.json";
  const ProcessResult heap = RunProcess({kCommand, "verify", "--host", "heap", "--format", "json",
                                         "--output", path, "--", harness_, library_},
                                        {.environment = {"GHOSTHEAP_STRESS=17"}});
  EXPECT_TRUE(SameTranscript(expected_, heap.out)) << heap.err;
  EXPECT_EQ(heap.status, GetParam().known_errors.empty() ? 0 : 66) << ReadFile(path);
}

INSTANTIATE_TEST_SUITE_P(
    Twelve, DebianExtension,
    ::testing::Values(Extension{"bcrypt", "ruby-bcrypt"}, Extension{"cbor", "ruby-cbor"},
                      Extension{"commonmarker", "ruby-commonmarker"},
                      Extension{"hiredis", "ruby-hiredis"},
                      Extension{"http_parser", "ruby-http-parser.rb"},
                      Extension{"msgpack", "ruby-msgpack"}, Extension{"rbtree", "ruby-rbtree"},
                      Extension{"re2", "ruby-re2"}, Extension{"redcarpet", "ruby-redcarpet"},
                      Extension{"rinku", "ruby-rinku"}, Extension{"sqlite3", "ruby-sqlite3"},
                      Extension{"yajl", "ruby-yajl"}),
    ::testing::PrintToStringParamName());

}  // namespace
}  // namespace ghostheap::testing
