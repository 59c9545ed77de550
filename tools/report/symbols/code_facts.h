#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "tools/report/symbols/elf_image.h"

namespace ghostheap::report {

// What one pass over a library's instructions finds. Functions are known by their start.
struct CodeFacts {
  struct Call {
    std::string callee;
    std::string text;                 // a string among its arguments, or the name of an ID
    std::vector<uint64_t> arguments;  // the globals that its arguments were loaded from
  };

  struct Store {
    uint64_t instruction = 0;
    uint64_t result_of = 0;  // the return address of the call that made the value
  };

  // Anything but a plain store.
  struct Use {
    uint64_t function = 0;
    uint64_t bytes = 0;  // zero where only the address is taken
  };

  bool complete = true;            // no section was too large to read
  std::map<uint64_t, Call> calls;  // of imports and exports, by return address
  std::multimap<uint64_t, Store> stores;
  std::multimap<uint64_t, Use> uses;
  std::set<uint64_t> escaped;  // addresses that are stored or passed to a function
  std::map<uint64_t, std::string> roles;
  std::map<uint64_t, std::set<uint64_t>> callers;
};

CodeFacts GatherCodeFacts(const ElfImage& image);

}  // namespace ghostheap::report
