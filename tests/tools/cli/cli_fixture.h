#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <string>
#include <vector>

#include "tests/support/hosts.h"
#include "tests/support/process.h"
#include "tests/support/scratch_directory.h"
#include "tools/report/formats/formats.h"

namespace ghostheap::cli {

using testing::HasShim;
using ::testing::HasSubstr;
using ::testing::Not;
using testing::ProcessResult;

// Runs shell lines in a scratch folder, as a user would type them. They may use:
//   ghostheap     the built command
//   $RUBY         a Ruby that finds the fixture extensions
//   haunt.rb      a script that leaves one ghost, `remembered`
//   clean.rb      a script that loads the same extension and leaves none
class Cli : public ::testing::Test {
 protected:
  void SetUp() override {
    std::filesystem::create_directory(scratch_.path() / "tmp");
    scratch_.Write("clean.rb", "require 'haunted'\n");
    scratch_.Write("haunt.rb",
                   "require 'haunted'\n$kept = [Class.new.new]\nHaunted.remember($kept[0])\n");
  }

  ProcessResult Sh(const std::string& line) const {
    return testing::RunProcess(
        {"bash", "-c", "PATH=\"$BUILD/bin:$PATH\"; " + line},
        {.environment = {"BUILD=" + build_, "RUBYLIB=" + build_ + "/tests/tools/cli",
                         "RUBY=ruby --disable-gems", "TMPDIR=" + Path("tmp"), "TERM=xterm",
                         "NO_COLOR=", "LC_ALL=C.UTF-8"},
         .directory = scratch_.path()});
  }

  std::string Path(const std::string& name) const { return scratch_.path() / name; }
  std::string Read(const std::string& name) const { return testing::ReadFile(Path(name)); }
  report::Report ReadReport(const std::string& name) const {
    return report::ReadJsonReport(Path(name)).value();
  }

  void ExpectRefusal(const std::string& line, const std::string& message) const {
    const ProcessResult result = Sh(line);
    EXPECT_EQ(result.status, 125) << line;
    EXPECT_THAT(result.err, HasSubstr(message)) << line;
  }

  const std::string build_ = GH_BUILD_DIR;
  const testing::ScratchDirectory scratch_;
};

}  // namespace ghostheap::cli
