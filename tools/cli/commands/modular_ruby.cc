#include "tools/cli/commands/modular_ruby.h"

#include <array>
#include <cstdio>
#include <fstream>
#include <sstream>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "tools/cli/install_tree.h"
#include "tools/io/atomic_file.h"

namespace ghostheap::cli {
namespace {

constexpr char kModuleFile[] = "librubygc.ghostheap.so";
constexpr char kModularSeries[] = "3.4";

constexpr char kHowToGetOne[] =
    "To get one that can:\n"
    "  ruby-build 3.4.5 ~/.rubies/3.4-modular -- --with-modular-gc=$HOME/.rubies/3.4-modular/gc\n"
    "For this Ruby as it is, use 'ghostheap verify'.";

// Empty if it cannot be read.
std::string BytesOf(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return std::move(bytes).str();
}

// A collector that is named and not yet installed would keep it from starting.
std::string Ask(const std::string& ruby, const char* script) {
  // Not io::QuoteForShell, whose dollar quotes a plain sh does not know.
  const std::string line = absl::StrCat(
      "unset RUBY_GC_LIBRARY RUBYOPT; exec '", absl::StrReplaceAll(ruby, {{"'", "'\\''"}}),
      "' --disable-gems -rrbconfig -e '", script, "' </dev/null 2>/dev/null");
  FILE* pipe = popen(line.c_str(), "re");  // NOLINT(cert-env33-c): the one word is quoted
  if (pipe == nullptr) return "";
  std::array<char, 8192> answer;
  const size_t length = std::fread(answer.data(), 1, answer.size(), pipe);
  return pclose(pipe) == 0 ? std::string(answer.data(), length) : "";
}

}  // namespace

absl::StatusOr<ModularRuby> ModularRuby::Find(const std::string& command) {
  const std::vector<std::string> facts = absl::StrSplit(
      Ask(command,
          R"(print RUBY_ENGINE, " ", RUBY_VERSION, "\n", RbConfig::CONFIG["modular_gc_dir"])"),
      absl::MaxSplits('\n', 1));
  if (facts.size() != 2) {
    return absl::InvalidArgumentError(command + " does not start as a Ruby; name one with --ruby");
  }
  const std::string& version = facts[0];
  const std::string& folder = facts[1];
  if (!version.starts_with(absl::StrCat("ruby ", kModularSeries, "."))) {
    return absl::FailedPreconditionError(
        absl::StrCat(command, " is ", version, ", and only Ruby ", kModularSeries,
                     " with modular GC can load our collector. ", kHowToGetOne));
  }
  if (folder.empty()) {
    return absl::FailedPreconditionError(absl::StrCat(
        command, " was built without modular GC, so it cannot load a collector. ", kHowToGetOne));
  }
  std::string collector = BytesOf(PrivateLibraryFolder() / kModuleFile);
  if (collector.empty()) {
    return absl::FailedPreconditionError(
        "there is no collector in " + PrivateLibraryFolder().string() +
        "; it comes with the Debian package or a build from source");
  }
  return ModularRuby(std::filesystem::path(folder) / kModuleFile, std::move(collector));
}

bool ModularRuby::HasCollector() const { return BytesOf(module_) == collector_; }

// Running processes keep the file that they have loaded.
absl::Status ModularRuby::InstallCollector() const {
  std::error_code reported_by_the_write;
  std::filesystem::create_directories(module_.parent_path(), reported_by_the_write);
  return io::WriteFileAtomically(module_, collector_);
}

}  // namespace ghostheap::cli
