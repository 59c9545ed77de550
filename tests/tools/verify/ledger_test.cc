#include "tools/verify/checks/references/ledger.h"

#include <gmock/gmock.h>

#include <vector>

namespace ghostheap::verify {
namespace {

using ::testing::ElementsAre;

std::vector<uint64_t> PassesOwed(Ledger& ledger, const Ledger::Account& account, int exposures) {
  std::vector<uint64_t> numbers;
  for (int i = 0; i < exposures; ++i) {
    if (const uint64_t number = ledger.Charge(account)) numbers.push_back(number);
  }
  return numbers;
}

TEST(Ledger, OwesPassesAtEverLongerIntervals) {
  Ledger ledger;
  EXPECT_THAT(PassesOwed(ledger, {1, Exposure::kAfterCall, 7}, 5000),
              ElementsAre(1, 16, 256, 4096));
  EXPECT_THAT(PassesOwed(ledger, {1, Exposure::kOnlyByStack, 0}, 5000), ElementsAre(1));
}

TEST(Ledger, ABusyAccountTakesNothingFromAnother) {
  Ledger ledger;
  PassesOwed(ledger, {1, Exposure::kAfterCall, 7}, 100'000);
  EXPECT_EQ(ledger.Charge({2, Exposure::kAfterCall, 7}), 1U);
  EXPECT_EQ(ledger.Charge({1, Exposure::kDuringCall, 7}), 1U);
  EXPECT_EQ(ledger.Charge({1, Exposure::kAfterCall, 8}), 1U);
}

}  // namespace
}  // namespace ghostheap::verify
