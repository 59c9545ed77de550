#include "tools/report/naming/unguarded.h"

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "tools/report/model/source_lines.h"
#include "tools/report/symbols/debug_info.h"
#include "tools/report/symbols/types.h"

namespace ghostheap::report {
namespace {

std::vector<std::string> AccessorsOf(const std::string& type) {
  if (type == "T_STRING") {
    return {"RSTRING_PTR", "RSTRING_GETMEM", "StringValuePtr", "StringValueCStr"};
  }
  if (type == "T_ARRAY") return {"RARRAY_PTR", "RARRAY_CONST_PTR"};
  return {"DATA_PTR", "Data_Get_Struct", "RTYPEDDATA_DATA", "rb_check_typeddata"};
}

size_t IndentationOf(std::string_view line) {
  constexpr size_t kTabWidth = 8;
  const std::string_view blanks = line.substr(0, line.find_first_not_of(" \t"));
  return blanks.size() + (kTabWidth - 1) * static_cast<size_t>(std::ranges::count(blanks, '\t'));
}

// The lines that can run before the last one: all but the other branches of an `else` around it.
std::map<uint64_t, std::string> WithoutOtherBranches(std::map<uint64_t, std::string> lines) {
  size_t depth = SIZE_MAX;
  bool is_other_branch = false;
  for (auto at = lines.rbegin(); at != lines.rend(); ++at) {
    std::string& line = at->second;
    const size_t start = line.find_first_not_of(" \t{}");
    if (start == std::string::npos || line[start] == '#') continue;
    const std::string_view text = std::string_view(line).substr(start);
    const size_t indentation = IndentationOf(line);
    if (indentation < depth) {
      depth = indentation;
      is_other_branch = text.starts_with("else");
    } else if (is_other_branch && indentation == depth) {
      is_other_branch = !text.starts_with("if");
    } else if (is_other_branch) {
      line.clear();
    }
  }
  return lines;
}

// The first argument of each accessor from the start of the function to where it is, with its line.
std::map<std::string, uint64_t> AccessedIn(const Activation& activation, const std::string& type) {
  const SourceLine start = activation.function.Declaration();
  std::map<std::string, uint64_t> arguments;
  if (start.file != activation.position.file) return arguments;
  for (const auto& [number, line] :
       WithoutOtherBranches(SourceLines(start.file, start.line, activation.position.line))) {
    for (const std::string& accessor : AccessorsOf(type)) {
      const std::vector<absl::string_view> parts = absl::StrSplit(line, accessor + "(");
      for (size_t i = 1; i < parts.size(); ++i) {
        const absl::string_view argument = parts[i].substr(0, parts[i].find_first_of(",)"));
        arguments.emplace(absl::StripAsciiWhitespace(argument), number);
      }
    }
  }
  return arguments;
}

bool HasObjectVariable(const Activation& activation, const std::string& name) {
  std::vector<Die> variables = activation.function.Origin().children();
  variables.insert(variables.end(), activation.variables.begin(), activation.variables.end());
  return std::ranges::any_of(variables, [&](const Die& variable) {
    return variable.name() == name && IsTypedef(variable.type(), "VALUE");
  });
}

}  // namespace

std::optional<Unguarded> FindUnguarded(Symbolizer& symbolizer, const session::Finding& record) {
  const auto loss = std::ranges::find_if(
      record.other_stacks, [&](const auto& stack) { return stack.frames != record.stack; });
  if (loss == record.other_stacks.end()) return std::nullopt;
  const std::vector<Frame> in_use = symbolizer.Symbolize(record.stack);
  // A function that ends by passing the pointer on has left the stack by then.
  const bool ended_in_jump =
      std::ranges::count(in_use, FileName(record.library), &Frame::library) == 0;
  DebugInfo* info = symbolizer.DebugInfoOf(record.library);

  std::optional<Unguarded> innermost;
  for (const session::Address& site : loss->frames) {
    if (site.module != record.library) continue;
    const std::vector<Frame> frames = symbolizer.FramesAt({site.module, site.offset - 1});
    const auto activations =
        info == nullptr ? std::vector<Activation>() : info->ActivationsAt(site.offset - 1);
    for (size_t i = 0; i < frames.size(); ++i) {
      Frame frame = frames[i];
      const bool was_running =
          ended_in_jump || std::ranges::count(in_use, frame.function, &Frame::function) != 0;
      if (frame.function.empty() || IsRuntimeHeader(frame.source.file) || !was_running) continue;
      if (!innermost) innermost = {frame, ""};
      if (i >= activations.size()) continue;
      const auto accessed = AccessedIn(activations[i], record.target.type);
      if (accessed.empty()) continue;

      const auto& [argument, line] = *accessed.begin();
      if (accessed.size() > 1 || !HasObjectVariable(activations[i], argument))
        return Unguarded{frame, ""};
      frame.source.line = line;
      return Unguarded{frame, argument};
    }
  }
  return innermost;
}

}  // namespace ghostheap::report
