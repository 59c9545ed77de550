#pragma once

#include <libelf.h>

#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace ghostheap::report {

// The loadable contents of an x86-64 file, by address. Empty for any other machine.
class ElfImage {
 public:
  struct Section {
    std::string_view bytes;
    bool executable = false;
    bool writable = false;
    bool is_linkage_table = false;
  };

  // What the dynamic loader stores in a word.
  struct Relocation {
    std::string symbol;
    uint64_t address = 0;  // zero for an import
  };

  explicit ElfImage(Elf* elf);

  const std::map<uint64_t, Section>& sections() const { return sections_; }

  // From the address to the end of its section.
  std::string_view BytesAt(uint64_t address) const;

  // A short, printable, read-only C string; else empty.
  std::string StringAt(uint64_t address) const;

  // Null unless the word is in the global offset table.
  const Relocation* TableEntryAt(uint64_t address) const;

  // Whether initialised data holds an address in the range.
  bool HasPointerInto(uint64_t start, uint64_t size) const;

  uint64_t SectionStart(uint64_t address) const;
  bool IsInLinkageTable(uint64_t address) const;

  // From the unwind tables, which stripping leaves. Zero if unknown.
  uint64_t FunctionStart(uint64_t address) const;

 private:
  void ReadRelocations(Elf* elf, Elf_Scn* section, size_t symbol_table);
  void ReadFunctionStarts(uint64_t address, std::string_view header);

  std::map<uint64_t, Section> sections_;
  std::map<uint64_t, Relocation> table_;
  std::set<uint64_t> pointed_to_;
  std::vector<uint64_t> function_starts_;
};

}  // namespace ghostheap::report
