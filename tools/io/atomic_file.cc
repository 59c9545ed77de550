#include "tools/io/atomic_file.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <filesystem>

#include "tools/io/descriptor.h"

namespace ghostheap::io {
namespace {

namespace fs = std::filesystem;

constexpr int kMaxLinks = 40;

// Holds back the signals that would end the process while a temporary file exists.
class SignalsHeld {
 public:
  SignalsHeld() {
    sigset_t held;
    sigemptyset(&held);
    for (int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT}) sigaddset(&held, signal);
    pthread_sigmask(SIG_BLOCK, &held, &previous_);
  }
  ~SignalsHeld() { pthread_sigmask(SIG_SETMASK, &previous_, nullptr); }

 private:
  sigset_t previous_{};
};

// Streams cannot be replaced. /dev/stdout is one even when it leads to a regular file.
bool IsStream(const std::string& path) {
  struct stat info {};
  if (stat(path.c_str(), &info) != 0 || S_ISDIR(info.st_mode)) return false;
  return !S_ISREG(info.st_mode) || path.starts_with("/dev/std") || path.starts_with("/dev/fd/") ||
         path.starts_with("/proc/self/fd/");
}

// Unlike fs::canonical, follows a link whose target does not exist yet.
fs::path FollowLinks(fs::path path) {
  std::error_code error;
  for (int links = 0; links < kMaxLinks && fs::is_symlink(path, error); ++links) {
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  return path;
}

mode_t PermissionsFor(const fs::path& path) {
  struct stat info {};
  if (stat(path.c_str(), &info) == 0) return info.st_mode & 0777;
  const mode_t mask = umask(0);
  umask(mask);
  return 0666 & ~mask;
}

// The new file is private to the user until it is complete.
Descriptor CreateBeside(const fs::path& target, std::string& name) {
  std::error_code error;
  if (fs::is_directory(target, error)) {
    errno = EISDIR;
    return Descriptor(-1);
  }
  if (access(target.c_str(), W_OK) != 0 && (errno != ENOENT || target.empty())) {
    return Descriptor(-1);
  }
  name = target.parent_path() / ".ghostheap-XXXXXX";
  return Descriptor(mkostemp(name.data(), O_CLOEXEC));
}

absl::Status WriteStream(const std::string& path, std::string_view contents) {
  const Descriptor stream(path == "-" ? dup(STDOUT_FILENO)
                                      : open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
  if (stream.valid() && WriteAll(stream.get(), contents)) return absl::OkStatus();
  return SystemError("write", path == "-" ? "to standard output" : path);
}

}  // namespace

absl::Status WriteFileAtomically(const std::string& path, std::string_view contents) {
  if (path == "-" || IsStream(path)) return WriteStream(path, contents);

  const SignalsHeld held;
  const fs::path target = FollowLinks(path);
  std::string temporary;
  const Descriptor file = CreateBeside(target, temporary);
  if (!file.valid()) return SystemError("write", path);
  if (WriteAll(file.get(), contents) && fsync(file.get()) == 0) {
    fchmod(file.get(), PermissionsFor(target));  // some file systems have no permissions
    if (rename(temporary.c_str(), target.c_str()) == 0) return absl::OkStatus();
  }
  absl::Status failure = SystemError("write", path);
  unlink(temporary.c_str());
  return failure;
}

absl::Status CheckWritable(const std::string& path) {
  if (path == "-") return absl::OkStatus();
  if (IsStream(path)) {
    return access(path.c_str(), W_OK) == 0 ? absl::OkStatus() : SystemError("write", path);
  }
  const SignalsHeld held;
  std::string temporary;
  if (!CreateBeside(FollowLinks(path), temporary).valid()) return SystemError("write", path);
  unlink(temporary.c_str());
  return absl::OkStatus();
}

}  // namespace ghostheap::io
