#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "tests/tools/cli/cli_fixture.h"

namespace ghostheap::cli {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::UnorderedElementsAre;

constexpr char kExtensionSource[] = R"(#include <ruby.h>
static VALUE kept;
static VALUE keep(VALUE self, VALUE object) { kept = object; return self; }
static VALUE recall(VALUE self) { return kept; }
void Init_@EXT@(void) {
  rb_define_global_function("@EXT@_keep", keep, 1);
  rb_define_global_function("@EXT@_recall", recall, 0);
}
)";

constexpr char kGemspec[] = R"(require_relative "lib/@EXT@/version"
Gem::Specification.new do |spec|
  spec.name = "@NAME@"
  spec.version = Version_@EXT@::VERSION
  spec.summary = spec.author = "test"
  spec.files = Dir["{ext,lib}/**/*"]
  spec.extensions = ["ext/extconf.rb"]
end
)";

// `use.rb a b!` loads the extensions a and b, and leaves a ghost in b.
constexpr char kUse[] = R"($kept = [Class.new.new]
ARGV.each do |word|
  require word.chomp("!")
  send("#{word.chop}_keep", $kept[0]) if word.end_with?("!")
end
)";

// Real gems, compiled and installed by the real RubyGems and Bundler, without a network.
class Origins : public Cli {
 protected:
  void SetUp() override {
    Cli::SetUp();
    scratch_.Write("use.rb", kUse);
  }

  void WriteGem(const std::string& folder, const std::string& name, const std::string& extension) {
    const auto write = [&](const std::string& file, const char* text) {
      scratch_.Write(folder + "/" + file,
                     absl::StrReplaceAll(text, {{"@NAME@", name}, {"@EXT@", extension}}));
    };
    write(name + ".gemspec", kGemspec);
    write("lib/" + extension + "/version.rb", "module Version_@EXT@\n  VERSION = '1.2.3'\nend\n");
    write("ext/extconf.rb", "require 'mkmf'\ncreate_makefile '@EXT@'\n");
    write("ext/source.c", kExtensionSource);
  }

  // The line may use $USE, and `compile`, which builds the current folder's extension into lib/.
  ProcessResult In(const std::string& folder, const std::string& line) const {
    return Sh(
        "export HOME=$PWD GEM_HOME=$PWD/installed USE=$PWD/use.rb;"
        "compile() { mkdir tmp && (cd tmp && ruby ../ext/extconf.rb && make && cp *.so ../lib); };"
        "cd " +
        folder + " && " + line);
  }

  void Prepare(const std::string& folder, const std::string& line) const {
    const ProcessResult result = In(folder, line);
    ASSERT_EQ(result.status, 0) << line << "\n" << result.out << result.err;
  }

  // "LIBRARY ORIGIN GEM VERSION" for each finding of a JSON report.
  std::vector<std::string> Listed(const std::string& file) const {
    std::vector<std::string> lines;
    for (const report::Finding& finding : ReadReport(file).findings) {
      const auto& [origin, gem, version] = finding.provenance;
      lines.push_back(
          absl::StrCat(finding.library, " ", OriginName(origin), " ", gem, " ", version));
    }
    return lines;
  }

  // Makes `haunted` an installed gem's, and `bystander` the only extension of the project.
  static constexpr char kWithGem[] =
      "mkdir -p h/specifications h/gems/spook-1.0; touch h/specifications/spook-1.0.gemspec;"
      "cp -n \"$RUBYLIB/haunted.so\" h/gems/spook-1.0; RUBY+=' -Ih/gems/spook-1.0';";
};

