#include "tools/session/options.h"

#include <fnmatch.h>

#include <algorithm>
#include <cstdlib>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "tools/session/environment.h"

namespace ghostheap::session {
namespace {

std::string Variable(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

std::vector<std::string> ListVariable(const char* name) {
  return absl::StrSplit(Variable(name), '\n', absl::SkipEmpty());
}

}  // namespace

bool LibraryMatches(std::string_view pattern, std::string_view path) {
  const std::string rooted = "/" + std::string(path);
  const std::string prefix = (pattern.starts_with('/') ? "" : "*/") + std::string(pattern);
  return std::ranges::any_of(
      std::initializer_list<const char*>{"", ".so", "/*", "-[0-9]*/*"}, [&](const char* suffix) {
        const std::string glob = prefix + suffix;
        return fnmatch(glob.c_str(), rooted.c_str() + (path.starts_with('/') ? 1 : 0), 0) == 0;
      });
}

bool Options::Selects(std::string_view path) const {
  const auto matches = [&](const std::string& pattern) { return LibraryMatches(pattern, path); };
  return (only.empty() || std::ranges::any_of(only, matches)) &&
         std::ranges::none_of(skip, matches);
}

std::vector<std::pair<std::string, std::string>> ToEnvironment(const Options& options) {
  return {{kFolderVariable, options.folder},
          {kTicketVariable, options.ticket},
          {kStressVariable, options.stress ? "1" : "0"},
          {kTrapVariable, options.trap ? "1" : "0"},
          {kExplainVariable, options.explain ? "1" : "0"},
          {kSeedVariable, std::to_string(options.seed)},
          {kOnlyVariable, absl::StrJoin(options.only, "\n")},
          {kSkipVariable, absl::StrJoin(options.skip, "\n")}};
}

Options OptionsFromEnvironment() {
  return {.folder = Variable(kFolderVariable),
          .ticket = Variable(kTicketVariable),
          .stress = Variable(kStressVariable) == "1",
          .trap = Variable(kTrapVariable) == "1",
          .explain = Variable(kExplainVariable) == "1",
          .seed = std::strtoull(Variable(kSeedVariable).c_str(), nullptr, 10),
          .only = ListVariable(kOnlyVariable),
          .skip = ListVariable(kSkipVariable)};
}

}  // namespace ghostheap::session
