// A worked example of ghostheap/gtest.h. Its last test fails, to show what a ghost looks like.

#include <ghostheap/gtest.h>

namespace {

class LabelTest : public ghostheap::ExtensionTest {
 protected:
  void SetUp() override { Load(LABEL_EXTENSION); }
};

TEST_F(LabelTest, KeepsItsTextThroughACompaction) {
  const VALUE label = Call(Class("Label"), "new", "fragile");
  EXPECT_TRUE(NoGhosts());
  CompactNow();
  EXPECT_EQ(ToString(Call(label, "text")), "<fragile>");
}

TEST_F(LabelTest, RefusesANumber) {
  EXPECT_THROW(Call(Class("Label"), "new", 42), ghostheap::RubyError);
}

TEST_F(LabelTest, CarelessLabelKeepsItsText) {
  const VALUE label = Call(Class("Label"), "careless", "fragile");
  EXPECT_TRUE(NoGhosts());
  EXPECT_EQ(Inspect(Call(label, "text")), "\"<fragile>\"");
}

}  // namespace
