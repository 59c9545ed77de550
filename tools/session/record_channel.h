#pragma once

#include <chrono>
#include <optional>
#include <string>

#include "tools/session/records.h"

namespace ghostheap::session {

// A file of records for a process that cannot open one, and that may outlive the program.
//
//   the program:   Open, make the snapshot, destroy its own copy
//   the snapshot:  Append any number of times, Finish
//
// The command line waits while any copy is open. A channel that nobody finished is lost work, so
// the program finishes the channel of a snapshot that it could not make, or whose work it repeats.
class RecordChannel {
 public:
  // Nothing, with errno set, if the file cannot be made.
  static std::optional<RecordChannel> Open(const std::string& folder);

  RecordChannel(RecordChannel&& other) noexcept;
  RecordChannel& operator=(RecordChannel&& other) noexcept;
  ~RecordChannel();

  int descriptor() const { return descriptor_; }

  // These two need no system call but write. After a failed Append the channel stays unfinished.
  bool Append(const Record& record);
  void Finish();

 private:
  explicit RecordChannel(int descriptor) : descriptor_(descriptor) {}

  int descriptor_;
  bool is_whole_ = true;
};

bool IsChannelOpen(const std::string& path);

// Waits until no channel in `folder` is open. Returns false if `patience` ran out first, or one
// of the blocked signals that ask a process to stop arrived.
bool AwaitChannels(const std::string& folder, std::chrono::milliseconds patience);

}  // namespace ghostheap::session
