#include "tools/verify/checks/guards/frames.h"

#include <array>

#include "tools/verify/process/stacks.h"
#include "tools/verify/process/unwind.h"

namespace ghostheap::verify {
namespace {

constexpr std::array kCalleeSaved = {UNW_X86_64_RBX, UNW_X86_64_RBP, UNW_X86_64_R12,
                                     UNW_X86_64_R13, UNW_X86_64_R14, UNW_X86_64_R15};
constexpr size_t kMaxFrames = 4096;

}  // namespace

void EachStackWord(Word sp, absl::FunctionRef<void(Word)> visit) {
  const Range stack = {sp, std::max(sp, WalkStack().back().sp)};
  stack.EachWord([&](Word /*address*/, Word value) { visit(value); });
}

void EachExtensionWord(const Modules& modules, Word sp, absl::FunctionRef<void(Word)> visit) {
  unw_context_t context;
  unw_cursor_t cursor;
  unw_getcontext(&context);
  unw_init_local(&cursor, &context);
  for (size_t i = 0; i < kMaxFrames; ++i) {
    const Word begin = RegisterOf(cursor, UNW_REG_SP);
    const bool counts =
        begin >= sp && modules.FindExtension(RegisterOf(cursor, UNW_REG_IP)) != nullptr;
    if (counts) {
      for (const unw_regnum_t name : kCalleeSaved) visit(RegisterOf(cursor, name));
    }
    if (unw_step(&cursor) <= 0) return;
    if (counts) {
      Range{begin, RegisterOf(cursor, UNW_REG_SP)}.EachWord(
          [&](Word, Word value) { visit(value); });
    }
  }
}

}  // namespace ghostheap::verify
