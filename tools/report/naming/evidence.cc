#include "tools/report/naming/evidence.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "tools/report/naming/field_name.h"
#include "tools/report/symbols/call_result.h"
#include "tools/report/symbols/code_index.h"
#include "tools/report/symbols/types.h"

namespace ghostheap::report {
namespace {

constexpr int kMaxAllocatingFrames = 5;

// Its own first, then those of the blocks and inlined functions inside it.
std::vector<Die> VariablesIn(const Die& function) {
  constexpr size_t kMaxScopes = 2000;
  std::vector<Die> variables;
  std::vector<Die> scopes = {function};
  for (size_t i = 0; i < scopes.size() && i < kMaxScopes; ++i) {
    for (const Die& child : scopes[i].children()) {
      const int tag = child.tag();
      if (tag == DW_TAG_variable || tag == DW_TAG_formal_parameter) variables.push_back(child);
      if (tag == DW_TAG_lexical_block || tag == DW_TAG_inlined_subroutine) scopes.push_back(child);
    }
    // An optimised copy leaves out the variables that it has no use for.
    if (scopes[i].HasOwn(DW_AT_abstract_origin)) scopes.push_back(scopes[i].Origin());
  }
  return variables;
}

CallResult ResultAt(Symbolizer& symbolizer, DebugInfo& info, const session::Address& site) {
  const CodeIndex* code = symbolizer.ModuleAt(site.module).code();
  return code == nullptr ? CallResult() : FollowCallResult(code->image(), info, site.offset);
}

std::vector<FieldPath> FieldsOf(DebugInfo& info, const CallResult::Member& member) {
  return FieldsAt(info.DefinitionOf(Underlying(Pointee(member.pointer.type()))), member.offset);
}

std::vector<FieldPath> FieldsOf(const Variable& global, uint64_t address) {
  return FieldsAt(global.die.type(), address - global.start + global.piece_offset);
}

void AddResultHints(DebugInfo& info, const CallResult& result, std::vector<Hint>& hints) {
  const auto add_leaves = [&](const std::vector<FieldPath>& paths) {
    for (const FieldPath& path : paths) AddPointerHint(Source::kResult, info, path.leaf, hints);
  };
  for (const Die& variable : result.variables) {
    AddPointerHint(Source::kResult, info, variable.type(), hints);
  }
  for (const CallResult::Member& member : result.members) add_leaves(FieldsOf(info, member));
  for (uint64_t address : result.globals) {
    if (const Variable* global = info.GlobalAt(address)) add_leaves(FieldsOf(*global, address));
  }
}

void AddScopeHints(DebugInfo& info, const std::vector<Activation>& activations,
                   std::vector<Hint>& hints) {
  for (const Activation& activation : activations) {
    AddPointerHint(Source::kInScope, info, activation.function.type(), hints);
    for (const Die& variable : activation.variables) {
      AddPointerHint(Source::kInScope, info, variable.type(), hints);
    }
  }
  for (const Die& variable : VariablesIn(activations.back().function)) {
    AddPointerHint(Source::kInFunction, info, variable.type(), hints);
  }
}

bool IsContainerFunction(const std::string& name) {
  if (name.starts_with("std::make_") || absl::StrContains(name, "_shared")) return false;
  return name.starts_with("rb_st_") || name.starts_with("st_") || name.starts_with("std::") ||
         name.starts_with("__gnu_cxx::");
}

}  // namespace

Allocator FindAllocator(Symbolizer& symbolizer, const session::NativeStack& allocation,
                        const std::string& extension) {
  Allocator allocator;
  const auto site = std::ranges::find_if_not(allocation, IsRuntime, &session::Address::module);
  if (site == allocation.end()) return allocator;
  allocator.module = site->module;
  allocator.call_site = *site;
  allocator.is_foreign = site->module != extension;

  const std::vector<Frame> frames = symbolizer.Symbolize(allocation);
  for (const Frame& frame : frames) {
    if (StableFunction(frame).starts_with("std::make_")) {
      allocator.is_container = false;
    } else if (IsContainerFunction(StableFunction(frame))) {
      allocator.is_container = true;
    } else if (!IsRuntime(frame.library) && !IsRuntimeHeader(frame.source.file)) {
      break;
    }
  }
  const auto first_own = std::ranges::find(frames, FileName(extension), &Frame::library);
  if (allocator.is_foreign && first_own != frames.begin() && first_own != frames.end()) {
    allocator.entry_point = StableFunction(*std::prev(first_own));
  }
  return allocator;
}

Receiver FindReceiver(Symbolizer& symbolizer, const session::Address& call_site) {
  DebugInfo* info = symbolizer.DebugInfoOf(call_site.module);
  if (info == nullptr) return {};
  const CallResult result = ResultAt(symbolizer, *info, call_site);
  for (const CallResult::Member& member : result.members) {
    const FieldName field = NameInBlock(*info, FieldsOf(*info, member));
    if (!field.name.empty()) return {field.name, field.source};
  }
  for (uint64_t address : result.globals) {
    const Variable* global = info->GlobalAt(address);
    if (global == nullptr) continue;
    const FieldName field = NameInVariable(*info, global->die, FieldsOf(*global, address));
    return {field.name, field.source};
  }
  for (const Die& variable : result.variables) {
    if (Pointee(variable.type()) && !IsRuntimeHeader(variable.Declaration().file)) {
      return {variable.name(), variable.Declaration(), true};
    }
  }
  return {};
}

void AddPointerHint(Source source, DebugInfo& info, const Die& pointer, std::vector<Hint>& hints) {
  Die type = Pointee(pointer);
  if (IsRecord(Underlying(type))) type = info.DefinitionOf(Underlying(type));
  // A pointer to bytes may point at anything.
  if (SizeOf(type) >= kWordBytes || FlexibleOffset(type)) hints.push_back({source, &info, type});
}

void AddCallbackHints(Symbolizer& symbolizer, const session::WrappedType& type,
                      std::vector<Hint>& hints) {
  for (const session::Address* callback : {&type.dmark, &type.dcompact, &type.dfree, &type.dsize}) {
    DebugInfo* info = symbolizer.DebugInfoOf(callback->module);
    if (info == nullptr) continue;
    const std::vector<Activation> activations = info->ActivationsAt(callback->offset);
    if (activations.empty()) continue;

    Source source = Source::kCallbackSubject;
    for (const Die& variable : VariablesIn(activations.back().function)) {
      if (!IsRecord(Underlying(Pointee(variable.type())))) continue;
      AddPointerHint(std::exchange(source, Source::kCallbackLocal), *info, variable.type(), hints);
    }
  }
}

void AddAllocationHints(Symbolizer& symbolizer, const session::NativeStack& allocation,
                        const std::string& extension, std::vector<Hint>& hints) {
  const auto first = std::ranges::find_if_not(allocation, IsRuntime, &session::Address::module);
  bool receives_block = true;
  int distance = 0;
  for (auto site = first; site != allocation.end() && distance < kMaxAllocatingFrames; ++site) {
    // Whatever called into the extension, and what called that, is about other things.
    if (site != first && std::prev(site)->module == extension && site->module != extension) return;
    DebugInfo* info = symbolizer.DebugInfoOf(site->module);
    if (info == nullptr) continue;
    const std::vector<Activation> activations = info->ActivationsAt(site->offset - 1);
    if (activations.empty()) continue;

    const size_t first_new = hints.size();
    if (receives_block) {
      const CallResult result = ResultAt(symbolizer, *info, *site);
      AddResultHints(*info, result, hints);
      receives_block = result.returned;
      if (result.returned) {
        AddPointerHint(Source::kResult, *info, activations.back().function.type(), hints);
      }
    }
    AddScopeHints(*info, activations, hints);
    for (size_t i = first_new; i < hints.size(); ++i) {
      hints[i].distance = distance;
      hints[i].foreign = site->module != first->module;
    }
    ++distance;
  }
}

void AddSizeHints(DebugInfo& info, uint64_t size, bool foreign, std::vector<Hint>& hints) {
  for (const Die& record : info.Records()) {
    if (SizeOf(record) != size || IsRuntimeHeader(record.Declaration().file)) continue;
    hints.push_back({Source::kSize, &info, record, 0, foreign});
  }
}

}  // namespace ghostheap::report
