#include "tools/report/naming/member_in_use.h"

#include <algorithm>
#include <set>

#include "absl/strings/ascii.h"
#include "tools/report/model/source_lines.h"
#include "tools/report/symbols/code_index.h"

namespace ghostheap::report {
namespace {

using Lines = std::map<uint64_t, std::string>;
using MemberNames = std::set<std::string>;

// Adds the names that follow a `.` or a `->`.
void AddMembersIn(const Lines& lines, MemberNames& names) {
  const auto is_letter = [](unsigned char c) { return absl::ascii_isalnum(c) || c == '_'; };
  for (const auto& [number, line] : lines) {
    for (size_t at = 1; at < line.size(); ++at) {
      const std::string_view before(line.data(), at);
      if (!before.ends_with('.') && !before.ends_with("->")) continue;
      const std::string_view rest = std::string_view(line).substr(at);
      names.emplace(rest.begin(), std::ranges::find_if_not(rest, is_letter));
    }
  }
}

MemberNames MembersInFiles(const std::vector<SourceLine>& places) {
  MemberNames names;
  for (const SourceLine& place : places) AddMembersIn(SourceLines(place.file, 1, SIZE_MAX), names);
  return names;
}

// A function ends at the first brace that is indented no further than its name.
MemberNames MembersInFunction(const Die& function) {
  const SourceLine start = function.Declaration();
  Lines lines = SourceLines(start.file, start.line, SIZE_MAX);
  if (lines.empty()) return {};
  const size_t indentation = lines.begin()->second.find_first_not_of(" \t");
  const auto closes = [&](const auto& line) { return line.second.find('}') <= indentation; };
  lines.erase(std::ranges::find_if(lines, closes), lines.end());
  MemberNames names;
  AddMembersIn(lines, names);
  return names;
}

// Whether the names have the member that the path takes at each union.
bool IsSpokenOf(const FieldPath& path, const MemberNames& names) {
  bool is_choice = false;
  for (const FieldStep& step : path.steps) {
    is_choice |= step.record.tag() == DW_TAG_union_type;
    // A struct without a name goes by its field.
    const std::string member = step.member.name();
    if (!member.empty() && std::exchange(is_choice, false) && !names.contains(member)) return false;
  }
  return true;
}

void Narrow(std::vector<FieldPath>& paths, const MemberNames& names) {
  const auto is_spoken_of = [&](const FieldPath& path) { return IsSpokenOf(path, names); };
  if (std::ranges::any_of(paths, is_spoken_of)) std::erase_if(paths, std::not_fn(is_spoken_of));
}

// The line that the extension's author wrote.
SourceLine LineOf(Symbolizer& symbolizer, const session::Address& instruction) {
  for (const Frame& frame : symbolizer.FramesAt(instruction)) {
    if (!IsRuntimeHeader(frame.source.file)) return frame.source;
  }
  return {};
}

// Classes that share a struct commonly have a file and a member each.
std::vector<SourceLine> DefinitionsOf(Symbolizer& symbolizer, const std::string& class_name,
                                      const std::string& extension) {
  const CodeIndex* code = symbolizer.ModuleAt(extension).code();
  if (code == nullptr || class_name.empty()) return {};
  std::vector<SourceLine> places;
  for (uint64_t call : code->DefinitionsOfClass(class_name.substr(class_name.rfind(':') + 1))) {
    places.push_back(LineOf(symbolizer, {extension, call - 1}));
  }
  return places;
}

// The extension's innermost two functions, since the first may only allocate.
std::vector<Die> MakersOf(Symbolizer& symbolizer, const session::Step& block,
                          const std::string& extension) {
  constexpr size_t kMaxMakers = 2;
  DebugInfo* info = symbolizer.DebugInfoOf(extension);
  std::vector<Die> makers;
  for (const session::Address& site : block.allocation) {
    if (info == nullptr || site.module != extension) continue;
    for (const Activation& activation : info->ActivationsAt(site.offset - 1)) {
      if (!IsRuntimeHeader(activation.position.file)) makers.push_back(activation.function);
      if (makers.size() == kMaxMakers) return makers;
    }
  }
  return makers;
}

}  // namespace

std::vector<FieldPath> InUseInVariable(Symbolizer& symbolizer, std::vector<FieldPath> paths,
                                       const Variable& variable, const session::Address& address) {
  if (paths.size() < 2) return paths;
  MemberNames stored;
  if (const CodeIndex* code = symbolizer.ModuleAt(address.module).code()) {
    for (const CodeIndex::Store& store : code->StoresTo(address.offset)) {
      const SourceLine at = LineOf(symbolizer, {address.module, store.instruction});
      AddMembersIn(SourceLines(at.file, at.line, at.line), stored);
    }
  }
  Narrow(paths, stored);
  Narrow(paths, MembersInFiles({variable.die.Declaration()}));
  return paths;
}

std::vector<FieldPath> InUseInBlock(Symbolizer& symbolizer, std::vector<FieldPath> paths,
                                    const session::Step& block, const session::WrappedType* owner,
                                    const std::string& extension) {
  if (paths.size() < 2) return paths;
  const std::vector<Die> makers = MakersOf(symbolizer, block, extension);
  if (owner != nullptr) {
    // Not the allocator: it runs before the object knows what it is, and clears any member.
    const std::vector<SourceLine> places = DefinitionsOf(symbolizer, owner->class_name, extension);
    // A subclass that is written in Ruby could be of any class that shares the struct.
    if (places.empty() && !owner->class_name.empty() && owner->class_name != "Object") return paths;
    Narrow(paths, MembersInFiles(places));
  } else {
    for (const Die& maker : makers) Narrow(paths, MembersInFunction(maker));
  }
  if (!makers.empty()) Narrow(paths, MembersInFiles({makers[0].Declaration()}));
  return paths;
}

}  // namespace ghostheap::report
