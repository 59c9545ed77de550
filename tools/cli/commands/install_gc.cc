#include <cstdio>

#include "tools/cli/commands/commands.h"
#include "tools/cli/commands/modular_ruby.h"

namespace ghostheap::cli {
namespace {

class InstallGcCommand : public Subcommand {
 public:
  Description Describe() override {
    return {"install-gc",
            "Install ghostheap's collector in a Ruby that has modular GC",
            {{"--ruby", &ruby_, "The interpreter; by default the ruby on PATH", "FILE"}}};
  }

  absl::StatusOr<int> Run() override {
    const absl::StatusOr<ModularRuby> ruby = ModularRuby::Find(ruby_);
    if (!ruby.ok()) return ruby.status();
    if (!ruby->HasCollector()) {
      if (absl::Status status = ruby->InstallCollector(); !status.ok()) return status;
    }
    std::printf("Installed %s\nSet RUBY_GC_LIBRARY=%s to use it.\n", ruby->module().c_str(),
                kCollectorName);
    return 0;
  }

 private:
  std::string ruby_ = "ruby";
};

}  // namespace

std::unique_ptr<Subcommand> MakeInstallGcCommand() { return std::make_unique<InstallGcCommand>(); }

}  // namespace ghostheap::cli
