#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "tools/report/symbols/elf_image.h"

namespace ghostheap::report {

// What a library's machine code tells about it, stripped or not. Registers are followed in address
// order without regard to branches, so these are clues for a reader and never the source of a name.
class CodeIndex {
 public:
  struct Store {
    uint64_t instruction = 0;
    std::string value;  // such as `rb_const_get("Histogram")`, or empty
  };

  explicit CodeIndex(ElfImage image) : image_(std::move(image)) {}

  const ElfImage& image() const { return image_; }

  // The instructions that store a register in the global.
  std::vector<Store> StoresTo(uint64_t address) const;

  // The nearest address at or before this one that code refers to: where its array may start.
  uint64_t ReferencedBase(uint64_t address) const;

  // What the function is to Ruby: "method parse" or "allocator". Empty if nothing.
  std::string RoleOf(uint64_t function) const;

  // The functions that call it directly.
  std::set<uint64_t> CallersOf(uint64_t function) const;

  // The imported or exported function that the instruction before the address calls, or empty.
  std::string CalleeBefore(uint64_t return_address) const;

 private:
  class Sweep;

  struct Call {
    std::string callee;
    std::string text;                 // a string among its arguments
    std::vector<uint64_t> arguments;  // the globals that its arguments were loaded from
  };
  struct Facts {
    std::map<uint64_t, Call> calls;                                 // by return address
    std::multimap<uint64_t, std::pair<uint64_t, uint64_t>> stores;  // global: instruction, call
    std::set<uint64_t> referenced;
    std::map<uint64_t, std::string> roles;
    std::map<uint64_t, std::set<uint64_t>> callers;
  };

  const Facts& facts() const;
  std::string Describe(const Call& call) const;

  ElfImage image_;
  mutable std::optional<Facts> facts_;  // gathered at first use
};

}  // namespace ghostheap::report
