// `install-gc`, and `run` on Rubies that cannot have our collector. tests/cruby has one that can.

#include "tests/tools/cli/cli_fixture.h"

namespace ghostheap::cli {
namespace {

class InstallGc : public Cli {
 protected:
  // A script that answers as a Ruby of that version and with that folder would.
  void WriteRuby(const std::string& version, const std::string& folder) const {
    scratch_.Write("it's ruby", "#!/bin/sh\nprintf 'ruby " + version + "\\n" + folder + "'\n");
    std::filesystem::permissions(Path("it's ruby"), std::filesystem::perms::owner_all);
  }

  const std::string ruby_option_ = " --ruby \"./it's ruby\"";
};

TEST_F(InstallGc, ARubyThatCannotLoadItIsToldWhatToDo) {
  const std::string install = "ghostheap install-gc" + ruby_option_;
  ExpectRefusal(install, "does not start as a Ruby");
  WriteRuby("3.4.1", "");
  ExpectRefusal(install, "built without modular GC");
  ExpectRefusal(install, "ruby-build 3.4");
  WriteRuby("4.0.0", "gc");
  ExpectRefusal(install, "is ruby 4.0.0, and only Ruby 3.4");
  EXPECT_FALSE(std::filesystem::exists(Path("gc")));
}

TEST_F(InstallGc, RunWantsThisVersionInstalled) {
  const std::string run = "ghostheap run" + ruby_option_ + " -- printenv RUBY_GC_LIBRARY";
  WriteRuby("3.4.1", "gc");
  ExpectRefusal(run, "run 'ghostheap install-gc");
  EXPECT_THAT(Sh("ghostheap install-gc" + ruby_option_).out,
              HasSubstr("gc/librubygc.ghostheap.so"));
  EXPECT_EQ(Sh(run).out, "ghostheap\n");
  scratch_.Write("gc/librubygc.ghostheap.so", "older");
  ExpectRefusal(run, "of another version");
}

TEST_F(InstallGc, AVersionManagersScriptsAreRubys) {
  WriteRuby("3.4.1", "gc");
  EXPECT_EQ(Sh("mkdir shims; mv \"it's ruby\" shims/ruby; PATH=$PWD/shims:$PATH; ghostheap "
               "install-gc >/dev/null;"
               "printf '#!/bin/sh\\nprintenv RUBY_GC_LIBRARY' >shims/bundle; chmod +x shims/bundle;"
               "ghostheap run -- bundle")
                .out,
            "ghostheap\n");
}

TEST_F(InstallGc, AFolderThatCannotBeWrittenIsNamed) {
  WriteRuby("3.4.1", "clean.rb/gc");
  ExpectRefusal("ghostheap install-gc" + ruby_option_, "clean.rb/gc");
}

}  // namespace
}  // namespace ghostheap::cli