TEST_F(Origins, ABundleInsideTheCheckoutIsOtherPeoples) {
  WriteGem("app", "mine", "mine");
  WriteGem("app/parts/near", "near", "near");
  WriteGem("packed", "http-2-fast", "packed");
  WriteGem("repo", "cloned", "cloned");
  WriteGem("repo/inner", "cloned-inner", "inner");
  scratch_.Write("app/Gemfile", R"(source "file://#{Dir.home}/no-server"
gemspec
gem "near", path: "parts/near"
gem "http-2-fast"
git("#{Dir.home}/repo") { gem "cloned"; gem "cloned-inner" }
)");
  Prepare("repo", "git init -q && git add . && git -c user.name=t -c user.email=t@t commit -qm t");
  Prepare("app", "bundle config set --local path vendor/bundle && compile");
  Prepare("app/parts/near", "compile");
  Prepare("packed",
          "mkdir -p ../app/vendor/cache; gem build -o ../app/vendor/cache/http-2-fast-1.2.3.gem");
  Prepare("app", "bundle install --local --no-cache && ln -s app ../link");

  const std::string verify = "ghostheap verify --fail-on own ";
  const std::string use = " -- bundle exec ruby $USE packed! cloned! inner! ";
  EXPECT_EQ(In("link/ext", verify + "-f json -o ~/r.json" + use + "mine! near!").status, 66);
  EXPECT_THAT(Listed("r.json"),
              ElementsAre("mine.so project mine 1.2.3", "near.so project near 1.2.3",
                          "cloned.so gem cloned 1.2.3", "inner.so gem cloned-inner 1.2.3",
                          "packed.so gem http-2-fast 1.2.3"));

  const ProcessResult clean = In("app", verify + use + "mine");
  EXPECT_EQ(clean.status, 0) << clean.err;
  EXPECT_THAT(clean.err, HasSubstr("kept [packed.so] (error in the gem http-2-fast 1.2.3)\n"));
  EXPECT_EQ(In("app", verify + use).status, 125);
}

TEST_F(Origins, RakeInstallKeepsTheGemTheProjects) {
  WriteGem("app", "mine", "mine");
  scratch_.Write("app/Rakefile", "require 'bundler/gem_tasks'\n");
  Prepare("app", "rake install:local");
  const std::string verify = "ghostheap verify --fail-on own -f json -o ~/r.json ruby $USE mine!";
  EXPECT_EQ(In("app", verify).status, 66);
  EXPECT_THAT(Listed("r.json"), ElementsAre("mine.so project mine 1.2.3"));
  EXPECT_EQ(In("tmp", verify).status, 125);
  EXPECT_THAT(Listed("r.json"), ElementsAre("mine.so gem mine 1.2.3"));

  const ProcessResult stale = In("app", "sed -i s/1.2.3/1.3.0/ lib/mine/version.rb;" + verify);
  EXPECT_EQ(stale.status, 125);
  EXPECT_THAT(stale.err, HasSubstr("installed mine 1.2.3, and is no build of the project's mine"));
}

TEST_F(Origins, APrecompiledGemHasNoPlatformInItsVersion) {
  WriteGem("ready", "ready-2", "ready");
  Prepare(
      "ready",
      "compile && sed -i 's/spec.extensions.*/spec.platform = Gem::Platform.local/' *.gemspec &&"
      "gem build && gem install --local --no-document *.gem");
  In(".", "ghostheap verify -f json -o r.json ruby $USE ready!");
  EXPECT_THAT(Listed("r.json"), ElementsAre("ready.so gem ready-2 1.2.3"));
}

TEST_F(Origins, RubysAndTheSystemsExtensionsAreNotTheProjects) {
  Sh("ghostheap verify -f json -o r.json ruby -rhaunted -rsocket -rjson -rrbs -ryajl -rmsgpack "
     "-e1");
  const report::Checked checked = ReadReport("r.json").checked;
  for (const char* name : {"socket.so", "parser.so", "rbs_extension.so", "yajl.so", "msgpack.so"}) {
    EXPECT_THAT(checked.extensions, Contains(name));
  }
  EXPECT_THAT(checked.own_extensions.value(), ElementsAre("haunted.so"));
  EXPECT_THAT(checked.rubies, ElementsAre(Sh("$RUBY -e 'print RUBY_VERSION'").out));
}

TEST_F(Origins, AHarnessIsTheProjects) {
  const ProcessResult result =
      Sh("ghostheap verify --fail-on own --host cruby -f json -o r.json \"$RUBYLIB/harness\""
         " \"$RUBYLIB/bystander.so\"");
  EXPECT_EQ(result.status, 0) << result.err;
  EXPECT_THAT(ReadReport("r.json").checked.own_extensions.value(),
              UnorderedElementsAre("harness", "bystander.so"));
}

