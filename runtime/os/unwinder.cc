#include "runtime/os/unwinder.h"

#include <dlfcn.h>

#define UNW_LOCAL_ONLY
#include <libunwind.h>

// libunwind's names are macros for its per-architecture symbols.
#define GH_QUOTE(symbol) #symbol
#define GH_UNWIND_SYMBOL(library, name) \
  reinterpret_cast<decltype(&(name))>(dlsym(library, GH_QUOTE(name)))

namespace ghostheap::os {
namespace {

struct UnwindFunctions {
  decltype(&unw_init_local) init_local = nullptr;
  decltype(&unw_step) step = nullptr;
  decltype(&unw_get_reg) get_reg = nullptr;
};

UnwindFunctions unwind;

}  // namespace

int (*capture_registers)(ucontext_t*) = getcontext;

void LoadUnwinder() {
  if (unwind.step != nullptr) return;
  void* library = dlopen("libunwind.so.8", RTLD_LAZY | RTLD_LOCAL);
  if (library == nullptr) return;
  const auto capture = GH_UNWIND_SYMBOL(library, unw_tdep_getcontext);
  const UnwindFunctions found{GH_UNWIND_SYMBOL(library, unw_init_local),
                              GH_UNWIND_SYMBOL(library, unw_step),
                              GH_UNWIND_SYMBOL(library, unw_get_reg)};
  if (!capture || !found.init_local || !found.step || !found.get_reg) return;
  capture_registers = capture;
  unwind = found;
}

std::vector<Frame> RegisterSnapshot::Unwind() const {
  std::vector<Frame> frames;
  ucontext_t context = context_;
  unw_cursor_t cursor;
  if (unwind.step == nullptr || unwind.init_local(&cursor, &context) != 0) return frames;

  uintptr_t start = stack_pointer();
  unw_word_t pc = 0;
  unw_word_t end = 0;
  while (unwind.get_reg(&cursor, UNW_REG_IP, &pc) == 0 && unwind.step(&cursor) > 0 &&
         unwind.get_reg(&cursor, UNW_REG_SP, &end) == 0 && end > start) {
    // A return address may lie past its function's end; the byte before it is inside the call.
    frames.push_back({end, pc - 1});
    start = end;
  }
  return frames;
}

}  // namespace ghostheap::os
