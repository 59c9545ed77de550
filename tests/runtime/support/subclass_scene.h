// A class that unlinks itself from its parent when it is freed, with the parent placed to move
// first.
#pragma once

#include "tests/runtime/support/heap_test.h"

namespace ghostheap::testing {

class SubclassScene : public HeapTest {
 protected:
  static constexpr size_t kSurvivors = 100;

  static void Unlink(void* subclass) {
    --PairAt(static_cast<Box*>(subclass)->content).number;
    gh_free(subclass);
  }

  // The first page is garbage, the second has the dead subclass, and the third has the parent
  // (roots_[0], noted_[0]) and a list. The parent's number counts its subclasses.
  void BuildScene(gh_function free = Unlink) {
    MakeGarbage(kPairsPerPage);
    WithoutTrace([&] {
      const gh_value subclass =
          NewBox(BoxType(MarkBoxMovable, UpdateBox, free, GH_TYPED_FREE_IMMEDIATELY), GH_NULL);
      MakeGarbage(kPairsPerPage);
      BoxOf(subclass).content = noted_[0] = roots_[0] = NewPair(1);
    });
    BuildList(roots_[1], kSurvivors);
  }

  void ExpectUnlinked() {
    EXPECT_EQ(PairAt(roots_[0]).number, 0U);
    EXPECT_TRUE(ListIsIntact(roots_[1], kSurvivors));
  }
};

}  // namespace ghostheap::testing
