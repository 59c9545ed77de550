#include "tools/report/naming/symbolizer.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "tools/report/symbols/code_index.h"
#include "tools/report/symbols/debug_info.h"
#include "tools/report/symbols/demangle.h"

namespace ghostheap::report {
namespace {

// A stripped function by its symbol, or by what it was registered with Ruby as.
std::string OwnLabel(Module& module, uint64_t function) {
  if (const std::optional<Symbol> symbol = module.FunctionAt(function)) return symbol->name;
  const std::string role = module.code()->RoleOf(function);
  return role.empty() ? "" : "<" + role + ">";
}

std::string LabelOfStrippedFunction(Module& module, uint64_t address) {
  constexpr int kMaxCallerHops = 3;
  const CodeIndex* code = module.code();
  if (code == nullptr) return "";
  uint64_t function = code->image().FunctionStart(address);
  std::string label = OwnLabel(module, function);
  if (!label.empty()) return label;
  for (int hops = 0; hops < kMaxCallerHops; ++hops) {
    const std::set<uint64_t> callers = code->CallersOf(function);
    if (callers.size() != 1) break;
    function = *callers.begin();
    label = OwnLabel(module, function);
    if (label.starts_with('<')) return "<called from " + label.substr(1);
    if (!label.empty()) return "<called from " + label + ">";
  }
  return "";
}

void SetFunction(const std::string& name, const std::string& rust_name, Frame& frame) {
  frame.function = rust_name.empty() ? name : rust_name;
  if (frame.function != name) frame.former_function = name;
}

bool IsExtensionFile(const std::string& path) {
  return !FileName(path).starts_with("lib") || absl::StrContains(path, "/ruby/") ||
         absl::StrContains(path, "/gems/");
}

}  // namespace

std::string FileName(const std::string& path) { return path.substr(path.rfind('/') + 1); }

bool IsRuntime(const std::string& module_path) {
  constexpr const char* kPrefixes[] = {"libruby",     "libghostheap", "libc.so",  "libstdc++",
                                       "libc++",      "libgcc_s",     "ld-linux", "libjemalloc",
                                       "libtcmalloc", "libpthread",   "ruby3.",   "ruby4."};
  const std::string name = FileName(module_path);
  return name.empty() || name == "ruby" || std::ranges::any_of(kPrefixes, [&](const char* prefix) {
           return name.starts_with(prefix);
         });
}

bool IsRuntimeHeader(const std::string& file) {
  constexpr const char* kFolders[] = {"/include/c++/", "/include/ruby-", "/include/ruby/",
                                      "/include/ghostheap/", "-linux-gnu/bits/"};
  return std::ranges::any_of(kFolders, [&](const char* in) { return absl::StrContains(file, in); });
}

std::string FormatAddress(const session::Address& address) {
  return absl::StrFormat("%s+0x%x", FileName(address.module), address.offset);
}

Module& Symbolizer::ModuleAt(const std::string& path) {
  std::unique_ptr<Module>& module = modules_[path];
  if (module != nullptr) return *module;
  module = std::make_unique<Module>(path, debug_folders_);
  // Exported names are enough there, and a debuginfod server would send hundreds of megabytes.
  if (IsRuntime(path)) module->IgnoreSeparateDebugFiles();
  return *module;
}

DebugInfo* Symbolizer::DebugInfoOf(const std::string& path) {
  return IsRuntime(path) ? nullptr : ModuleAt(path).debug_info();
}

void Symbolizer::NameFromSymbols(const session::Address& instruction, Frame& frame) {
  Module& module = ModuleAt(instruction.module);
  if (const std::optional<Symbol> symbol = module.FunctionAt(instruction.offset)) {
    SetFunction(symbol->name, symbol->rust_name, frame);
  } else if (!IsRuntime(instruction.module) && IsExtensionFile(instruction.module)) {
    // Reading a large library's code takes time, and only an extension defines methods.
    frame.function = LabelOfStrippedFunction(module, instruction.offset);
  }
}

std::vector<Frame> Symbolizer::FramesAt(const session::Address& instruction) {
  const std::string library = FileName(instruction.module);
  std::vector<Frame> frames;
  if (DebugInfo* info = DebugInfoOf(instruction.module)) {
    for (const Activation& activation : info->ActivationsAt(instruction.offset)) {
      frames.push_back({"", activation.position, library, instruction.offset});
      // Rust's debug information has `{impl#3}` where its symbol has the type.
      SetFunction(WithoutTemplateArguments(info->QualifiedName(activation.function)),
                  RustName(activation.function.Text(DW_AT_linkage_name)), frames.back());
    }
  }
  if (frames.empty()) frames.push_back({"", {}, library, instruction.offset});
  if (frames.back().function.empty()) NameFromSymbols(instruction, frames.back());
  return frames;
}

Frame Symbolizer::FunctionFrame(const session::Address& entry) {
  Frame frame = FramesAt(entry).back();
  if (DebugInfo* info = DebugInfoOf(entry.module)) {
    const std::vector<Activation> activations = info->ActivationsAt(entry.offset);
    if (!activations.empty() && activations.back().function) {
      frame.source = activations.back().function.Declaration();
    }
  }
  return frame;
}

std::vector<Frame> Symbolizer::Symbolize(const session::NativeStack& stack) {
  std::vector<Frame> frames;
  for (size_t i = 0; i < stack.size(); ++i) {
    const session::Address call{stack[i].module, stack[i].offset - 1};
    if (call.module.empty()) continue;
    if (!frames.empty() && frames.back().function == "main") break;
    // Of the runtime, keep only the functions that other code called.
    const bool called_from_outside = i + 1 < stack.size() && !IsRuntime(stack[i + 1].module);
    if (IsRuntime(call.module) && !called_from_outside) continue;

    std::vector<Frame> inlined = FramesAt(call);
    if (inlined.back().function.empty() && called_from_outside &&
        stack[i + 1].module != call.module && IsExtensionFile(stack[i + 1].module)) {
      // The function that the extension called has jumped on to one without a symbol.
      const CodeIndex* caller = ModuleAt(stack[i + 1].module).code();
      if (caller != nullptr) inlined.back().function = caller->CalleeBefore(stack[i + 1].offset);
    }
    const std::string& function = inlined.back().function;
    if (IsRuntime(call.module) && (function.empty() || function.starts_with("ghostheap::")))
      continue;
    for (Frame& frame : inlined) {
      // One push_back is eight frames deep. The outermost is the one that the user wrote.
      const bool repeats = !frames.empty() && IsRuntimeHeader(frames.back().source.file) &&
                           IsRuntimeHeader(frame.source.file);
      (repeats ? frames.back() : frames.emplace_back()) = std::move(frame);
    }
  }
  return frames;
}

}  // namespace ghostheap::report
