#include "tools/verify/process/instruction.h"

#include <array>

namespace ghostheap::verify {
namespace {

constexpr uint8_t kWidePrefix = 0x48;  // REX.W; its low three bits extend the register numbers
constexpr uint8_t kCompareWithRegister = 0x39;
constexpr uint8_t kCompareRegisterWith = 0x3b;
constexpr uint8_t kMoveFromRegister = 0x89;
constexpr int kRegisterMode = 3;

bool IsVectorPrefix(uint8_t byte) { return byte == 0xc4 || byte == 0xc5 || byte == 0x62; }

Word RegisterByNumber(const ucontext_t& context, unsigned number) {
  constexpr std::array kNames = {REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP,
                                 REG_RSI, REG_RDI, REG_R8,  REG_R9,  REG_R10, REG_R11,
                                 REG_R12, REG_R13, REG_R14, REG_R15};
  return static_cast<Word>(context.uc_mcontext.gregs[kNames[number]]);
}

}  // namespace

Instruction NextInstruction(const ucontext_t& context) {
  const auto* code = reinterpret_cast<const uint8_t*>(context.uc_mcontext.gregs[REG_RIP]);
  const unsigned prefix = code[0];
  if (IsVectorPrefix(code[0])) return {Instruction::Kind::kVector};
  if ((prefix & ~7U) != kWidePrefix) return {};
  const bool compares = code[1] == kCompareWithRegister || code[1] == kCompareRegisterWith;
  if (!compares && code[1] != kMoveFromRegister) return {};
  const unsigned operands = code[2];
  const Word first = RegisterByNumber(context, (prefix & 4) << 1 | (operands >> 3 & 7));
  if (operands >> 6 != kRegisterMode) {
    return {compares ? Instruction::Kind::kCompare : Instruction::Kind::kStore, first};
  }
  if (!compares) return {};
  return {Instruction::Kind::kCompare, first,
          RegisterByNumber(context, (prefix & 1) << 3 | (operands & 7))};
}

void SetSingleStep(ucontext_t& context, bool is_on) {
  constexpr greg_t kTrapFlag = 0x100;
  greg_t& flags = context.uc_mcontext.gregs[REG_EFL];
  flags = is_on ? flags | kTrapFlag : flags & ~kTrapFlag;
}

}  // namespace ghostheap::verify
