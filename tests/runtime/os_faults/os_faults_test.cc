// Makes each of the collector's calls to the OS fail in turn. This program's own definitions of the
// calls take the place of the C library's.

#include <dlfcn.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <csignal>
#include <fstream>

#include "tests/runtime/support/subclass_scene.h"

namespace {

struct Injection {
  const char* call = nullptr;
  int skip = 0;      // calls that succeed first
  int failures = 0;  // calls that fail then
  int injected = 0;
} injection;

// Sanitizers make these calls before they can run instrumented code.
#define GH_UNINSTRUMENTED __attribute__((no_sanitize("address", "thread", "undefined")))

GH_UNINSTRUMENTED bool ShouldFail(const char* call) {
  if (injection.failures == 0 || std::strcmp(call, injection.call) != 0) return false;
  if (injection.skip-- > 0) return false;
  --injection.failures;
  ++injection.injected;
  errno = ENOMEM;
  return true;
}

}  // namespace

#define GH_NEXT(function) reinterpret_cast<decltype(&(function))>(dlsym(RTLD_NEXT, #function))

#pragma GCC visibility push(default)
extern "C" {

GH_UNINSTRUMENTED void* mmap(void* address, size_t bytes, int access, int flags, int file,
                             off_t offset) noexcept {
  return ShouldFail("mmap") ? MAP_FAILED
                            : GH_NEXT(mmap)(address, bytes, access, flags, file, offset);
}

GH_UNINSTRUMENTED int munmap(void* address, size_t bytes) noexcept {
  return ShouldFail("munmap") ? -1 : GH_NEXT(munmap)(address, bytes);
}

GH_UNINSTRUMENTED int mprotect(void* address, size_t bytes, int access) noexcept {
  return ShouldFail("mprotect") ? -1 : GH_NEXT(mprotect)(address, bytes, access);
}

GH_UNINSTRUMENTED int madvise(void* address, size_t bytes, int advice) noexcept {
  return ShouldFail("madvise") ? -1 : GH_NEXT(madvise)(address, bytes, advice);
}

GH_UNINSTRUMENTED int sigaction(int signal, const struct sigaction* action,
                                struct sigaction* old) noexcept {
  return ShouldFail("sigaction") ? -1 : GH_NEXT(sigaction)(signal, action, old);
}
}
#pragma GCC visibility pop

namespace ghostheap::testing {
namespace {

class OsFaultTest : public SubclassScene {
 protected:
  void SetUp() override {}

  void TearDown() override {
    injection = {};
    HeapTest::TearDown();
  }

  // Reaches every call: growth, the read barrier and its fault, quarantine, release and shutdown.
  void RunWholeLife() {
    roots_ = {};
    Start(nullptr);
    BuildScene();
    gh_gc_compact();
    WithoutTrace([&] { ExpectUnlinked(); });

    const size_t length = BuildList(roots_[2], 20 * kPairsPerPage, 3);
    auto options = Sized<gh_move_options>();
    options.flags = GH_MOVE_QUARANTINE;
    gh_inspect_move_all(&options);
    gh_gc_compact();
    EXPECT_TRUE(ListIsIntact(roots_[2], length));
    EXPECT_EQ(gh_gc_verify_internal_consistency(nullptr, nullptr), GH_OK);
    EXPECT_EQ(BuildList(roots_[3], 1000), 1000U);
    gh_shutdown();
  }
};

TEST_F(OsFaultTest, EachSingleFailureLeavesAUsableHeap) {
  for (const char* call : {"mmap", "munmap", "mprotect", "madvise", "sigaction"}) {
    int skip = 0;
    do {
      SCOPED_TRACE(std::string(call) + " number " + std::to_string(skip));
      injection = {call, skip++, 1};
      RunWholeLife();
    } while (injection.injected != 0 && !HasFailure());
    EXPECT_GT(skip, 2) << call;
  }
}

TEST_F(OsFaultTest, InitFailsCleanlyWithoutAddressSpace) {
  injection = {"mmap", 0, 1000};
  EXPECT_EQ(gh_init(nullptr), GH_OUT_OF_MEMORY);
  injection = {};
  EXPECT_STREQ(gh_last_error(), "the OS refuses to reserve address space for the heap");
  RunWholeLife();
}

TEST_F(OsFaultTest, LastingFailureStopsGrowthAndSkipsCompaction) {
  Start(nullptr);
  BuildScene();
  injection = {"mprotect", 0, 1000};
  gh_gc_compact();
  EXPECT_EQ(Stat("skipped_compactions"), 1U);
  WithoutTrace([&] { ExpectUnlinked(); });
  const size_t length = BuildList(roots_[2], SIZE_MAX);
  EXPECT_TRUE(ListIsIntact(roots_[2], length));
  injection = {};
  EXPECT_EQ(BuildList(roots_[3], 100'000), 100'000U);
}

// The sanitizers need mappings and address space of their own.
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)

TEST_F(OsFaultTest, RealMappingLimitSkipsCompaction) {
  size_t limit = 0;
  std::ifstream("/proc/sys/vm/max_map_count") >> limit;
  if (limit == 0 || limit > 2'000'000) GTEST_SKIP() << "vm.max_map_count is " << limit;
  Start(nullptr);
  BuildScene();
  const size_t bytes = 2 * limit * 4096;
  auto* filler = static_cast<char*>(
      mmap(nullptr, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
  ASSERT_NE(filler, MAP_FAILED);
  for (char* page = filler; mprotect(page, 4096, PROT_READ) == 0;) page += 2 * 4096;
  gh_gc_compact();
  munmap(filler, bytes);
  EXPECT_EQ(Stat("skipped_compactions"), 1U);
  ExpectUnlinked();
}

TEST_F(OsFaultTest, ReservationShrinksUnderAnAddressSpaceLimit) {
  const auto run = [&] {
    size_t pages_used = 0;
    std::ifstream("/proc/self/statm") >> pages_used;
    const rlimit limit{pages_used * 4096 + (512 << 20), RLIM_INFINITY};
    setrlimit(RLIMIT_AS, &limit);
    Start(nullptr);
    _exit(BuildList(roots_[0], 100'000) == 100'000 && Stat("heap_reserved_bytes") < 512 << 20 ? 0
                                                                                              : 1);
  };
  EXPECT_EXIT(run(), ::testing::ExitedWithCode(0), "");
}

#endif

}  // namespace
}  // namespace ghostheap::testing
