#include "tools/session/record_writer.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "absl/strings/str_cat.h"
#include "tools/session/environment.h"
#include "tools/session/files.h"
#include "tools/session/record_file.h"

namespace ghostheap::session {
namespace {

// Records beyond these stay counted as lost.
constexpr size_t kMaxBacklog = 4096;

}  // namespace

RecordWriter::RecordWriter(std::string folder) : folder_(std::move(folder)) {
  const int file = OpenSessionFile(folder_.c_str(), kTallyFile);
  if (file < 0) return;
  void* page = mmap(nullptr, sizeof(Tally), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (page != MAP_FAILED) tally_ = static_cast<Tally*>(page);
  close(file);
}

RecordWriter::~RecordWriter() {
  if (tally_ != &unshared_tally_) munmap(tally_, sizeof(Tally));
}

void RecordWriter::Write(const Record& record) {
  Retry();
  const std::string line = ToLine(record);
  if (backlog_.empty()) {
    if (AppendLine(folder_, line)) return;
    tally_->last_error = errno;
  }
  ++tally_->unwritten_records;
  backlog_owner_ = getpid();
  // The line break ends whatever part of a line a full disk took.
  if (backlog_.size() < kMaxBacklog) backlog_.push_back("\n" + line);
}

void RecordWriter::Retry() {
  LeaveBacklogToParent();
  while (!backlog_.empty() && AppendLine(folder_, backlog_.front())) {
    backlog_.pop_front();
    --tally_->unwritten_records;
  }
}

void RecordWriter::LeaveBacklogToParent() {
  if (!backlog_.empty() && backlog_owner_ != getpid()) backlog_.clear();
}

bool CreateTally(const std::string& folder) {
  const std::string path = folder + "/" + kTallyFile;
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  if (file < 0) return false;
  // Written, because a hole would need room on the disk later.
  const bool is_written = WriteLine(file, std::string(sizeof(Tally), '\0'));
  const int error = errno;
  close(file);
  errno = error;
  return is_written;
}

std::string DescribeTally(const std::string& folder) {
  Tally tally = {};
  const int file = OpenInFolder(folder.c_str(), kTallyFile);
  const bool is_read = file >= 0 && read(file, &tally, sizeof tally) == sizeof tally;
  if (file >= 0) close(file);
  if (!is_read) return "the command removed the records in " + folder;
  const uint32_t count = tally.unwritten_records;
  if (count == 0) return "";
  return absl::StrCat(count, count == 1 ? " record" : " records", " could not be written in ",
                      folder, ": ", std::strerror(tally.last_error));
}

}  // namespace ghostheap::session
