// Programs that were linked against CRuby, run on it and on the shim.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "tests/support/process.h"
#include "tests/support/scratch_directory.h"
#include "tests/support/transcripts.h"

namespace ghostheap::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

const std::string kHarnesses = GH_BUILD_DIR "/tests/harness/";
const std::string kEmbedder = kHarnesses + "embedder";
const std::string kPreload = "LD_PRELOAD=" GH_BUILD_DIR "/lib/ghostheap/libruby-3.1.so.3.1";

// The test program may have started the shim itself, and the command is not meant as its child.
ProcessResult RunOnShim(std::vector<std::string> command, const std::string& setting = kPreload) {
  command.insert(command.begin(), {"env", "-u", "GHOSTHEAP_HARNESS_STARTED", kPreload, setting});
  return RunProcess(command);
}

void ExpectSameAsCruby(const std::string& script, const std::string& setting) {
  const ProcessResult cruby = RunProcess({kHarnesses + "shim_transcript", script});
  const ProcessResult heap = RunOnShim({kHarnesses + "shim_transcript", script}, setting);
  ASSERT_EQ(cruby.status, 0) << cruby.err;
  EXPECT_EQ(heap.status, 0) << heap.err;
  EXPECT_TRUE(SameTranscript(cruby.out, heap.out));
}

class Script : public ::testing::TestWithParam<std::string> {};

TEST_P(Script, MatchesCruby) { ExpectSameAsCruby(GetParam(), kPreload); }

TEST_P(Script, MatchesCrubyWhenEverythingMovesAtEveryAllocation) {
  ExpectSameAsCruby(GetParam(), "GHOSTHEAP_STRESS=17");
}

TEST_P(Script, MatchesCrubyWithAMinorCollectionAtEveryAllocation) {
  ExpectSameAsCruby(GetParam(), "GHOSTHEAP_STRESS=3");
}

INSTANTIATE_TEST_SUITE_P(Shim, Script,
                         ::testing::Values("arrays", "calls", "control", "hashes", "objects",
                                           "tables", "threads"),
                         [](const auto& test) { return test.param; });

TEST(GcModule, HasTheKeysAndShapesOfCruby) { ExpectSameAsCruby("gc", kPreload); }

TEST(YajlHarness, PrintsTheSameOnCrubyPreloadedAndLinked) {
  const ProcessResult cruby = RunProcess({kHarnesses + "yajl_harness"});
  EXPECT_THAT(cruby.out, HasSubstr(R"(encoded: {"name":"ghost","sizes":[40,80,160])"));
  for (const ProcessResult& heap :
       {RunOnShim({kHarnesses + "yajl_harness"}, "LD_DEBUG=files"),
        RunProcess({kHarnesses + "yajl_harness_linked"}, {.environment = {"LD_DEBUG=files"}})}) {
    EXPECT_EQ(heap.status, 0);
    EXPECT_EQ(heap.out, cruby.out);
    EXPECT_THAT(heap.err, HasSubstr("/yajl/yajl.so"));
    EXPECT_THAT(heap.err, Not(HasSubstr("-linux-gnu/libruby")));
  }
}

TEST(YajlHarness, CrashesCrubyAfterACompaction) {
  const ProcessResult cruby = RunProcess({kHarnesses + "yajl_harness", "--compact"});
  EXPECT_NE(cruby.status, 0);
  EXPECT_THAT(cruby.err, HasSubstr("Segmentation fault"));
}

TEST(Options, AcceptsAnEmptyProgramAndAnEncoding) {
  const ProcessResult result =
      RunOnShim({kEmbedder, "--disable-gems", "-E", "ISO-8859-1", "-ryajl/yajl", "-e", ""});
  EXPECT_EQ(result.status, 0) << result.err;
  EXPECT_EQ(result.out, "ghostheap ISO-8859-1\n");
}

TEST(Options, RefusesWhatCannotRunAndSaysWhy) {
  const ScratchDirectory folder;
  const std::string source = folder.Write("library.rb", "");
  const std::string text = folder.Write("text.so", "not ELF");
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases = {
      {{kEmbedder, "-e", "puts 1"}, "cannot run Ruby source (-e)"},
      {{kEmbedder, "script.rb"}, "cannot run Ruby source (script.rb)"},
      {{"ruby", "-e", "puts 1"}, "cannot run Ruby source (-e)"},
      {{kEmbedder, "--yjit", "-e", ""}, "does not support the option --yjit"},
      {{kEmbedder, "-e"}, "missing argument for -e"},
      {{kEmbedder, "-Eklingon", "-e", ""}, "unknown encoding name - klingon"},
      {{kEmbedder, "-rabsent", "-e", ""}, "cannot load such file -- absent (LoadError)"},
      {{kEmbedder, "-I", folder.path(), "-rlibrary", "-e", ""}, "Ruby source -- " + source},
      {{kEmbedder, "-r", text, "-e", ""}, text},
      {{kEmbedder, "-I", kHarnesses, "-rneeds_more", "-e", ""},
       "needs 2 symbols that ghostheap's shim does not have: rb_binding_new rb_eval_string"},
  };
  for (const auto& [command, reason] : cases) {
    const ProcessResult result = RunOnShim(command);
    EXPECT_EQ(result.status, 1) << reason;
    EXPECT_EQ(result.out, "") << reason;
    EXPECT_THAT(result.err, HasSubstr(reason));
  }
}

TEST(Options, NamesABadSetting) {
  const ProcessResult result = RunOnShim({kEmbedder, "-e", ""}, "GHOSTHEAP_HEAP_LIMIT=plenty");
  EXPECT_EQ(result.status, 125);
  EXPECT_THAT(result.err, HasSubstr("GHOSTHEAP_HEAP_LIMIT"));
}

TEST(Cleanup, TakesItsStatusFromAPendingExitAsCrubyDoes) {
  const std::vector<std::string> command = {kEmbedder, "--disable-gems", "-e", "", "exit 7"};
  EXPECT_EQ(RunProcess(command).status, 7);
  EXPECT_EQ(RunOnShim(command).status, 7);
}

TEST(Children, ARealRubyRunsOnCrubyAndAHarnessOnTheShim) {
  const ProcessResult result =
      RunOnShim({kEmbedder, "-EUTF-8", "-e", "", "ruby --disable-gems -e 'puts RUBY_ENGINE'",
                 "'" + kEmbedder + "' -EUTF-8 -e ''"});
  EXPECT_EQ(result.status, 0) << result.err;
  EXPECT_EQ(result.out, "ghostheap UTF-8\nruby\nghostheap UTF-8\n");
}

}  // namespace
}  // namespace ghostheap::testing
