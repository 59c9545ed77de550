#include "tools/report/symbols/debug_info.h"

#include <algorithm>
#include <span>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "tools/report/symbols/types.h"

namespace ghostheap::report {
namespace {

constexpr int kMaxScopeDepth = 128;

bool IsVariable(const Die& die) {
  return die.tag() == DW_TAG_variable || die.tag() == DW_TAG_formal_parameter;
}

const Variable* VariableCovering(const std::map<uint64_t, Variable>& variables, uint64_t address) {
  auto after = variables.upper_bound(address);
  if (after == variables.begin()) return nullptr;
  const Variable& variable = std::prev(after)->second;
  return address - variable.start < variable.size ? &variable : nullptr;
}

// The constant that an operation pushes, which may be kept in .debug_addr.
std::optional<uint64_t> ConstantOf(Dwarf_Attribute& location, const Dwarf_Op& operation) {
  switch (operation.atom) {
    case DW_OP_addr:
    case DW_OP_const4u:
    case DW_OP_const8u:
    case DW_OP_constu:
      return operation.number;
    case DW_OP_addrx:
    case DW_OP_constx:
    case DW_OP_GNU_addr_index:
    case DW_OP_GNU_const_index: {
      Dwarf_Attribute entry;
      Dwarf_Addr value = 0;
      if (dwarf_getlocation_attr(&location, &operation, &entry) == 0 &&
          (dwarf_formaddr(&entry, &value) == 0 || dwarf_formudata(&entry, &value) == 0)) {
        return value;
      }
      return std::nullopt;
    }
    default:
      return std::nullopt;
  }
}

// Adds the scope's variables to the last activation, then enters the inner scope with the address.
void DescendTo(uint64_t address, const Die& scope, std::vector<Activation>& chain, int depth) {
  Die inner;
  for (const Die& child : scope.children()) {
    const int tag = child.tag();
    if (IsVariable(child)) chain.back().variables.push_back(child);
    if ((tag == DW_TAG_lexical_block || tag == DW_TAG_inlined_subroutine) &&
        child.ContainsAddress(address)) {
      inner = child;
    }
  }
  if (!inner || depth > kMaxScopeDepth) return;
  if (inner.tag() == DW_TAG_inlined_subroutine) {
    chain.back().position = inner.CallSite();
    chain.push_back({inner, {}, {}});
  }
  DescendTo(address, inner, chain, depth + 1);
}

// Ranks a record's typedefs: `node_t` for `struct node` beats an alias from elsewhere.
bool EchoesTag(const std::string& alias, const std::string& tag) {
  const auto letters = [](const std::string& name) {
    std::string text;
    for (char c : name.substr(0, name.size() - (name.ends_with("_s") ? 2 : 0))) {
      if (c != '_') text += absl::ascii_tolower(static_cast<unsigned char>(c));
    }
    return text;
  };
  return absl::StrContains(letters(alias), letters(tag)) ||
         letters(tag).starts_with(letters(alias));
}

}  // namespace

// Units are found by their own ranges, because Clang writes no .debug_aranges.
DebugInfo::DebugInfo(Dwarf* dwarf) {
  Dwarf_Die raw;
  Dwarf_Die split;
  uint8_t type = 0;
  for (Dwarf_CU* cu = nullptr;
       dwarf_get_units(dwarf, cu, &cu, nullptr, &type, &raw, &split) == 0;) {
    const Die unit(type == DW_UT_skeleton && split.addr != nullptr ? split : raw);
    if (unit.tag() != DW_TAG_partial_unit) units_.push_back(unit);
    for (const auto& [start, end] : Die(raw).CodeRanges())
      unit_ranges_[start] = {end, unit, Die(raw)};
  }
}

Die DebugInfo::FunctionAt(const Die& unit, uint64_t address) {
  const auto [entry, first] = functions_.try_emplace(unit.id());
  std::map<uint64_t, FunctionRange>& functions = entry->second;
  if (first) {
    // Lambdas and the methods of local classes are described inside their function.
    unit.Walk([&](const Die& die, size_t /*depth*/) {
      if (die.tag() != DW_TAG_subprogram) return true;
      for (const auto& [start, end] : die.CodeRanges()) functions.insert({start, {end, die}});
      return true;
    });
  }
  const auto after = functions.upper_bound(address);
  if (after == functions.begin() || address >= std::prev(after)->second.end) return {};
  return std::prev(after)->second.function;
}

std::vector<Activation> DebugInfo::ActivationsAt(uint64_t address) {
  const auto after = unit_ranges_.upper_bound(address);
  if (after == unit_ranges_.begin() || address >= std::prev(after)->second.end) return {};
  const UnitRange& range = std::prev(after)->second;

  std::vector<Activation> chain = {{FunctionAt(range.unit, address), {}, {}}};
  DescendTo(address, chain[0].function, chain, 0);
  chain.back().position = range.lines.LineAt(address);
  std::ranges::reverse(chain);
  return chain;
}

void DebugInfo::BuildIndex() {
  if (std::exchange(indexed_, true)) return;
  for (const Die& unit : units_) IndexUnit(unit, 0);
}

void DebugInfo::IndexUnit(const Die& unit, int imports_deep) {
  if (imports_deep > kMaxScopeDepth) return;
  std::vector<Die> named_scopes = {Die()};  // by depth
  unit.Walk([&](const Die& die, size_t depth) {
    const Die named_scope = named_scopes[depth];
    const int tag = die.tag();
    const bool is_record = IsRecord(die);
    const bool is_scope = tag == DW_TAG_namespace || tag == DW_TAG_subprogram || is_record;
    if (named_scope && (is_scope || tag == DW_TAG_variable || die.HasOwn(DW_AT_declaration))) {
      scopes_[die.id()] = named_scope;
    }
    if (is_record) IndexRecord(die);
    if (IsVariable(die)) IndexVariable(die);
    if (tag == DW_TAG_typedef && !IsRecord(named_scope)) typedefs_[die.type().id()].push_back(die);
    if (tag == DW_TAG_imported_unit) {
      const Die imported = die.Reference(DW_AT_import);
      if (imported_.insert(imported.id()).second) IndexUnit(imported, imports_deep + 1);
    }
    named_scopes.resize(depth + 1);
    named_scopes.push_back(is_scope ? die : named_scope);
    return tag == DW_TAG_lexical_block ||
           (is_scope && !(tag == DW_TAG_subprogram && die.HasOwn(DW_AT_declaration)));
  });
}

void DebugInfo::IndexRecord(const Die& record) {
  if (record.HasOwn(DW_AT_declaration)) return;
  // Each unit that includes a header repeats its types.
  std::vector<Die>& namesakes = definitions_[record.name()];
  const auto is_same = [&](const Die& other) {
    return other.Number(DW_AT_decl_line) == record.Number(DW_AT_decl_line) &&
           SizeOf(other) == SizeOf(record) && other.Declaration() == record.Declaration();
  };
  if (std::ranges::any_of(namesakes, is_same)) return;
  namesakes.push_back(record);
  records_.push_back(record);
}

void DebugInfo::IndexVariable(const Die& variable) {
  if (const Die pointee = Pointee(variable.type())) ++pointer_uses_[Underlying(pointee).name()];

  Dwarf_Attribute location;
  Dwarf_Op* first = nullptr;
  size_t count = 0;
  if (variable.tag() != DW_TAG_variable || !dwarf_attr(variable.raw(), DW_AT_location, &location) ||
      dwarf_getlocation(&location, &first, &count) != 0) {
    return;
  }
  // Clang splits a static struct into pieces, each with an address of its own.
  std::optional<uint64_t> start;
  auto* variables = &globals_;
  uint64_t piece_offset = 0;
  for (const Dwarf_Op& operation : std::span(first, count)) {
    if (operation.atom == DW_OP_piece) {
      if (start) variables->insert({*start, {variable, *start, operation.number, piece_offset}});
      piece_offset += operation.number;
      start.reset();
    } else if (operation.atom == DW_OP_form_tls_address ||
               operation.atom == DW_OP_GNU_push_tls_address) {
      variables = &thread_locals_;
    } else if (operation.atom == DW_OP_plus_uconst && start) {
      *start += operation.number;
    } else {
      start = ConstantOf(location, operation);
    }
  }
  if (start) variables->insert({*start, {variable, *start, SizeOf(variable.type()), 0}});
}

const Variable* DebugInfo::GlobalAt(uint64_t address) {
  BuildIndex();
  return VariableCovering(globals_, address);
}

const Variable* DebugInfo::ThreadLocalAt(uint64_t offset) {
  BuildIndex();
  return VariableCovering(thread_locals_, offset);
}

const std::vector<Die>& DebugInfo::Records() {
  BuildIndex();
  return records_;
}

Die DebugInfo::DefinitionOf(const Die& record) {
  if (!record.HasOwn(DW_AT_declaration)) return record;
  BuildIndex();
  const auto entry = definitions_.find(record.name());
  return entry != definitions_.end() && entry->second.size() == 1 ? entry->second[0] : Die();
}

std::string DebugInfo::RecordName(const Die& record) {
  BuildIndex();
  const std::string tag = record.name();
  const auto entry = typedefs_.find(record.id());
  if (entry != typedefs_.end()) {
    for (const Die& alias : entry->second) {
      // `typedef struct impl { ... } widget;` names the struct too, whatever the tag.
      const SourceLine at = alias.Declaration();
      const std::vector<Die> members = record.children();
      const uint64_t last_line = members.empty() ? 0 : members.back().Declaration().line;
      const bool closes_it = at.file == record.Declaration().file && at.line - last_line <= 1;
      if (tag.empty() || EchoesTag(alias.name(), tag) || closes_it) return alias.name();
    }
  }
  return tag.empty() ? "" : QualifiedName(record);
}

int DebugInfo::PointerUses(const Die& record) {
  BuildIndex();
  const auto entry = pointer_uses_.find(record.name());
  return entry == pointer_uses_.end() || record.name().empty() ? 0 : entry->second;
}

Die DebugInfo::EnclosingScope(const Die& die) {
  BuildIndex();
  const auto entry = scopes_.find(die.Origin().id());
  return entry == scopes_.end() ? Die() : entry->second;
}

std::string DebugInfo::QualifiedName(const Die& die) {
  std::string name = die.name();
  if (name.empty() || die.language() == Language::kC) return name;
  Die scope = EnclosingScope(die);
  for (int depth = 0; scope && scope.tag() != DW_TAG_subprogram && depth < kMaxScopeDepth;
       ++depth) {
    if (!scope.name().empty()) name.insert(0, scope.name() + "::");
    scope = EnclosingScope(scope);
  }
  return name;
}

}  // namespace ghostheap::report
