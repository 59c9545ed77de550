#include "tools/report/symbols/die.h"

#include <filesystem>

namespace ghostheap::report {

int Die::tag() const { return *this ? dwarf_tag(&raw_) : 0; }

std::string Die::name() const { return Text(DW_AT_name); }

Die Die::unit() const {
  Dwarf_Die unit;
  return *this && dwarf_diecu(&raw_, &unit, nullptr, nullptr) != nullptr ? Die(unit) : Die();
}

Language Die::language() const {
  switch (Origin().unit().Number(DW_AT_language).value_or(0)) {
    case 0:
      return Language::kUnknown;
    case DW_LANG_C89:
    case DW_LANG_C:
    case DW_LANG_C99:
    case DW_LANG_C11:
      return Language::kC;
    case DW_LANG_Rust:
      return Language::kRust;
    default:
      return Language::kOther;
  }
}

std::vector<Die> Die::children() const {
  std::vector<Die> children;
  Dwarf_Die child;
  if (!*this || dwarf_child(&raw_, &child) != 0) return children;
  do {
    children.emplace_back(child);
  } while (dwarf_siblingof(&child, &child) == 0);
  return children;
}

// Only GCC says where an entry's sibling is. For other compilers dwarf_siblingof reads all that
// lies between, so this steps on from the null entry that ends the children. Returns that entry, if
// known.
unsigned char* Die::WalkFrom(size_t depth, Visitor visit) const {
  constexpr size_t kMaxDepth = 128;
  Die child;
  if (!*this || depth > kMaxDepth || dwarf_child(&raw_, &child.raw_) != 0) return nullptr;
  while (true) {
    unsigned char* end = visit(child, depth) ? child.WalkFrom(depth + 1, visit) : nullptr;
    Dwarf_Die next{};
    if (end == nullptr) {
      if (dwarf_siblingof(&child.raw_, &next) != 0) return static_cast<unsigned char*>(next.addr);
    } else if (!dwarf_die_addr_die(dwarf_cu_getdwarf(raw_.cu), end + 1, &next) ||
               next.cu != raw_.cu) {
      return nullptr;
    } else if (end[1] == 0) {
      return end + 1;
    }
    child = Die(next);
  }
}

// The linker leaves the functions that it dropped at address zero.
std::vector<std::pair<uint64_t, uint64_t>> Die::CodeRanges() const {
  std::vector<std::pair<uint64_t, uint64_t>> ranges;
  Dwarf_Addr base = 0;
  Dwarf_Addr start = 0;
  Dwarf_Addr end = 0;
  for (ptrdiff_t next = 0; *this && (next = dwarf_ranges(&raw_, next, &base, &start, &end)) > 0;) {
    if (start != 0 && start < end) ranges.emplace_back(start, end);
  }
  return ranges;
}

bool Die::HasOwn(unsigned attribute) const { return *this && dwarf_hasattr(&raw_, attribute) != 0; }

std::string Die::Text(unsigned attribute) const {
  Dwarf_Attribute value;
  const char* text = *this ? dwarf_formstring(dwarf_attr_integrate(&raw_, attribute, &value)) : "";
  return text == nullptr ? "" : text;
}

std::optional<uint64_t> Die::Number(unsigned attribute) const {
  Dwarf_Attribute value;
  Dwarf_Word number = 0;
  if (!*this || dwarf_formudata(dwarf_attr_integrate(&raw_, attribute, &value), &number) != 0) {
    return std::nullopt;
  }
  return number;
}

Die Die::Reference(unsigned attribute) const {
  Dwarf_Attribute value;
  Dwarf_Die target;
  if (!*this || !dwarf_formref_die(dwarf_attr_integrate(&raw_, attribute, &value), &target)) {
    return {};
  }
  // With -fdebug-types-section, a stub stands for a type that has a unit of its own.
  dwarf_formref_die(dwarf_attr(&target, DW_AT_signature, &value), &target);
  return Die(target);
}

Die Die::Origin() const {
  constexpr int kMaxLinks = 8;
  Die origin = *this;
  for (int links = 0; links < kMaxLinks; ++links) {
    const unsigned link =
        origin.HasOwn(DW_AT_abstract_origin) ? DW_AT_abstract_origin : DW_AT_specification;
    const Die next = origin.Reference(link);
    if (!next) break;
    origin = next;
  }
  return origin;
}

bool Die::ContainsAddress(uint64_t address) const {
  return *this && dwarf_haspc(&raw_, address) == 1;
}

SourceLine Die::LineAt(uint64_t address) const {
  Dwarf_Line* line = *this ? dwarf_getsrc_die(&raw_, address) : nullptr;
  int number = 0;
  if (line == nullptr || dwarf_lineno(line, &number) != 0) return {};
  return {FullPath(dwarf_linesrc(line, nullptr, nullptr)), static_cast<uint64_t>(number)};
}

// dwarf_decl_file would reject file number 0, which Clang uses for the main file in DWARF 5.
SourceLine Die::Position(unsigned file_attribute, unsigned line_attribute) const {
  Dwarf_Attribute file;
  Dwarf_Word index = 0;
  Dwarf_Die unit;
  Dwarf_Files* files = nullptr;
  if (!*this || dwarf_formudata(dwarf_attr_integrate(&raw_, file_attribute, &file), &index) != 0 ||
      !dwarf_cu_die(file.cu, &unit, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr) ||
      dwarf_getsrcfiles(&unit, &files, nullptr) != 0) {
    return {};
  }
  return {Die(unit).FullPath(dwarf_filesrc(files, index, nullptr, nullptr)),
          Number(line_attribute).value_or(0)};
}

std::string Die::FullPath(const char* file) const {
  if (file == nullptr) return "";
  const std::string folder = Text(DW_AT_comp_dir);
  // In DWARF 5 a file name already starts with its folder, even a relative one.
  if (std::string_view(file).starts_with(folder + "/")) {
    return std::filesystem::path(file).lexically_normal();
  }
  return (std::filesystem::path(folder) / file).lexically_normal();
}

}  // namespace ghostheap::report
