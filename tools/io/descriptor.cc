#include "tools/io/descriptor.h"

#include <poll.h>

#include <cerrno>
#include <cstring>

#include "absl/strings/str_format.h"

namespace ghostheap::io {

absl::Status SystemError(std::string_view action, std::string_view path) {
  const char* reason = std::strerror(errno);
  return absl::UnavailableError(absl::StrFormat("cannot %s %s: %s", action, path, reason));
}

bool WriteAll(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(static_cast<size_t>(written));
    } else if (errno == EAGAIN) {
      // A child that shared this pipe may have left it non-blocking.
      pollfd writable{descriptor, POLLOUT, 0};
      poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      return false;
    }
  }
  return true;
}

}  // namespace ghostheap::io
