#include "tools/verify/process/block_index.h"

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <cstdlib>
#include <map>
#include <memory>
#include <tuple>

namespace ghostheap::verify {
namespace {

using Fields = std::tuple<Word, size_t, StackId, bool>;

Fields FieldsOf(const Block& block) {
  return {block.address, block.size, block.stack, block.is_table};
}

// Few enough that blocks replace each other and share records, on both sides of a leaf's edge.
Word AnyAddress() {
  return *rc::gen::element<Word>(0x7f0000000000 - 64, 0x10000, 0x550000ff0000) +
         kWordSize * *rc::gen::resize(rc::kNominalSize, rc::gen::inRange<Word>(0, 16));
}

Block AnyBlock() {
  return {AnyAddress(), *rc::gen::element<size_t>(0, 8, 4095, 4096, size_t{1} << 33),
          *rc::gen::element<StackId>(0, 1, (1 << 17) - 1, 1 << 17), *rc::gen::arbitrary<bool>()};
}

void AgreesWithAMap() {
  const auto index = std::make_unique<BlockIndex>();
  std::map<Word, Fields> model;
  for (int step = 0; step < 100; ++step) {
    const Block added = AnyBlock();
    index->Insert(added);
    model[added.address] = FieldsOf(added);

    const Word address = AnyAddress();
    RC_ASSERT(index->Contains(address) == model.contains(address));
    RC_ASSERT(!index->Contains(address + 1));
    const std::optional<Block> erased = index->Erase(address);
    RC_ASSERT(erased.has_value() == model.contains(address));
    if (erased) RC_ASSERT(FieldsOf(*erased) == model.extract(address).mapped());
  }
  std::vector<Fields> listed;
  index->Each([&](const Block& block) { listed.push_back(FieldsOf(block)); });
  std::vector<Fields> expected;
  expected.reserve(model.size());
  for (const auto& [address, fields] : model) expected.push_back(fields);
  RC_ASSERT(listed == expected);
  RC_ASSERT(index->size() == model.size());
}

TEST(BlockIndex, AgreesWithAMap) {
  setenv("RC_PARAMS", "seed=1 max_success=30 noshrink=1", 0);
  EXPECT_TRUE(rc::check(AgreesWithAMap));
}

TEST(BlockIndex, AWordThatOnlyEndsLikeABlocksAddressIsNoBlock) {
  constexpr Word kAddress = 0x5629841216c0;
  const auto index = std::make_unique<BlockIndex>();
  index->Insert({kAddress, 64});
  EXPECT_TRUE(index->Contains(kAddress));
  EXPECT_FALSE(index->Contains(kAddress | Word{1} << 48));
}

}  // namespace
}  // namespace ghostheap::verify
