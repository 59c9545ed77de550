#include "tools/verify/process/instruction.h"

#include <Zydis/Decoder.h>

#include <algorithm>
#include <array>
#include <span>

namespace ghostheap::verify {
namespace {

constexpr unsigned kWordBits = 64;

// The instruction at which a thread stands, and what its operands hold there.
class Decoded {
 public:
  explicit Decoded(const ucontext_t& context) : context_(context) {
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    // It reads no further than the instruction goes.
    const auto* code = reinterpret_cast<const void*>(context.uc_mcontext.gregs[REG_RIP]);
    if (ZYAN_FAILED(ZydisDecoderDecodeFull(&decoder, code, ZYDIS_MAX_INSTRUCTION_LENGTH, &decoded_,
                                           operands_.data()))) {
      decoded_ = {};
    }
  }

  const ZydisDecodedInstruction* operator->() const { return &decoded_; }
  std::span<const ZydisDecodedOperand> operands() const {
    return {operands_.data(), decoded_.operand_count_visible};
  }

  // Nothing unless the operand is a whole general register.
  std::optional<Word> RegisterOf(const ZydisDecodedOperand& operand) const {
    return operand.type == ZYDIS_OPERAND_TYPE_REGISTER ? ValueOf(operand.reg.value) : std::nullopt;
  }

  // Nothing unless the operand is a whole word of memory.
  std::optional<Word> AddressOf(const ZydisDecodedOperand& operand) const {
    if (operand.type != ZYDIS_OPERAND_TYPE_MEMORY || operand.size != kWordBits) return std::nullopt;
    const Word base = operand.mem.base == ZYDIS_REGISTER_RIP
                          ? Register(REG_RIP) + decoded_.length
                          : ValueOf(operand.mem.base).value_or(0);
    return base + ValueOf(operand.mem.index).value_or(0) * operand.mem.scale +
           static_cast<Word>(operand.mem.disp.value);
  }

 private:
  Word Register(int name) const { return static_cast<Word>(context_.uc_mcontext.gregs[name]); }

  std::optional<Word> ValueOf(ZydisRegister name) const {
    constexpr std::array kNames = {REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP,
                                   REG_RSI, REG_RDI, REG_R8,  REG_R9,  REG_R10, REG_R11,
                                   REG_R12, REG_R13, REG_R14, REG_R15};
    if (name < ZYDIS_REGISTER_RAX || name > ZYDIS_REGISTER_R15) return std::nullopt;
    return Register(kNames[name - ZYDIS_REGISTER_RAX]);
  }

  const ucontext_t& context_;
  ZydisDecodedInstruction decoded_ = {};
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> operands_ = {};
};

}  // namespace

Instruction NextInstruction(const ucontext_t& context) {
  const Decoded next(context);
  if (next->encoding == ZYDIS_INSTRUCTION_ENCODING_VEX ||
      next->encoding == ZYDIS_INSTRUCTION_ENCODING_EVEX) {
    return {Instruction::Kind::kVector};
  }
  const std::span operands = next.operands();
  if (operands.size() != 2 || operands[1].type == ZYDIS_OPERAND_TYPE_IMMEDIATE) return {};
  const std::optional<Word> left = next.RegisterOf(operands[0]);
  const std::optional<Word> right = next.RegisterOf(operands[1]);
  if (next->mnemonic == ZYDIS_MNEMONIC_MOV && right && next.AddressOf(operands[0])) {
    return {Instruction::Kind::kStore, *right};
  }
  if (next->mnemonic != ZYDIS_MNEMONIC_CMP) return {};
  if (left) return {Instruction::Kind::kCompare, *left, right};
  return right ? Instruction{Instruction::Kind::kCompare, *right} : Instruction{};
}

void EachComputedOperand(const ucontext_t& context, absl::FunctionRef<void(Word)> visit_value,
                         absl::FunctionRef<void(Word)> visit_address) {
  const Decoded next(context);
  const std::span operands = next.operands();
  if (next->meta.category != ZYDIS_CATEGORY_BINARY &&
      next->meta.category != ZYDIS_CATEGORY_LOGICAL) {
    return;
  }
  const bool only_clears =
      (next->mnemonic == ZYDIS_MNEMONIC_XOR || next->mnemonic == ZYDIS_MNEMONIC_SUB ||
       next->mnemonic == ZYDIS_MNEMONIC_SBB) &&
      next.RegisterOf(operands[0]) && operands[1].type == ZYDIS_OPERAND_TYPE_REGISTER &&
      operands[0].reg.value == operands[1].reg.value;
  if (only_clears) return;
  for (const ZydisDecodedOperand& operand : operands) {
    if ((operand.actions & ZYDIS_OPERAND_ACTION_MASK_READ) == 0) continue;
    if (const std::optional<Word> value = next.RegisterOf(operand)) visit_value(*value);
    if (const std::optional<Word> address = next.AddressOf(operand)) visit_address(*address);
  }
}

void SetSingleStep(ucontext_t& context, bool is_on) {
  constexpr greg_t kTrapFlag = 0x100;
  greg_t& flags = context.uc_mcontext.gregs[REG_EFL];
  flags = is_on ? flags | kTrapFlag : flags & ~kTrapFlag;
}

}  // namespace ghostheap::verify
