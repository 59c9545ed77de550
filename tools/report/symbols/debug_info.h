#pragma once

#include <map>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "tools/report/symbols/die.h"

namespace ghostheap::report {

struct Variable {
  Die die;
  uint64_t start = 0;         // its address, or its offset among the library's thread-locals
  uint64_t size = 0;          // of the piece at `start`, if the compiler split it up
  uint64_t piece_offset = 0;  // where that piece lies in the variable
};

// A function that is running at some address, inlined or not.
struct Activation {
  Die function;
  SourceLine position;
  std::vector<Die> variables;  // parameters and locals in scope, outermost first
};

// A library's DWARF. Each index is built at first use.
class DebugInfo {
 public:
  explicit DebugInfo(Dwarf* dwarf);

  // Innermost first.
  std::vector<Activation> ActivationsAt(uint64_t address);

  // Null if no variable covers the word.
  const Variable* GlobalAt(uint64_t address);
  const Variable* ThreadLocalAt(uint64_t offset);

  // One definition of each struct, class and union.
  const std::vector<Die>& Records();
  // For a record that is only declared, the definition in another unit if there is just one.
  Die DefinitionOf(const Die& record);
  // The name that the source uses: a typedef's if there is one, else the tag. May be empty.
  std::string RecordName(const Die& record);
  // How many variables and parameters point to the record.
  int PointerUses(const Die& record);

  // With the namespaces and classes around it.
  std::string QualifiedName(const Die& die);
  // Empty at file level.
  Die EnclosingScope(const Die& die);

 private:
  struct UnitRange {
    uint64_t end = 0;
    Die unit;
    Die lines;  // differs from `unit` with -gsplit-dwarf
  };

  struct FunctionRange {
    uint64_t end = 0;
    Die function;
  };

  void BuildIndex();
  void IndexUnit(const Die& unit, int imports_deep);
  void IndexVariable(const Die& variable);
  void IndexRecord(const Die& record);
  Die FunctionAt(const Die& unit, uint64_t address);

  std::vector<Die> units_;
  std::map<uint64_t, UnitRange> unit_ranges_;
  std::unordered_map<const void*, std::map<uint64_t, FunctionRange>> functions_;  // by unit

  bool indexed_ = false;
  std::unordered_set<const void*> imported_;
  absl::flat_hash_map<const void*, Die> scopes_;
  std::unordered_map<const void*, std::vector<Die>> typedefs_;
  std::unordered_map<std::string, int> pointer_uses_;
  std::unordered_map<std::string, std::vector<Die>> definitions_;
  std::vector<Die> records_;
  std::map<uint64_t, Variable> globals_;
  std::map<uint64_t, Variable> thread_locals_;
};

}  // namespace ghostheap::report
