#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <string>

namespace ghostheap::testing {

// Compares what a program printed on CRuby and on the heap, and shows the first line that differs.
inline ::testing::AssertionResult SameTranscript(const std::string& cruby,
                                                 const std::string& heap) {
  if (cruby.empty()) return ::testing::AssertionFailure() << "the program printed nothing";
  if (cruby == heap) return ::testing::AssertionSuccess();
  const auto differs = std::ranges::mismatch(cruby, heap).in1;
  const std::string common(cruby.begin(), differs);
  const size_t start = common.rfind('\n') + 1;
  const auto line = [start](const std::string& text) {
    return text.substr(start, text.find('\n', start) - start);
  };
  return ::testing::AssertionFailure()
         << "line " << std::ranges::count(common, '\n') + 1 << " differs\nCRuby: " << line(cruby)
         << "\nheap:  " << line(heap);
}

}  // namespace ghostheap::testing
