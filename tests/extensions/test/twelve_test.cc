// Runs each harness on CRuby and on ghostheap's heap, with Debian's own build of the extension.

#include <gmock/gmock.h>

#include <set>
#include <string>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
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
  // What the extension's own proven ghost points at. docs/harnesses.md lists the proofs.
  const char* ghost = nullptr;
};

void PrintTo(const Extension& extension, std::ostream* out) { *out << extension.name; }

std::string HarnessFor(const std::string& name) {
  return GH_BUILD_DIR "/tests/harness/" + name + "_transcript";
}

std::string TranscriptOnCRuby(const std::string& name, const std::string& argument) {
  const ProcessResult cruby = RunProcess({HarnessFor(name), argument});
  EXPECT_EQ(cruby.status, 0) << cruby.out << cruby.err;
  return cruby.out;
}

void ExpectSameOnTheHeap(const std::string& name, const std::string& argument) {
  const ProcessResult heap = RunProcess({kCommand, "run", "--", HarnessFor(name), argument});
  EXPECT_EQ(heap.status, 0) << heap.err;
  EXPECT_TRUE(SameTranscript(TranscriptOnCRuby(name, argument), heap.out));
}

// Returns the targets of the errors that the verifier found.
std::set<std::string> ExpectSameUnderStress(const std::string& name, const std::string& argument) {
  const ScratchDirectory scratch;
  const std::string path = scratch.path() / "report.json";
  const ProcessResult heap = RunProcess({kCommand, "verify", "--host", "heap", "--format", "json",
                                         "--output", path, "--", HarnessFor(name), argument},
                                        {.environment = {"GHOSTHEAP_STRESS=17"}});
  EXPECT_TRUE(SameTranscript(TranscriptOnCRuby(name, argument), heap.out)) << heap.err;
  std::set<std::string> targets;
  const report::Report found = report::ReadJsonReport(path).value();
  for (const report::Finding& finding : found.findings) {
    if (finding.severity == report::Severity::kError) targets.insert(finding.target);
  }
  EXPECT_EQ(heap.status, targets.empty() ? 0 : 66) << heap.err;
  return targets;
}

class DebianExtension : public ::testing::TestWithParam<Extension> {
 protected:
  void SetUp() override {
    const std::string files = RunProcess({"dpkg-query", "-L", GetParam().package}).out;
    for (absl::string_view file : absl::StrSplit(files, '\n')) {
      if (absl::EndsWith(file, ".so")) library_ = std::string(file);
    }
    ASSERT_NE(library_, "") << "install " << GetParam().package;
  }

  std::string library_;
};

// A method counts if the transcript shows it, or the source names it for a quiet call.
TEST_P(DebianExtension, HarnessCallsEveryMethodAndReachesErrors) {
  const std::string folder = GH_SOURCE_DIR "/tests/extensions/";
  const ProcessResult methods =
      RunProcess({"ruby", "--disable-gems", folder + "defined_methods.rb", library_});
  ASSERT_EQ(methods.status, 0) << methods.err;
  ASSERT_NE(methods.out, "");
  const std::string transcript = "\n" + TranscriptOnCRuby(GetParam().name, library_);
  const std::string source = ReadFile(folder + "harnesses/" + GetParam().name + ".c");
  for (absl::string_view name : absl::StrSplit(methods.out, '\n', absl::SkipEmpty())) {
    EXPECT_TRUE(absl::StrContains(transcript, absl::StrCat("\n", name, ": ")) ||
                absl::StrContains(source, absl::StrCat("\"", name, "\"")))
        << name;
  }
  EXPECT_THAT(transcript, ::testing::HasSubstr(": raised "));
}

TEST_P(DebianExtension, PrintsTheSameOnTheHeap) { ExpectSameOnTheHeap(GetParam().name, library_); }

TEST_P(DebianExtension, PrintsTheSameWhenEveryAllocationCompacts) {
  const std::set<std::string> targets = ExpectSameUnderStress(GetParam().name, library_);
  if (GetParam().ghost != nullptr) {
    EXPECT_THAT(targets, ::testing::Contains(GetParam().ghost));
  } else {
    EXPECT_THAT(targets, ::testing::IsEmpty());
  }
}

constexpr Extension kExtensions[] = {
    {"bcrypt", "ruby-bcrypt"},
    {"cbor", "ruby-cbor"},
    {"commonmarker", "ruby-commonmarker", "CommonMarker::Node"},
    {"hiredis", "ruby-hiredis", "Array"},
    {"http_parser", "ruby-http-parser.rb"},
    {"msgpack", "ruby-msgpack"},
    {"rbtree", "ruby-rbtree"},
    {"re2", "ruby-re2"},
    {"redcarpet", "ruby-redcarpet"},
    {"rinku", "ruby-rinku"},
    {"sqlite3", "ruby-sqlite3", "Proc"},
    {"yajl", "ruby-yajl", "Yajl::Parser"},
};

INSTANTIATE_TEST_SUITE_P(Twelve, DebianExtension, ::testing::ValuesIn(kExtensions),
                         ::testing::PrintToStringParamName());

TEST(BundledExtensions, PrintTheSameOnTheHeap) {
  ExpectSameOnTheHeap("bundled", GH_RUBY_EXTENSIONS);
  ExpectSameUnderStress("bundled", GH_RUBY_EXTENSIONS);
}

TEST(Proofs, PassOnStockRubyUntilItCompacts) {
  for (const std::string name : {"commonmarker", "hiredis", "sqlite3"}) {
    const std::string script = GH_SOURCE_DIR "/tests/extensions/proofs/" + name + ".rb";
    EXPECT_EQ(RunProcess({"ruby", script}).status, 0) << name;
    EXPECT_NE(RunProcess({"ruby", script, "--compact"}).status, 0) << name;
  }
}

}  // namespace
}  // namespace ghostheap::testing
