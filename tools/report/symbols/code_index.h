#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "tools/report/symbols/code_facts.h"

namespace ghostheap::report {

// What a library's machine code tells about it, stripped or not. Registers are followed in address
// order without regard to branches, so these are clues and no proof.
class CodeIndex {
 public:
  struct Store {
    uint64_t instruction = 0;
    std::string value;  // such as `rb_const_get("Histogram")`, or empty
  };

  struct Extent {
    uint64_t start = 0;
    uint64_t size = 0;
  };

  explicit CodeIndex(ElfImage image) : image_(std::move(image)) {}

  const ElfImage& image() const { return image_; }

  // The instructions that store a register in the global.
  std::vector<Store> StoresTo(uint64_t address) const;

  // The nearest address at or before this one that code refers to: where its array may start.
  uint64_t ReferencedBase(uint64_t address) const;

  // Whether only `entry`, and functions that nothing else can call, may read the word at `address`.
  // `variable` is the one that holds the word, if its extent is known. False when in doubt.
  bool IsReadOnlyWithin(uint64_t entry, uint64_t address, std::optional<Extent> variable) const;

  // What the function is to Ruby: "method parse" or "allocator". Empty if nothing.
  std::string RoleOf(uint64_t function) const;

  // The return addresses of the calls that define a Ruby class of this name, without its modules.
  std::vector<uint64_t> DefinitionsOfClass(const std::string& name) const;

  // The functions that call it directly.
  std::set<uint64_t> CallersOf(uint64_t function) const;

  // The imported or exported function that the instruction before the address calls, or empty.
  std::string CalleeBefore(uint64_t return_address) const;

 private:
  const CodeFacts& facts() const;
  std::string Describe(const CodeFacts::Call& call) const;
  bool RunsOnlyWithin(uint64_t function, uint64_t entry) const;

  ElfImage image_;
  mutable std::optional<CodeFacts> facts_;  // gathered at first use
};

}  // namespace ghostheap::report
