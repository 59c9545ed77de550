#include <gmock/gmock.h>
#include <sys/stat.h>

#include <string>
#include <vector>

#include "tests/support/process.h"
#include "tests/support/scratch_directory.h"

namespace ghostheap::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

constexpr char kCommand[] = GH_BUILD_DIR "/bin/ghostheap";

constexpr char kHarness[] = GH_BUILD_DIR "/tests/harness/rinku_transcript";

std::string Probe(const std::string& variant) {
  return GH_BUILD_DIR "/tests/tools/doctor/" + variant + "/probe.so";
}

ProcessResult Doctor(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), {kCommand, "doctor"});
  return RunProcess(arguments);
}

void ExpectRefusal(const std::string& path, const std::string& reason) {
  const ProcessResult result = Doctor({path});
  EXPECT_EQ(result.status, 125);
  EXPECT_EQ(result.out, "");
  EXPECT_THAT(result.err, AllOf(HasSubstr(path), HasSubstr(reason)));
}

TEST(Doctor, AcceptsACompleteExtensionAndSeesItsDebugInformation) {
  const ProcessResult result = Doctor({Probe("described")});
  EXPECT_EQ(result.status, 0);
  EXPECT_THAT(result.out,
              AllOf(HasSubstr("imports are supported"), HasSubstr("Debug information: yes")));
  EXPECT_THAT(Doctor({Probe("stripped")}).out, HasSubstr("Debug information: no"));
}

TEST(Doctor, ListsOnlyTheMissingSymbols) {
  const ProcessResult result = Doctor({Probe("incomplete"), Probe("described")});
  EXPECT_EQ(result.status, 1);
  EXPECT_THAT(result.out, AllOf(HasSubstr("    rb_eval_string\n    rb_load\n"),
                                Not(HasSubstr("rb_define_module")),
                                HasSubstr("1 of 2 extensions have every import")));
}

TEST(Doctor, RefusesAnExtensionForAnotherRuby) {
  ExpectRefusal(Probe("later"), "built for Ruby 3.3");
}

TEST(Doctor, RefusesWhatIsNoExtension) {
  const ScratchDirectory scratch;
  const std::string library = ReadFile(Probe("described"));
  const std::string pipe = scratch.path() / "pipe.so";
  ASSERT_EQ(mkfifo(pipe.c_str(), 0600), 0);
  std::string foreign = library;
  foreign[18] = 2;  // e_machine: SPARC

  ExpectRefusal(scratch.path() / "absent.so", "No such file");
  ExpectRefusal(scratch.path(), "not a regular file");
  ExpectRefusal(pipe, "not a regular file");
  ExpectRefusal(scratch.Write("empty.so", ""), "not an ELF file");
  ExpectRefusal(scratch.Write("script.so", "puts 1\n"), "not an ELF file");
  ExpectRefusal(scratch.Write("renamed.so", library), "does not export Init_renamed");
  ExpectRefusal(scratch.Write("probe.so", library.substr(0, 2000)), "cut short");
  ExpectRefusal(scratch.Write("probe.so", foreign), "another architecture");
}

TEST(Doctor, AgreesWithRequire) {
  const auto load = [](const std::string& variant) {
    return RunProcess({kCommand, "run", "--", kHarness, Probe(variant)}).out;
  };
  EXPECT_THAT(load("incomplete"),
              AllOf(HasSubstr("LoadError"), HasSubstr("rb_eval_string"), HasSubstr("rb_load")));
  EXPECT_THAT(load("later"), AllOf(HasSubstr("LoadError"), HasSubstr("built for Ruby 3.3")));
}

}  // namespace
}  // namespace ghostheap::testing
