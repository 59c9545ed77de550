#include "tools/report/naming/unguarded.h"

#include <algorithm>
#include <map>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "tools/report/model/source_lines.h"
#include "tools/report/symbols/debug_info.h"
#include "tools/report/symbols/types.h"

namespace ghostheap::report {
namespace {

// What gives a pointer into an object, and which of its arguments that object is.
using Accessors = std::map<std::string, size_t>;

Accessors AccessorsOf(const std::string& type) {
  if (type == "T_STRING") {
    return {
        {"RSTRING_PTR", 0}, {"RSTRING_GETMEM", 0}, {"StringValuePtr", 0}, {"StringValueCStr", 0}};
  }
  if (type == "T_ARRAY") return {{"RARRAY_PTR", 0}, {"RARRAY_CONST_PTR", 0}};
  return {
      {"DATA_PTR", 0}, {"Data_Get_Struct", 0}, {"RTYPEDDATA_DATA", 0}, {"rb_check_typeddata", 0}};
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

// The arguments of each call of a function or macro whose name ends so. A nested call cuts them
// short.
std::vector<std::vector<std::string>> CallsOf(const std::string& name, const std::string& code) {
  const std::vector<absl::string_view> parts = absl::StrSplit(code, name + "(");
  std::vector<std::vector<std::string>> calls;
  for (size_t i = 1; i < parts.size(); ++i) {
    calls.emplace_back(absl::StrSplit(parts[i].substr(0, parts[i].find(')')), ','));
    for (std::string& argument : calls.back()) absl::StripAsciiWhitespace(&argument);
  }
  return calls;
}

// Adds the macros that the file defines around accessors before this line.
void AddMacros(const SourceLine& end, Accessors& accessors) {
  std::string line;
  for (const auto& [number, part] : SourceLines(end.file, 1, end.line)) {
    line += part;
    if (absl::EndsWith(absl::StripTrailingAsciiWhitespace(part), "\\")) continue;
    const std::string code = std::exchange(line, {});
    const std::vector<std::string> words =
        absl::StrSplit(code, absl::ByAnyChar("# \t("), absl::SkipEmpty());
    if (words.size() < 2 || words[0] != "define") continue;
    const auto heads = CallsOf(words[1], code);
    if (heads.empty()) continue;
    for (const auto& [name, position] : Accessors(accessors)) {
      for (const std::vector<std::string>& call : CallsOf(name, code)) {
        if (position >= call.size()) continue;
        const auto parameter = std::ranges::find(heads[0], call[position]);
        if (parameter != heads[0].end()) accessors.emplace(words[1], parameter - heads[0].begin());
      }
    }
  }
}

// The object of each accessor from the start of the function to where it is, with its line.
std::map<std::string, uint64_t> AccessedIn(const Activation& activation, const std::string& type,
                                           bool reads_macros) {
  const SourceLine start = activation.function.Declaration();
  std::map<std::string, uint64_t> arguments;
  if (start.file != activation.position.file) return arguments;
  Accessors accessors = AccessorsOf(type);
  if (reads_macros) AddMacros(start, accessors);
  for (const auto& [number, line] :
       WithoutOtherBranches(SourceLines(start.file, start.line, activation.position.line))) {
    for (const auto& [name, position] : accessors) {
      for (const std::vector<std::string>& call : CallsOf(name, line)) {
        if (position < call.size()) arguments.emplace(call[position], number);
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

std::optional<Unguarded> Search(Symbolizer& symbolizer, const session::Finding& record,
                                bool reads_macros) {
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
      const auto accessed = AccessedIn(activations[i], record.target.type, reads_macros);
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

}  // namespace

std::optional<Unguarded> FindUnguarded(Symbolizer& symbolizer, const session::Finding& record) {
  std::optional<Unguarded> plain = Search(symbolizer, record, false);
  if (!plain || !plain->variable.empty()) return plain;
  std::optional<Unguarded> by_macro = Search(symbolizer, record, true);
  if (!by_macro || by_macro->variable.empty()) return plain;
  // Users' baselines know the finding by the function that it had without a name.
  const std::string former = StableFunction(plain->frame);
  by_macro->frame.former_function = former == by_macro->frame.function ? "" : former;
  by_macro->is_named_by_macro = true;
  return by_macro;
}

}  // namespace ghostheap::report