TEST_F(Origins, TheDefaultFailsOnAGemsErrorAndNamesTheFlag) {
  for (const std::string output : {"", "-f json -o r.json"}) {
    const ProcessResult result = Sh(kWithGem + ("ghostheap verify " + output + " $RUBY haunt.rb"));
    EXPECT_EQ(result.status, 66);
    EXPECT_THAT(result.err, HasSubstr("--fail-on own fails only on the project's"));
  }
  EXPECT_THAT(Sh("ghostheap verify $RUBY haunt.rb").err, Not(HasSubstr("--fail-on")));
}

TEST_F(Origins, OwnKeepsTheCommandsStatusAndNeedsTheProjectsExtension) {
  const std::string verify = kWithGem + std::string("ghostheap verify --fail-on own ");
  EXPECT_EQ(Sh(verify + "$RUBY -rbystander -r./haunt -e 'exit 3'").status, 3);
  ExpectRefusal(verify + "$RUBY haunt.rb", "no extension of the project was checked");
  ExpectRefusal(verify + "--only haunted $RUBY -rbystander haunt.rb", "--only and --skip");
  ExpectRefusal("ghostheap verify --fail-on mine true", "'mine' is not one of any, own");
}

TEST_F(Origins, TheReplayCommandKeepsTheFlag) {
  const ProcessResult result =
      Sh("ghostheap verify --stress --fail-on own $RUBY -rhaunted"
         " -e 'Haunted.remember_briefly'");
  EXPECT_THAT(result.err, HasSubstr("ghostheap verify --stress --seed 1 --fail-on own -- "));
}

TEST_F(Origins, EveryFormatAgreesWithTheStatus) {
  Sh(kWithGem + std::string("ghostheap verify -f json -o gem.json $RUBY haunt.rb;"
                            "ghostheap verify -f json -o clean.json $RUBY -rbystander -e1"));
  Sh("ghostheap verify -f json -o own.json $RUBY haunt.rb");
  // The status; JUnit's failures and errors; SARIF's errors and success.
  const auto verdicts = [&](const std::string& words) {
    return Sh("r() { ghostheap report " + words +
              " -f $1; }; r text >/dev/null; echo $?"
              " $(r junit | xmllint --xpath 'concat(count(//failure), \" \", count(//error))' -)"
              " $(r sarif | jq '.runs[0] | (.results | map(select(.level == \"error\")) | length),"
              " .invocations[0].executionSuccessful')")
        .out;
  };
  EXPECT_EQ(verdicts("gem.json clean.json"), "66 1 0 1 true\n");
  EXPECT_EQ(verdicts("--fail-on own gem.json clean.json"), "0 0 0 0 true\n");
  EXPECT_EQ(verdicts("--fail-on own gem.json"), "125 0 1 0 false\n");
  EXPECT_EQ(verdicts("--fail-on own gem.json own.json"), "66 1 0 1 true\n");
}

TEST_F(Origins, AReportOfTheFirstReleaseOpensWholeAndNeverPassesAsOwn) {
  Sh("cp '" GH_SOURCE_DIR "/tests/tools/cli/fixtures/report-0.1.0.json' old.json");
  const std::string without_origins =
      "jq -S 'del(.tool, .findings[][\"origin\", \"gem\", \"gem_version\"])'";
  EXPECT_EQ(Sh("ghostheap report -f json old.json | " + without_origins).out,
            Sh("jq -S 'del(.tool)' old.json").out);
  const ProcessResult own = Sh("ghostheap report --fail-on own old.json");
  EXPECT_EQ(own.status, 66);
  EXPECT_THAT(own.out, HasSubstr("without an origin count as the project's"));
  ExpectRefusal("ghostheap report --fail-on own --baseline old.json -o r old.json",
                "record it again");
  EXPECT_EQ(Sh("ghostheap verify --fail-on own --baseline old.json $RUBY haunt.rb").status, 0);
}

}  // namespace
}  // namespace ghostheap::cli
