#include "tools/verify/process/sandbox.h"

#include <gmock/gmock.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <filesystem>

#include "tests/support/scratch_directory.h"
#include "tools/session/record_channel.h"
#include "tools/session/record_file.h"

namespace ghostheap::verify {
namespace {

using std::chrono::milliseconds;

template <typename Body>
pid_t StartSandboxed(int kept_descriptor, Body body) {
  const pid_t child = fork();
  if (child == 0) _exit(EnterSandbox(0, kept_descriptor) && body() ? 0 : 1);
  return child;
}

int StatusOf(pid_t child) {
  int status = 0;
  waitpid(child, &status, 0);
  return status;
}

TEST(Sandbox, RefusesTheSystemCallsOfOtherArchitectures) {
  const testing::ScratchDirectory folder;
  folder.Write("journal", "");
  const std::string journal = folder.path() / "journal";
  void* low = mmap(nullptr, kPageSize, PROT_READ | PROT_WRITE,
                   MAP_PRIVATE | MAP_ANONYMOUS | MAP_32BIT, -1, 0);
  ASSERT_NE(low, MAP_FAILED);
  journal.copy(static_cast<char*>(low), kPageSize - 1);
  StatusOf(StartSandboxed(-1, [&] {
    long call = SYS_mprotect;  // unlink on i386
    asm volatile("int $0x80" : "+a"(call) : "b"(low) : "memory", "r8", "r9", "r10", "r11");
    return true;
  }));
  munmap(low, kPageSize);
  EXPECT_TRUE(std::filesystem::exists(journal));

  constexpr long kX32 = 0x40000000;
  EXPECT_EQ(
      StatusOf(StartSandboxed(-1, [] { return syscall(kX32 | SYS_getpid) < 0 && errno == EIO; })),
      0);
}

TEST(Sandbox, ASignalEndsTheWaitForAChannel) {
  const testing::ScratchDirectory folder;
  const std::optional<session::RecordChannel> channel = session::RecordChannel::Open(folder.path());
  sigset_t blocked;
  sigemptyset(&blocked);
  sigaddset(&blocked, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &blocked, nullptr);
  raise(SIGTERM);
  EXPECT_FALSE(session::AwaitChannels(folder.path(), std::chrono::hours(1)));
  EXPECT_EQ(sigwaitinfo(&blocked, nullptr), SIGTERM);
  pthread_sigmask(SIG_UNBLOCK, &blocked, nullptr);
}

TEST(Sandbox, AChannelIsAwaitedAndCanBeWrittenInside) {
  const testing::ScratchDirectory folder;
  std::optional<session::RecordChannel> channel = session::RecordChannel::Open(folder.path());
  ASSERT_TRUE(channel);
  EXPECT_FALSE(session::AwaitChannels(folder.path(), milliseconds(5)));
  EXPECT_EQ(session::ReadRecords(folder.path()).unfinished_channels, 0);

  const pid_t child = StartSandboxed(channel->descriptor(), [&] {
    channel->Append(session::Loss{"said inside"});
    channel->Finish();
    return write(STDERR_FILENO, "", 0) < 0 && errno == EIO;
  });
  channel.reset();
  EXPECT_TRUE(session::AwaitChannels(folder.path(), milliseconds(60'000)));
  const session::Records records = session::ReadRecords(folder.path());
  EXPECT_EQ(records.losses.size(), 1);
  EXPECT_EQ(records.unfinished_channels, 0);
  EXPECT_EQ(StatusOf(child), 0);
}

}  // namespace
}  // namespace ghostheap::verify
