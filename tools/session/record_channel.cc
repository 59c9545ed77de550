#include "tools/session/record_channel.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <filesystem>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "tools/session/environment.h"
#include "tools/session/files.h"
#include "tools/session/record_file.h"

namespace ghostheap::session {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds kPollInterval{2};

bool IsAskedToStop() {
  sigset_t pending;
  sigpending(&pending);
  return std::ranges::any_of(std::array{SIGINT, SIGTERM, SIGHUP, SIGQUIT},
                             [&](int signal) { return sigismember(&pending, signal) == 1; });
}

}  // namespace

bool IsChannelOpen(const std::string& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return false;
  const bool is_open = flock(file, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  close(file);
  return is_open;
}

std::optional<RecordChannel> RecordChannel::Open(const std::string& folder) {
  const std::string name =
      absl::StrCat(getpid(), "-", Clock::now().time_since_epoch().count(), kChannelSuffix);
  const int file = OpenSessionFile(folder.c_str(), name);
  if (file < 0) return std::nullopt;
  // The lock belongs to the open file, so it lasts until the last copy of the descriptor is closed.
  TEMP_FAILURE_RETRY(flock(file, LOCK_EX));
  return RecordChannel(file);
}

RecordChannel::RecordChannel(RecordChannel&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)), is_whole_(other.is_whole_) {}

RecordChannel& RecordChannel::operator=(RecordChannel&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  std::swap(is_whole_, other.is_whole_);
  return *this;
}

RecordChannel::~RecordChannel() {
  if (descriptor_ >= 0) close(descriptor_);
}

bool RecordChannel::Append(const Record& record) {
  const bool is_written = WriteLine(descriptor_, ToLine(record));
  is_whole_ = is_whole_ && is_written;
  return is_written;
}

void RecordChannel::Finish() {
  if (is_whole_) WriteLine(descriptor_, kFinishLine);
}

bool AwaitChannels(const std::string& folder, std::chrono::milliseconds patience) {
  const auto deadline = Clock::now() + patience;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    if (entry.path().extension() != kChannelSuffix) continue;
    while (IsChannelOpen(entry.path())) {
      if (Clock::now() >= deadline || IsAskedToStop()) return false;
      std::this_thread::sleep_for(kPollInterval);
    }
  }
  return true;
}

}  // namespace ghostheap::session
