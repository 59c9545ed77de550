#pragma once

#include <dwarf.h>
#include <elfutils/libdw.h>

#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "tools/report/model/report.h"

namespace ghostheap::report {

// Unknown in a unit that dwz has made to be shared.
enum class Language { kUnknown, kC, kRust, kOther };

// One entry of the debug information, or none. Every question may be put to an empty one.
// Attributes are looked up through abstract origins and specifications.
class Die {
 public:
  Die() = default;
  explicit Die(const Dwarf_Die& raw) : raw_(raw) {}

  explicit operator bool() const { return raw_.addr != nullptr; }
  const void* id() const { return raw_.addr; }
  Dwarf_Die* raw() const { return &raw_; }

  int tag() const;
  std::string name() const;
  Die type() const { return Reference(DW_AT_type); }
  Die unit() const;
  Language language() const;
  std::vector<Die> children() const;

  // Visits the children in order and, where `visit` returns true, all below them in the same way.
  // A child's `depth` is 0. Reads each entry once, which a recursion on children() does not.
  using Visitor = absl::FunctionRef<bool(const Die& die, size_t depth)>;
  void Walk(Visitor visit) const { WalkFrom(0, visit); }

  // Pairs of a start and an end.
  std::vector<std::pair<uint64_t, uint64_t>> CodeRanges() const;

  // Only of this very entry: a definition does not inherit it from its declaration.
  bool HasOwn(unsigned attribute) const;
  std::string Text(unsigned attribute) const;
  std::optional<uint64_t> Number(unsigned attribute) const;
  Die Reference(unsigned attribute) const;

  // The entry that this one is an instance or the definition of; else itself.
  Die Origin() const;

  bool ContainsAddress(uint64_t address) const;
  SourceLine Declaration() const { return Position(DW_AT_decl_file, DW_AT_decl_line); }
  SourceLine CallSite() const { return Position(DW_AT_call_file, DW_AT_call_line); }

  // Of a compilation unit.
  SourceLine LineAt(uint64_t address) const;

 private:
  unsigned char* WalkFrom(size_t depth, Visitor visit) const;
  SourceLine Position(unsigned file_attribute, unsigned line_attribute) const;
  std::string FullPath(const char* file) const;

  mutable Dwarf_Die raw_{};  // libdw caches in it
};

}  // namespace ghostheap::report
