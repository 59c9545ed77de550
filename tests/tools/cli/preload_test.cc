#include "tests/tools/cli/cli_fixture.h"

namespace ghostheap::cli {
namespace {

class Preloading : public Cli {
 protected:
  // Returns what the command prints without ghostheap.
  std::string ExpectSameUnder(const std::string& prefix, const std::string& command,
                              const std::string& environment = "") const {
    const ProcessResult plain = Sh(environment + " " + command);
    const ProcessResult checked = Sh(environment + " " + prefix + " -- " + command);
    EXPECT_EQ(plain.status, 0) << plain.err;
    EXPECT_EQ(checked.status, 0) << prefix << "\n" << checked.err;
    EXPECT_EQ(checked.out, plain.out) << prefix;
    return plain.out;
  }
};

constexpr const char* kChecks[] = {"ghostheap verify", "ghostheap verify --stress",
                                   "ghostheap verify --trap"};

TEST_F(Preloading, LeavesExceptionsAndFaultHandlersAloneInRuby) {
  for (const char* check : kChecks) {
    const std::string out = ExpectSameUnder(check, "$RUBY -rbystander -e Bystander.exercise");
    EXPECT_THAT(out, HasSubstr("unwound\ncaught 40\nunwound\ncaught 40\nbad_alloc\n"));
    EXPECT_THAT(out, HasSubstr("1 fault, handler kept"));
  }
}

TEST_F(Preloading, LeavesExceptionsAndFaultHandlersAloneInAHarness) {
  if (!HasShim()) GTEST_SKIP() << "this build has no shim";
  const std::string harness = R"("$RUBYLIB/harness" "$RUBYLIB/bystander.so")";
  EXPECT_THAT(ExpectSameUnder("ghostheap run", harness), HasSubstr("1 fault, handler kept"));
  for (const char* check : kChecks) ExpectSameUnder(check, harness);
  EXPECT_THAT(Sh("ghostheap verify -v " + harness).err, HasSubstr(" on heap "));
  EXPECT_THAT(Sh("ghostheap verify -v --host cruby " + harness).err, HasSubstr(" on cruby "));
}

TEST_F(Preloading, JemallocStillServesTheProgram) {
  const std::string jemalloc = "LD_PRELOAD=libjemalloc.so.2";
  const std::string script = "$RUBY -rbystander -e 'p Bystander.bytes_from_jemalloc >= 1 << 20'";
  for (const char* check : kChecks) EXPECT_EQ(ExpectSameUnder(check, script, jemalloc), "true\n");
  EXPECT_EQ(Sh(jemalloc + " ghostheap verify $RUBY haunt.rb").status, 66);
}

TEST_F(Preloading, KeepsRubyopt) {
  EXPECT_EQ(ExpectSameUnder("ghostheap verify", "$RUBY -e 'p Haunted, ENV[\"RUBYOPT\"]'",
                            "RUBYOPT=-rhaunted"),
            "Haunted\n\"-rhaunted\"\n");
}

// Whatever the verifier finds in the gem, the gem must behave the same.
TEST_F(Preloading, GoogleProtobufWorks) {
  scratch_.Write("protobuf.rb", R"(
    require "google/protobuf"
    require "google/protobuf/well_known_types"
    message = Google::Protobuf::Struct.from_hash("list" => [1, "two", { "three" => true }])
    200.times { message = message.class.decode(message.class.encode(message)) }
    puts message.to_json
  )");
  const std::string expected = Sh("ruby protobuf.rb").out;
  EXPECT_THAT(expected, HasSubstr("three"));
  EXPECT_EQ(Sh("ghostheap verify -f json -o r.json -- ruby protobuf.rb").out, expected);
  EXPECT_EQ(ReadReport("r.json").runs.at(0).status, 0);
  EXPECT_THAT(ReadReport("r.json").checked.extensions, ::testing::Contains("protobuf_c.so"));
}

}  // namespace
}  // namespace ghostheap::cli
