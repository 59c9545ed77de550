#include "tools/session/claims.h"

#include <unistd.h>

#include <array>
#include <cerrno>
#include <functional>

namespace ghostheap::session {

// A claim is a symbolic link to its owner's process ID, which is made in one step.
bool Claim(const std::string& folder, const std::string& task) {
  const std::string path = folder + "/" + std::to_string(std::hash<std::string>()(task)) + ".claim";
  const std::string self = std::to_string(getpid());
  if (symlink(self.c_str(), path.c_str()) == 0 || errno != EEXIST) return true;
  std::array<char, 16> owner = {};
  return readlink(path.c_str(), owner.data(), owner.size() - 1) < 0 || self == owner.data();
}

}  // namespace ghostheap::session
