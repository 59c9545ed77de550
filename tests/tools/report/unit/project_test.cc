#include "tools/report/origin/project.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/stat.h>

#include "tests/support/scratch_directory.h"

namespace ghostheap::report {
namespace {

// A checkout of the gem `mine`, in app/, and whatever each test installs around it.
class Layout : public ::testing::Test {
 protected:
  void SetUp() override {
    Write("app/.git/HEAD");
    Write("app/mine.gemspec", R"(require_relative "lib/mine/version"
Gem::Specification.new do |spec|
  # spec.name = "old"
  spec.name    = "mine"
  spec.version = Mine::VERSION
  spec.required_ruby_version = ">= 3.1"
  spec.extensions = ["ext/mine/extconf.rb"]
end)");
    Write("app/lib/mine/version.rb", "ABI_VERSION = '7'\nVERSION = '1.2.0'.freeze # next: 2\n");
  }

  void Write(const std::string& name, const std::string& text = "") { scratch_.Write(name, text); }
  Path At(const std::string& name) const { return scratch_.path() / name; }

  static std::string Stub(const std::string& name, const std::string& version) {
    return "# -*- encoding: utf-8 -*-\n# stub: " + name + " " + version + " ruby lib\n\n";
  }

  void Install(const std::string& home, const std::string& name, const std::string& version,
               const std::string& platform = "") {
    Write(home + "/specifications/" + name + "-" + version + platform + ".gemspec",
          Stub(name, version));
  }

  void InstallRuby(const std::string& arch_folder) {
    Write(arch_folder + "/rbconfig.rb");
    Write(arch_folder + "/enc/encdb.so");
  }

  Project::Attribution Attribute(const std::string& extension, const std::string& from) {
    Write(extension);
    return Project(At(from)).Attribute(At(extension));
  }

  std::string WhoseIs(const std::string& extension, const std::string& from = "app") {
    return Whose(Attribute(extension, from).provenance);
  }

