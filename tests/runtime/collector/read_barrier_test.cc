#include <sys/mman.h>

#include <csignal>

#include "tests/runtime/support/subclass_scene.h"

namespace ghostheap::testing {
namespace {

void TouchForeignPage(void* /*box*/) {
  *static_cast<volatile char*>(mmap(nullptr, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) =
      1;
}

void (*CurrentFaultHandler())(int) {
  struct sigaction current {};
  sigaction(SIGSEGV, nullptr, &current);
  return current.sa_handler;
}

using ReadBarrierTest = SubclassScene;

TEST_F(ReadBarrierTest, SubclassUnlinksItselfFromAMovedParent) {
  BuildScene();
  const auto handler = CurrentFaultHandler();
  gh_gc_compact();
  EXPECT_EQ(Stat("read_barrier_faults"), 1U);
  EXPECT_EQ(roots_[0], noted_[0]);
  EXPECT_EQ(Stat("total_moved_objects"), 0U);
  EXPECT_EQ(CurrentFaultHandler(), handler);
  ExpectUnlinked();
}

TEST_F(ReadBarrierTest, ParentMovesIfNothingTouchesIt) {
  BuildScene(gh_free);
  gh_gc_compact();
  EXPECT_EQ(Stat("read_barrier_faults"), 0U);
  EXPECT_NE(roots_[0], noted_[0]);
}

TEST_F(ReadBarrierTest, WorksOnAThreadThatBlocksSignals) {
  BuildScene();
  sigset_t all;
  sigset_t before;
  sigset_t after;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  gh_gc_compact();
  pthread_sigmask(SIG_SETMASK, &before, &after);
  EXPECT_EQ(sigismember(&after, SIGSEGV), 1);
  ExpectUnlinked();
}

TEST_F(ReadBarrierTest, CallThatNamesAMovedObjectCountsAsATouch) {
  static uint64_t id;
  BuildScene([](void* subclass) {
    id = gh_object_id(static_cast<Box*>(subclass)->content);
    gh_free(subclass);
  });
  gh_gc_compact();
  EXPECT_EQ(gh_object_from_id(id), roots_[0]);
}

TEST_F(ReadBarrierTest, UnrelatedFaultGoesToThePreviousHandler) {
  const auto compact = [&] {
    BuildScene(TouchForeignPage);
    signal(SIGSEGV, [](int) { _exit(42); });
    gh_gc_compact();
  };
  EXPECT_EXIT(compact(), ::testing::ExitedWithCode(42), "");
}

TEST_F(ReadBarrierTest, UnrelatedFaultKillsAProgramWithoutAHandler) {
  const auto compact = [&] {
    BuildScene(TouchForeignPage);
    signal(SIGSEGV, SIG_DFL);
    gh_gc_compact();
  };
  EXPECT_EXIT(compact(), ::testing::KilledBySignal(SIGSEGV), "");
}

}  // namespace
}  // namespace ghostheap::testing
