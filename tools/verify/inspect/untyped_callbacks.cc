#include "tools/verify/inspect/untyped_callbacks.h"

#include <algorithm>
#include <array>

#include "tools/verify/process/unwind.h"

namespace ghostheap::verify {
namespace {

// Further out, the extension is only the one whose allocation started the collection.
constexpr size_t kMaxSystemFramesInCallback = 6;
constexpr size_t kMaxOwnFramesInCallback = 256;

struct RegisterName {
  int in_context;
  unw_regnum_t in_cursor;
};

// What a caller can rely on after a call.
constexpr std::array<RegisterName, 8> kPreservedRegisters = {{{REG_RBX, UNW_X86_64_RBX},
                                                              {REG_RBP, UNW_X86_64_RBP},
                                                              {REG_R12, UNW_X86_64_R12},
                                                              {REG_R13, UNW_X86_64_R13},
                                                              {REG_R14, UNW_X86_64_R14},
                                                              {REG_R15, UNW_X86_64_R15},
                                                              {REG_RSP, UNW_X86_64_RSP},
                                                              {REG_RIP, UNW_X86_64_RIP}}};

}  // namespace

std::optional<UntypedCallbacks::Interrupted> UntypedCallbacks::FindInterrupted(
    ucontext_t& signal_context) const {
  const Modules& modules = context_.detector().modules();
  unw_cursor_t cursor;
  unw_init_local2(&cursor, &signal_context, UNW_INIT_SIGNAL_FRAME);
  const auto module_here = [&] { return modules.Find(RegisterOf(cursor, UNW_REG_IP)); };
  const auto is_in_system = [&] {
    return module_here() != nullptr && module_here()->role == ModuleRole::kSystem;
  };
  for (size_t i = 0; is_in_system(); ++i) {
    if (i == kMaxSystemFramesInCallback || unw_step(&cursor) <= 0) return std::nullopt;
  }
  unw_proc_info_t outermost = {};
  for (size_t i = 0; !is_in_system(); ++i) {
    unw_get_proc_info(&cursor, &outermost);
    if (i == kMaxOwnFramesInCallback || unw_step(&cursor) <= 0) return std::nullopt;
  }
  const auto is_caller = [&](Word code) { return modules.Find(code) == module_here(); };
  if (std::ranges::none_of(context_.host().OwnCode(), is_caller)) return std::nullopt;

  Interrupted found = {Find(outermost.start_ip), outermost.start_ip, signal_context.uc_mcontext};
  for (const auto& [in_context, in_cursor] : kPreservedRegisters) {
    found.after_return.gregs[in_context] = static_cast<greg_t>(RegisterOf(cursor, in_cursor));
  }
  if (found.callback == nullptr) found.callback = FindByObject(found.after_return);
  if (found.callback == nullptr && !context_.host().IsCollecting()) return std::nullopt;
  return found;
}

const Callback* UntypedCallbacks::Find(Word function) const {
  const auto found = by_function_.find(function);
  return found == by_function_.end() ? nullptr : &found->second;
}

// A dfree that ends in a tail call leaves no frame. CRuby still has the object in a register.
const Callback* UntypedCallbacks::FindByObject(const mcontext_t& collector) const {
  for (const RegisterName& name : kPreservedRegisters) {
    const auto word = static_cast<Word>(collector.gregs[name.in_context]);
    if (const Callback* callback = Find(context_.host().PendingDfreeOf(word))) return callback;
  }
  return nullptr;
}

}  // namespace ghostheap::verify
