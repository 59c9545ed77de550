#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "tests/bench/native/measure.h"

int main(int argc, char** argv) {
  const std::string_view name = argc > 1 ? argv[1] : "";
  std::vector<size_t> millions;
  for (int i = 2; i < argc; ++i) millions.push_back(std::strtoul(argv[i], nullptr, 10));
  const bool valid = name == "scaling" ? std::erase(millions, 0) == 0
                                       : millions.empty() && (name.empty() || name == "gcbench");
  if (!valid) {
    std::fprintf(stderr, "usage: %s [gcbench | scaling [MILLIONS...]]\n", argv[0]);
    return 2;
  }
  if (millions.empty()) millions = {1, 10, 100};
  if (name != "scaling") ghostheap::bench::RunGcBench();
  if (name != "gcbench") ghostheap::bench::RunScaling(millions);
  return 0;
}
