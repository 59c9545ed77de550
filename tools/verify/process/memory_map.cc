#include "tools/verify/process/memory_map.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

namespace ghostheap::verify {
namespace {

constexpr long kLargeProcessKilobytes = 48 << 10;
// Beyond this it would stall the program, which is better off with its faults spread out.
constexpr long kHugeProcessKilobytes = 256 << 10;
// Snapshots come in bursts, and the next one would protect the pages again.
constexpr long kBurstMilliseconds = 100;
constexpr size_t kReservationBytes = size_t{4} << 30;
constexpr size_t kMaxDetachedBytes = size_t{4} << 20;  // The program waits for the copy.
constexpr size_t kBytesPerRead = size_t{32} << 20;

// From /proc/self/pagemap. Any other page would have to be allocated or copied.
bool IsOursAlone(uint64_t entry) {
  constexpr uint64_t kPresent = uint64_t{1} << 63;
  constexpr uint64_t kOfFile = uint64_t{1} << 61;
  constexpr uint64_t kExclusive = uint64_t{1} << 56;
  return (entry & (kPresent | kOfFile | kExclusive)) == (kPresent | kExclusive);
}

void EachRunIn(int page_map, Range pages, std::vector<uint64_t>& entries,
               absl::FunctionRef<void(Range)> visit) {
  entries.resize(pages.size() / kPageSize);
  const size_t bytes = entries.size() * sizeof(uint64_t);
  const auto offset = static_cast<off_t>(pages.begin / kPageSize * sizeof(uint64_t));
  if (pread(page_map, entries.data(), bytes, offset) != static_cast<ssize_t>(bytes)) return;
  const auto address_of = [&](auto entry) {
    return pages.begin + static_cast<size_t>(entry - entries.begin()) * kPageSize;
  };
  for (auto end = entries.begin(); end != entries.end();) {
    const auto begin = std::find_if(end, entries.end(), IsOursAlone);
    end = std::find_if_not(begin, entries.end(), IsOursAlone);
    if (begin != end) visit({address_of(begin), address_of(end)});
  }
}

// A snapshot must not use stdio, whose lock another thread of the program may have held.
std::string TextOf(const char* path) {
  const int file = open(path, O_RDONLY | O_CLOEXEC);
  if (file < 0) return "";
  std::string text;
  for (ssize_t count = 1; count > 0;) {
    const size_t size = text.size();
    text.resize(size + kPageSize);
    count = TEMP_FAILURE_RETRY(read(file, &text[size], kPageSize));
    text.resize(size + static_cast<size_t>(std::max<ssize_t>(count, 0)));
  }
  close(file);
  return text;
}

}  // namespace

// Each line of the file starts "begin-end rwxs".
void EachMapping(absl::FunctionRef<void(const Mapping&)> visit) {
  const std::string text = TextOf("/proc/self/maps");
  for (size_t at = 0, next = 0; (next = text.find('\n', at)) != std::string::npos; at = next + 1) {
    char* rest = nullptr;
    const Word begin = strtoul(&text[at], &rest, 16);
    const Word end = strtoul(rest + 1, &rest, 16);
    const std::string_view line(rest, &text[next]);
    // Shared memory that has no file goes by the name of /dev/zero.
    const bool is_of_file =
        line.find(" /") != std::string::npos && line.find(" /dev/zero") == std::string::npos;
    visit({{begin, end}, rest[2] == 'w', rest[4] == 's', is_of_file});
  }
}

void DetachMappedFiles() {
  EachMapping([](const Mapping& mapping) {
    const size_t size = mapping.pages.size();
    if (!mapping.is_shared || !mapping.is_of_file || size > kMaxDetachedBytes) return;
    void* copy = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (copy == MAP_FAILED) return;
    // This stops without a signal at a page that is protected, or beyond the end of the file.
    const iovec to = {copy, size};
    const iovec from = {reinterpret_cast<void*>(mapping.pages.begin), size};
    process_vm_readv(getpid(), &to, 1, &from, 1, 0);
    mremap(copy, size, size, MREMAP_MAYMOVE | MREMAP_FIXED, from.iov_base);
  });
}

bool IsAddressSpaceLimited() {
  rlimit limit = {};
  return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

size_t PeakResidentBytes() {
  rusage usage = {};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<size_t>(usage.ru_maxrss) << 10;
}

size_t ResidentBytes() {
  size_t all_pages = 0;
  size_t resident_pages = 0;
  std::istringstream(TextOf("/proc/self/statm")) >> all_pages >> resident_pages;
  return resident_pages * kPageSize;
}

void EachRunOfOwnPages(absl::FunctionRef<void(Range)> visit) {
  const int page_map = open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
  if (page_map < 0) return;
  std::vector<uint64_t> entries;
  EachMapping([&](const Mapping& mapping) {
    const Range pages = mapping.pages;
    if (!mapping.is_writable || mapping.is_shared || pages.size() >= kReservationBytes) return;
    for (Word at = pages.begin, end = 0; at < pages.end; at = end) {
      end = std::min(pages.end, at - at % kBytesPerRead + kBytesPerRead);
      EachRunIn(page_map, {at, end}, entries, visit);
    }
  });
  close(page_map);
}

void RestoreWriteAccess() {
  rusage usage = {};
  if (getrusage(RUSAGE_SELF, &usage) != 0 || usage.ru_maxrss < kLargeProcessKilobytes ||
      usage.ru_maxrss > kHugeProcessKilobytes)
    return;
  static long previous = 0;
  const long now = usage.ru_utime.tv_sec * 1000 + usage.ru_utime.tv_usec / 1000;
  if (now - std::exchange(previous, now) < kBurstMilliseconds) return;
  EachRunOfOwnPages([](Range run) {
    madvise(reinterpret_cast<void*>(run.begin), run.size(), MADV_POPULATE_WRITE);
  });
}

}  // namespace ghostheap::verify
