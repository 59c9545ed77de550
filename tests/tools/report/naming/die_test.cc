#include "tools/report/symbols/die.h"

#include <fcntl.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include "tests/tools/report/naming/verify.h"

namespace ghostheap::report {
namespace {

using Visits = std::vector<std::pair<const void*, size_t>>;

void Recurse(const Die& parent, size_t depth, int skipped_tag, Visits& visits) {
  for (const Die& child : parent.children()) {
    visits.emplace_back(child.id(), depth);
    if (child.tag() != skipped_tag) Recurse(child, depth + 1, skipped_tag, visits);
  }
}

TEST(Die, WalksWhatARecursionOnChildrenWould) {
  const int file = open((kBuilt + "/O2/names.so").c_str(), O_RDONLY | O_CLOEXEC);
  Dwarf* dwarf = dwarf_begin(file, DWARF_C_READ);
  Dwarf_Die unit;
  size_t total = 0;
  for (Dwarf_CU* cu = nullptr;
       !dwarf_get_units(dwarf, cu, &cu, nullptr, nullptr, &unit, nullptr);) {
    for (const int skipped_tag : {0, int{DW_TAG_inlined_subroutine}, int{DW_TAG_class_type}}) {
      Visits walked;
      Die(unit).Walk([&](const Die& die, size_t depth) {
        walked.emplace_back(die.id(), depth);
        return die.tag() != skipped_tag;
      });
      Visits expected;
      Recurse(Die(unit), 0, skipped_tag, expected);
      EXPECT_EQ(walked, expected);
      total += walked.size();
    }
  }
  EXPECT_GT(total, 1000);
  dwarf_end(dwarf);
  close(file);
}

}  // namespace
}  // namespace ghostheap::report
