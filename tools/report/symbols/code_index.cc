#include "tools/report/symbols/code_index.h"

#include <algorithm>

#include "tools/report/symbols/demangle.h"

namespace ghostheap::report {

const CodeFacts& CodeIndex::facts() const {
  return facts_ ? *facts_ : facts_.emplace(GatherCodeFacts(image_));
}

// rb_intern caches each ID in a global, so the name of a constant is one step away from its use.
std::string CodeIndex::Describe(const CodeFacts::Call& call) const {
  std::string text = call.text;
  for (uint64_t global : call.arguments) {
    const auto store = facts().stores.find(global);
    if (!text.empty() || store == facts().stores.end()) continue;
    const auto source = facts().calls.find(store->second.result_of);
    if (source != facts().calls.end() && source->second.callee.starts_with("rb_intern")) {
      text = source->second.text;
    }
  }
  return SourceName(call.callee) + (text.empty() ? "()" : "(\"" + text + "\")");
}

std::vector<CodeIndex::Store> CodeIndex::StoresTo(uint64_t address) const {
  std::vector<Store> stores;
  for (auto [entry, end] = facts().stores.equal_range(address); entry != end; ++entry) {
    const auto& [instruction, result_of] = entry->second;
    const auto call = facts().calls.find(result_of);
    stores.push_back({instruction, call == facts().calls.end() ? "" : Describe(call->second)});
  }
  return stores;
}

uint64_t CodeIndex::ReferencedBase(uint64_t address) const {
  const auto after = facts().uses.upper_bound(address);
  if (facts().stores.contains(address) || after == facts().uses.begin()) return address;
  const auto& [base, use] = *std::prev(after);
  return use.bytes == 0 ? base : address;
}

bool CodeIndex::RunsOnlyWithin(uint64_t function, uint64_t entry) const {
  std::set<uint64_t> seen = {entry};
  for (std::vector<uint64_t> pending = {function}; !pending.empty();) {
    const uint64_t next = pending.back();
    pending.pop_back();
    if (!seen.insert(next).second) continue;
    const std::set<uint64_t> callers = CallersOf(next);
    if (callers.empty() || facts().uses.contains(next) || image_.HasPointerInto(next, 1))
      return false;
    pending.insert(pending.end(), callers.begin(), callers.end());
  }
  return true;
}

bool CodeIndex::IsReadOnlyWithin(uint64_t entry, uint64_t address,
                                 std::optional<Extent> variable) const {
  // How far before the word a struct or an array may start, and how wide a load may be.
  constexpr uint64_t kReach = 512;
  const Extent extent = variable.value_or(Extent{address, sizeof address});
  const uint64_t nearby = address - std::min(address, kReach);
  // The first variable of .data and of .bss is the C runtime's own.
  const uint64_t first =
      variable ? extent.start : std::clamp(image_.SectionStart(address) + 1, nearby, address);
  const uint64_t end = extent.start + extent.size;
  const auto escaped = facts().escaped.lower_bound(extent.start);
  if (!facts().complete || !facts().stores.contains(address) ||
      image_.HasPointerInto(first, end - first) ||
      (escaped != facts().escaped.end() && *escaped < end)) {
    return false;
  }
  return std::all_of(facts().uses.lower_bound(std::min(first, nearby)),
                     facts().uses.lower_bound(end), [&](const auto& found) {
                       const auto& [at, use] = found;
                       const bool reaches =
                           use.bytes == 0 ? at >= first : at <= address && at + use.bytes > address;
                       return !reaches || RunsOnlyWithin(use.function, entry);
                     });
}

std::string CodeIndex::RoleOf(uint64_t function) const {
  const auto entry = facts().roles.find(function);
  return function == 0 || entry == facts().roles.end() ? "" : entry->second;
}

std::vector<uint64_t> CodeIndex::DefinitionsOfClass(const std::string& name) const {
  std::vector<uint64_t> definitions;
  for (const auto& [after, call] : facts().calls) {
    if (call.callee.starts_with("rb_define_class") && call.text == name)
      definitions.push_back(after);
  }
  return definitions;
}

std::set<uint64_t> CodeIndex::CallersOf(uint64_t function) const {
  const auto entry = facts().callers.find(function);
  return function == 0 || entry == facts().callers.end() ? std::set<uint64_t>() : entry->second;
}

std::string CodeIndex::CalleeBefore(uint64_t return_address) const {
  const auto entry = facts().calls.find(return_address);
  return entry == facts().calls.end() ? "" : SourceName(entry->second.callee);
}

}  // namespace ghostheap::report
