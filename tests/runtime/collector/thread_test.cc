#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <latch>
#include <thread>

#include "tests/runtime/support/heap_test.h"

namespace ghostheap::testing {
namespace {

template <typename Function>
void Unlocked(Function function) {
  gh_thread_call_without_lock(
      [](void* call) -> void* { return (*static_cast<Function*>(call))(), nullptr; }, &function);
}

// Returns the exit status of a child that runs the function.
template <typename Function>
int InChild(Function function) {
  const pid_t child = fork();
  if (child == 0) _exit(function());
  int status = -1;
  waitpid(child, &status, 0);
  return status;
}

// How many of the OS's pages in the range this process does not share.
size_t PrivatePages(uintptr_t address, size_t bytes) {
  constexpr int kExclusiveBit = 56;
  std::vector<uint64_t> entries(bytes / 4096);
  const int pagemap = open("/proc/self/pagemap", O_RDONLY);
  const auto wanted = static_cast<ssize_t>(entries.size() * 8);
  if (pread(pagemap, entries.data(), entries.size() * 8, static_cast<off_t>(address / 4096 * 8)) !=
      wanted)
    return SIZE_MAX;
  close(pagemap);
  size_t count = 0;
  for (uint64_t entry : entries) count += entry >> kExclusiveBit & 1;
  return count;
}

using ThreadTest = HeapTest;

TEST_F(ThreadTest, BlockedThreadsObjectIsPinnedAndUsableInASystemCall) {
  int ends[2];
  ASSERT_EQ(pipe(ends), 0);
  std::latch blocked(1);
  uint64_t number = 0;
  MakeGarbage(3 * kPairsPerPage);
  std::thread reader([&] {
    gh_thread_attach();
    const gh_value pair = NewPair(0);
    Unlocked([&] {
      blocked.count_down();
      EXPECT_EQ(read(ends[0], &PairAt(pair).number, 8), 8);
    });
    number = gh_inspect_is_object(pair) ? PairAt(pair).number : 0;
    gh_thread_detach();
  });
  Unlocked([&] { blocked.wait(); });
  gh_gc_compact();
  MoveEverything();
  const uint64_t sent = 77;
  EXPECT_EQ(write(ends[1], &sent, 8), 8);
  Unlocked([&] { reader.join(); });
  EXPECT_EQ(number, 77U);
}

TEST_F(ThreadTest, BlockingRegionCanTakeTheLockAndKeepsErrno) {
  const gh_value pair = NewPair(7);
  Unlocked([] {
    EXPECT_FALSE(gh_thread_has_lock());
    gh_thread_call_with_lock([](void*) -> void* { return MoveEverything(), nullptr; }, nullptr);
    errno = EINTR;
  });
  EXPECT_EQ(errno, EINTR);
  EXPECT_EQ(Stat("compact_count"), 1U);
  EXPECT_TRUE(gh_inspect_is_object(pair));
}

TEST_F(ThreadTest, YieldingLetsAWaiterRunAndAnExitDetaches) {
  bool ran = false;
  std::thread other([&] {
    EXPECT_FALSE(gh_thread_is_attached());
    gh_thread_attach();
    EXPECT_EQ(gh_thread_attach(), GH_WRONG_STATE);
    ran = true;
  });
  while (!ran) {
    std::this_thread::yield();
    gh_thread_yield();
  }
  other.join();
  gh_gc();
}

using ForkTest = HeapTest;

TEST_F(ForkTest, ChildCollectsWithoutTheOtherThreads) {
  BuildList(roots_[0], 1000, 1);
  std::atomic<bool> stop = false;
  std::thread other([&] {
    gh_thread_attach();
    while (!stop) {
      MakeGarbage(1000);
      gh_thread_yield();
    }
  });
  const auto use_heap = [&] {
    gh_gc_compact();
    Unlocked([] {});
    MakeGarbage(100'000);
    return gh_gc_verify_internal_consistency(nullptr, nullptr) == GH_OK &&
                   ListIsIntact(roots_[0], 1000)
               ? 0
               : 1;
  };
  for (int round = 0; round < 3; ++round) {
    EXPECT_EQ(InChild(use_heap), 0);
    Unlocked([&] {
      EXPECT_EQ(InChild([] {
                  gh_thread_call_with_lock([](void*) -> void* { return gh_gc(), nullptr; },
                                           nullptr);
                  return 0;
                }),
                0);
    });
  }
  stop = true;
  Unlocked([&] { other.join(); });
}

TEST_F(ForkTest, ChildOfAnUnattachedThreadIsRefusedTheHeap) {
  std::thread([] {
    EXPECT_EQ(InChild([] { return gh_thread_attach() == GH_WRONG_STATE ? 0 : 1; }), 0);
  }).join();
}

TEST_F(ForkTest, ChildsCollectionsDirtyNoCompactedPage) {
  BuildList(roots_[0], 30 * kPairsPerPage + 7, 2);
  gh_gc_compact();
  const uintptr_t heap = Stat("heap_address");
  const size_t bytes = Stat("resident_page_bytes");
  EXPECT_EQ(InChild([&] {
              MakeGarbage(200'000);
              for (int i = 0; i < 4; ++i) gh_gc();
              if (PrivatePages(heap, bytes) != 0) return 1;
              // Shows that a write would be seen.
              ++PairAt(roots_[0]).number;
              return PrivatePages(heap, bytes) == 1 ? 0 : 2;
            }),
            0);
}

}  // namespace
}  // namespace ghostheap::testing