  const testing::ScratchDirectory scratch_;
};

TEST_F(Layout, WhatIsBuiltInTheCheckoutIsTheProjects) {
  for (const char* from : {"app", "app/lib/mine", "."}) {
    for (const char* file : {"app/lib/mine/mine.so", "app/ext/mine/mine.so", "app/build/harness",
                             "app/tmp/x86_64-linux/mine/3.1.2/mine.so",
                             "app/tmp/x86_64-linux/stage/lib/mine/mine.so"}) {
      EXPECT_EQ(WhoseIs(file, from), "the project's mine 1.2.0") << file << " from " << from;
    }
  }
}

TEST_F(Layout, WhatNoInstallerPlacedIsNeverExcused) {
  InstallRuby("lib/ruby/3.4.0/x86_64-linux");
  Write("stub/rbconfig.rb");
  for (const char* file : {"scratch/probe.so", "gems/oj-3.1.0/lib/oj.so",
                           "extensions/x86_64-linux/3.1.0/oj-3.1.0/o.so", "bundler/gems/oj/oj.so",
                           "src/oj-0123456789ab/oj.so", "stub/a.so", "vendor_ruby/3.4.0/a.so",
                           "debian/tmp/usr/lib/x86_64-linux-gnu/ruby/vendor_ruby/3.1.0/a.so",
                           "lib/ruby/site_ruby/3.4.0/x86_64-linux/a.so"}) {
    EXPECT_EQ(WhoseIs(file), "the project") << file;
  }
  EXPECT_EQ(Whose(Project("").Attribute(At("gone/gems/oj-3.1.0/oj.so")).provenance), "the project");
  EXPECT_EQ(Whose(Project("").Attribute("").provenance), "the project");
}

TEST_F(Layout, GemsAreOthersWhereverTheyAreInstalled) {
  for (const std::string home : {"var/lib/gems/3.1.0", "app/vendor/bundle/ruby/3.1.0", "app",
                                 "app/.bundle/ruby/3.1.0", "app/.ruby/lib/ruby/gems/3.1.0"}) {
    Install(home, "oj", "3.16.1");
    EXPECT_EQ(WhoseIs(home + "/gems/oj-3.16.1/lib/oj/oj.so"), "the gem oj 3.16.1");
    EXPECT_EQ(WhoseIs(home + "/extensions/x86_64-linux/3.1.0-static/oj-3.16.1/oj/oj.so"),
              "the gem oj 3.16.1");
  }
}

TEST_F(Layout, NamesVersionsAndPlatformsAreToldApart) {
  Install("home", "http-2", "1.0.0.rc1", "-x86_64-linux-gnu");
  EXPECT_EQ(WhoseIs("home/gems/http-2-1.0.0.rc1-x86_64-linux-gnu/lib/3.4/h.so"),
            "the gem http-2 1.0.0.rc1");
  Install("home", "lua-5.1", "7");
  EXPECT_EQ(WhoseIs("home/gems/lua-5.1-7/lib/l.so"), "the gem lua-5.1 7");
  Write("home/specifications/utf-8-2fa-0.3-arm64-darwin-23.gemspec", "damaged");
  EXPECT_EQ(WhoseIs("home/gems/utf-8-2fa-0.3-arm64-darwin-23/u.so"), "the gem utf-8-2fa 0.3");
  Write("lib64/gems/ruby/pg-1.5.4/gem.build_complete");
  EXPECT_EQ(WhoseIs("lib64/gems/ruby/pg-1.5.4/pg_ext.so"), "the gem pg 1.5.4");
}

TEST_F(Layout, SymbolicLinksAreFollowed) {
  Install("cache", "oj", "3.16.1");
  Install("cache", "mine", "1.2.0");
  std::filesystem::create_directory_symlink(At("app/lib"), At("link"));
  std::filesystem::create_directories(At("cache/gems/oj-3.16.1"));
  std::filesystem::create_directory_symlink(At("cache/gems/oj-3.16.1"), At("app/oj"));
  std::filesystem::create_directory_symlink(At("app"), At("cache/gems/oj-3.16.1/app"));
  EXPECT_EQ(WhoseIs("link/mine.so", "link"), "the project's mine 1.2.0");
  EXPECT_EQ(WhoseIs("cache/gems/mine-1.2.0/mine.so", "link"), "the project's mine 1.2.0");
  EXPECT_EQ(WhoseIs("app/oj/oj.so"), "the gem oj 3.16.1");
  EXPECT_EQ(WhoseIs("cache/gems/oj-3.16.1/app/lib/mine.so"), "the project's mine 1.2.0");
}

TEST_F(Layout, GitGemsAreNamedByTheirGemspecs) {
  const std::string home = "app/vendor/bundle/ruby/3.1.0/";
  const std::string clone = home + "bundler/gems/ruby-fast-0123456789ab/";
  const std::string built = "extensions/x86_64-linux/3.1.0/ruby-fast-0123456789ab";
  Write(clone + "fast.gemspec", Stub("fast", "2.0"));
  Write(clone + "core/fast-core.gemspec", Stub("fast-core", "2.1"));
  EXPECT_EQ(WhoseIs(clone + "lib/fast.so"), "the gem fast 2.0");
  EXPECT_EQ(WhoseIs(clone + "core/lib/core.so"), "the gem fast-core 2.1");
  EXPECT_EQ(WhoseIs(home + "bundler/gems/" + built + "/fast.so"), "the gem fast 2.0");
  EXPECT_EQ(WhoseIs(home + built + "/fast.so"), "the gem fast 2.0");
  EXPECT_EQ(WhoseIs(clone + built + "-core/core.so"), "the gem fast-core 2.1");

  Write("app/vendor/cache/ruby-fast-0123456789ab/.bundlecache");
  Write("app/vendor/cache/ruby-fast-0123456789ab/fast.gemspec", Stub("fast", "2.0"));
  EXPECT_EQ(WhoseIs("app/vendor/cache/" + built + "/fast.so"), "the gem fast 2.0");
}

TEST_F(Layout, RubysExtensionsAreNamedByTheirDefaultGems) {
  for (const auto& [arch, lib] : {std::pair<std::string, std::string>(
                                      "app/.ruby/lib/ruby/3.1.0/x86_64-linux", "app/.ruby/lib"),
                                  {"usr/lib/x86_64-linux-gnu/ruby/3.1.0", "usr/lib"}}) {
    InstallRuby(arch);
    const std::string specs = lib + "/ruby/gems/3.1.0/specifications/default/";
    Write(specs + "a.gemspec", Stub("io", "0.1") + "s.extensions = []");
    Write(specs + "b.gemspec", Stub("io-wait", "0.2") + R"(s.files = ["io/wait.so".freeze])");
    Write(specs + "c.gemspec",
          Stub("line-ext", "0.3") + R"(s.extensions = ["ext/line/extconf.rb"])");
    Write(specs + "d.gemspec", Stub("mine", "1.2.0") + R"(s.extensions = ["ext/mine/extconf.rb"])");
    Write(specs + "e.gemspec", Stub("kanji", "0.5"));
    EXPECT_EQ(WhoseIs(arch + "/io/wait.so"), "Ruby's io-wait 0.2");
    EXPECT_EQ(WhoseIs(arch + "/line.so"), "Ruby's line-ext 0.3");
    EXPECT_EQ(WhoseIs(arch + "/kanji.so"), "Ruby's kanji 0.5");
    EXPECT_EQ(WhoseIs(arch + "/socket.so"), "Ruby");
    // The checkout of a default gem that was not compiled falls back on Ruby's copy.
    EXPECT_EQ(WhoseIs(arch + "/mine_core.so"), "Ruby's mine 1.2.0");
  }
}

TEST_F(Layout, DebiansPackagesAreGems) {
  const std::string vendor = "usr/lib/x86_64-linux-gnu/ruby/vendor_ruby/3.1.0/";
  const std::string spec = "usr/share/rubygems-integration/3.1.0/specifications/em-1.3.gemspec";
  InstallRuby("usr/lib/x86_64-linux-gnu/ruby/3.1.0");
  Write(spec, Stub("em", "1.3"));
  Write("var/lib/dpkg/info/ruby-em:amd64.list", "/.\n/" + vendor + "reader.so\n/" + spec + "\n");
  EXPECT_EQ(WhoseIs(vendor + "reader.so"), "the gem em 1.3");
  EXPECT_EQ(WhoseIs(vendor + "unlisted.so"), "an installed library");

  const std::string home = "usr/lib/x86_64-linux-gnu/rubygems-integration/3.1.0";
  const std::string file = "/extensions/x86_64-linux/3.1.0/mine-1.2.0/mine.so";
  Install(home, "mine", "1.2.0");
  Install("app/debian/ruby-mine/" + home, "mine", "1.2.0");
  EXPECT_EQ(WhoseIs(home + file), "the gem mine 1.2.0");
  EXPECT_EQ(WhoseIs("app/debian/ruby-mine/" + home + file), "the project's mine 1.2.0");
}

TEST_F(Layout, TheProjectsGemIsItsOwnWhenInstalled) {
  Install("home", "mine", "1.2.0");
  EXPECT_EQ(WhoseIs("home/gems/mine-1.2.0/lib/mine.so"), "the project's mine 1.2.0");
  EXPECT_EQ(WhoseIs("home/gems/mine-1.2.0/lib/mine.so", "app/lib"), "the project's mine 1.2.0");
  EXPECT_EQ(WhoseIs("home/gems/mine-1.2.0/lib/mine.so", "."), "the gem mine 1.2.0");
  Install("home", "mine", "1.2.0.dev.5");
  EXPECT_EQ(WhoseIs("home/gems/mine-1.2.0.dev.5/mine.so"), "the project's mine 1.2.0.dev.5");

  Write("app/native/mine-native.gemspec", "s.name = NAME\ns.version = '0.' + File.read('V')\n");
  Install("home", "mine-native", "4.0");
  EXPECT_EQ(WhoseIs("home/gems/mine-native-4.0/n.so"), "the project's mine-native 4.0");
}

TEST_F(Layout, AnotherReleaseOfTheProjectsGemIsNotTheProjectAndSaysSo) {
  Install("home", "mine", "1.1.0");
  const Project::Attribution old = Attribute("home/gems/mine-1.1.0/lib/mine.so", "app");
  EXPECT_EQ(old.provenance.origin, Origin::kGem);
  EXPECT_THAT(old.note, ::testing::HasSubstr("is no build of the project's mine 1.2.0"));
}

TEST_F(Layout, AnInstalledGemIsTheProjectInItsOwnFolder) {
  Install("home", "oj", "3.16.1");
  EXPECT_EQ(
      WhoseIs("home/extensions/x86_64-linux/3.1.0/oj-3.16.1/oj.so", "home/gems/oj-3.16.1/test"),
      "the project's oj 3.16.1");
}

TEST_F(Layout, OfSeveralGemspecsTheOneWithTheExtensionNamesIt) {
  Write("app/all.gemspec", "Gem::Specification.new { |s| s.name = 'all'; s.version = '9.0' }");
  Write("app/z.gemspec", "s.name = 'mine-simd'; s.version = '1.0-beta'; s.extensions = []");
  EXPECT_EQ(WhoseIs("app/lib/all/x.so"), "the project's mine 1.2.0");
  EXPECT_EQ(WhoseIs("app/lib/mine/simd.so"), "the project's mine-simd 1.0.pre.beta");
}

TEST_F(Layout, OddGemspecsDoNoHarm) {
  Write("odd/x");
  ASSERT_EQ(mkfifo(At("odd/pipe.gemspec").c_str(), 0600), 0);
  EXPECT_EQ(WhoseIs("odd/a.so", "odd"), "the project's pipe");
  Write("cut/cut.gemspec", "# stub: \ns.version = \"#{V}\"\ns.name = \"unclosed");
  EXPECT_EQ(WhoseIs("cut/a.so", "cut"), "the project's cut");
}

}  // namespace
}  // namespace ghostheap::report
