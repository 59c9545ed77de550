#include "tools/verify/process/huge_pages.h"

#include <gtest/gtest.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <span>
#include <string>

namespace ghostheap::verify {
namespace {

constexpr size_t kMegabyte = size_t{1} << 20;
constexpr int kCollapse = 25;

std::span<char> Map(size_t size) {
  void* pages = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return {static_cast<char*>(pages), size};
}

bool KernelMergesPages() {
  const std::span<char> probe = Map(4 * kMegabyte);
  std::ranges::fill(probe, 'x');
  const bool merges = madvise(probe.data(), probe.size(), kCollapse) == 0;
  munmap(probe.data(), probe.size());
  return merges;
}

size_t BytesOf(const std::string& label) {
  std::ifstream totals("/proc/self/smaps_rollup");
  size_t kilobytes = 0;
  for (std::string word; totals >> word;) {
    if (word == label) totals >> kilobytes;
  }
  return kilobytes << 10;
}

auto ThreadCount() {
  return std::ranges::distance(std::filesystem::directory_iterator("/proc/self/task"));
}

TEST(HugePages, FullRangesAreMergedAndNothingElseChanges) {
  const bool can_merge = KernelMergesPages();
  ASSERT_EQ(prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0), 0);  // as Ruby does
  const std::span<char> full = Map(140 * kMegabyte);
  const std::span<char> sparse = Map(140 * kMegabyte);
  std::ranges::fill(full, 'x');
  for (size_t i = 0; i < sparse.size(); i += kMegabyte) sparse[i] = 'x';
  const size_t resident = BytesOf("Rss:");
  const auto threads = ThreadCount();

  MergePagesBesideProgram(full.size() / 2);
  while (ThreadCount() > threads) usleep(1000);

  EXPECT_EQ(BytesOf("AnonHugePages:") > full.size() / 4, can_merge);
  EXPECT_LT(BytesOf("Rss:"), resident + 8 * kMegabyte);
  EXPECT_EQ(std::ranges::count(full, 'x'), full.size());
  EXPECT_EQ(prctl(PR_GET_THP_DISABLE, 0, 0, 0, 0), 1);
}

}  // namespace
}  // namespace ghostheap::verify
