#include "tools/cli/subcommands.h"

#include "tools/cli/commands/commands.h"
#include "tools/cli/completion.h"
#include "tools/cli/install_tree.h"
#include "tools/cli/manual.h"
#include "tools/doctor/doctor.h"
#include "tools/heapmap/command.h"

namespace ghostheap::cli {

std::vector<std::unique_ptr<Subcommand>> MakeSubcommands() {
  std::vector<std::unique_ptr<Subcommand>> all;
  all.push_back(MakeVerifyCommand());
  all.push_back(MakeRunCommand());
  all.push_back(MakeInstallGcCommand());
  all.push_back(MakeReportCommand());
  all.push_back(doctor::MakeCommand(PrivateLibraryFolder() / kShimLibrary));
  all.push_back(heapmap::MakeCommand());
  all.push_back(MakeCompletionCommand());
  all.push_back(MakeManualCommand());
  return all;
}

}  // namespace ghostheap::cli
