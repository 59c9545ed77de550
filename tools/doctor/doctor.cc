#include "tools/doctor/doctor.h"

#include <algorithm>
#include <filesystem>
#include <iostream>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "shim/linkage/linkage.h"
#include "tools/cli/exit_status.h"
#include "tools/io/escape.h"
#include "tools/report/symbols/module.h"

namespace ghostheap::doctor {
namespace {

constexpr int kExitMissingSymbols = 1;

class DoctorCommand : public cli::Subcommand {
 public:
  explicit DoctorCommand(std::string shim_path) : shim_path_(std::move(shim_path)) {}

  cli::Description Describe() override {
    return {"doctor",
            "Say whether extensions can run on ghostheap's heap, and what they lack",
            {{"EXTENSION", &paths_, "An extension's .so file", "FILE", {}, true},
             {"--debug-dir", &debug_folders_, "Also look for separate debug files in DIR", "DIR"}}};
  }

  absl::StatusOr<int> Run() override {
    const std::optional<linkage::Linkage> shim = linkage::ReadLinkage(shim_path_);
    if (!shim) {
      return absl::NotFoundError(
          absl::StrCat("this installation has no shim: ", shim_path_, " is missing"));
    }
    for (const std::string& folder : debug_folders_) {
      std::error_code error;
      if (!std::filesystem::is_directory(folder, error)) {
        return absl::InvalidArgumentError("--debug-dir: " + folder + " is not a folder");
      }
    }
    int status = 0;
    for (const std::string& path : paths_) status = std::max(status, Examine(path, *shim));
    if (imported_ > 0 && paths_.size() > 1) PrintTotals();
    if (!std::cout.flush()) return absl::UnavailableError("cannot write to standard output");
    return status;
  }

 private:
  // Returns the exit status that this file calls for.
  int Examine(const std::string& path, const linkage::Linkage& shim) {
    const std::optional<linkage::Linkage> file = linkage::ReadLinkage(path);
    if (const std::string refusal = WhyNotAnExtension(path, file); !refusal.empty()) {
      std::cerr << "ghostheap: " << io::Printable(refusal) << "\n";
      return cli::kExitToolFailure;
    }
    const size_t imported = RubyImports(*file).size();
    const std::vector<std::string> missing = MissingImports(*file, shim);
    ++examined_;
    complete_ += missing.empty();
    imported_ += imported;
    missing_ += missing.size();

    std::cout << io::Printable(path) << "\n";
    if (missing.empty()) {
      std::cout << "  Ruby API: all " << imported << " imports are supported\n";
    } else {
      std::cout << "  Ruby API: " << missing.size() << " of " << imported
                << " imports are missing, so it can be checked on CRuby only\n";
    }
    for (const std::string& name : missing) std::cout << "    " << io::Printable(name) << "\n";
    const bool described = report::Module(path, debug_folders_).debug_info() != nullptr;
    std::cout
        << "  Debug information: "
        << (described
                ? "yes, so findings name variables and fields"
                : "no, so findings give offsets; build with -g, or install the -dbgsym package")
        << "\n";
    return missing.empty() ? 0 : kExitMissingSymbols;
  }

  void PrintTotals() const {
    const size_t supported = imported_ - missing_;
    // Rounded down, so that 100% means all.
    const size_t permille = 1000 * supported / imported_;
    std::cout << absl::StrFormat(
        "\n%d of %d extensions have every import; %d of %d imports (%d.%d%%) are supported\n",
        complete_, examined_, supported, imported_, permille / 10, permille % 10);
  }

  std::string shim_path_;
  std::vector<std::string> paths_;
  std::vector<std::string> debug_folders_;
  size_t examined_ = 0;
  size_t complete_ = 0;
  size_t imported_ = 0;
  size_t missing_ = 0;
};

}  // namespace

std::unique_ptr<cli::Subcommand> MakeCommand(std::string shim_path) {
  return std::make_unique<DoctorCommand>(std::move(shim_path));
}

}  // namespace ghostheap::doctor
