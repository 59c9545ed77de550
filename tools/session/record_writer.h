#pragma once

#include <sys/types.h>

#include <atomic>
#include <cstdint>
#include <deque>
#include <string>

#include "tools/session/records.h"

namespace ghostheap::session {

// The tally file, which every process maps when it starts. Memory can still be written when the
// disk is full and when no descriptor is left, so the command line always learns of a lost record.
struct Tally {
  std::atomic<uint32_t> unwritten_records;
  std::atomic<int> last_error;
};

// Writes one process's records. One that cannot be written is counted in the tally until it can.
class RecordWriter {
 public:
  explicit RecordWriter(std::string folder);
  ~RecordWriter();
  RecordWriter(const RecordWriter&) = delete;
  RecordWriter& operator=(const RecordWriter&) = delete;

  void Write(const Record& record);
  void Retry();

 private:
  void LeaveBacklogToParent();

  std::string folder_;
  Tally unshared_tally_ = {};  // for a daemon that starts after the run
  Tally* tally_ = &unshared_tally_;
  std::deque<std::string> backlog_;
  pid_t backlog_owner_ = 0;
};

// For the command line, before the run. Returns false, with errno set, if there is no room.
bool CreateTally(const std::string& folder);

// Says what the tally counts as lost, or is empty.
std::string DescribeTally(const std::string& folder);

}  // namespace ghostheap::session
