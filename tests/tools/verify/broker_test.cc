#include "tools/session/broker.h"

#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>

#include "tests/support/scratch_directory.h"
#include "tools/session/files.h"

namespace ghostheap::session {
namespace {

TEST(Broker, OpensOnlyTheSessionsFilesAndOnlyForTheTicket) {
  const testing::ScratchDirectory folder;
  const std::string unreachable = folder.path() / "unreachable";
  const auto opens = [&](const std::string& ticket, const char* name) {
    UseTicket(ticket.c_str());
    const int file = OpenSessionFile(unreachable.c_str(), name);
    UseTicket(nullptr);
    return file >= 0 && close(file) == 0;
  };
  std::unique_ptr<Broker> broker = Broker::Start(folder.path());
  ASSERT_NE(broker, nullptr);
  const std::string ticket = broker->ticket();
  std::string wrong = ticket;
  wrong[kSocketNameSize] ^= 1;

  EXPECT_FALSE(opens(wrong, "1.jsonl"));
  EXPECT_FALSE(opens(ticket, "./1.jsonl"));
  EXPECT_FALSE(opens(ticket, "other"));
  EXPECT_TRUE(std::filesystem::is_empty(folder.path()));
  EXPECT_TRUE(opens(ticket, "1.jsonl"));
  EXPECT_TRUE(opens(ticket, "1-2.channel"));
  broker.reset();
  EXPECT_FALSE(opens(ticket, "1.jsonl"));
}

}  // namespace
}  // namespace ghostheap::session
