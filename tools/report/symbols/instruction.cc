#include "tools/report/symbols/instruction.h"

#include <Zydis/Decoder.h>
#include <Zydis/Register.h>

#include <algorithm>
#include <span>

namespace ghostheap::report {
namespace {

constexpr uint32_t kCallerSaved = 0b0000'1111'0011'0111;

std::optional<int> DwarfNumber(ZydisRegister reg) {
  constexpr int kByEncoding[kRegisterCount] = {0, 2, 1,  3,  7,  6,  4,  5,
                                               8, 9, 10, 11, 12, 13, 14, 15};
  const ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, reg);
  if (whole < ZYDIS_REGISTER_RAX || whole > ZYDIS_REGISTER_R15) return std::nullopt;
  return kByEncoding[whole - ZYDIS_REGISTER_RAX];
}

Operand ToOperand(const ZydisDecodedOperand& operand, uint64_t next) {
  if (operand.type == ZYDIS_OPERAND_TYPE_REGISTER) {
    const std::optional<int> reg = DwarfNumber(operand.reg.value);
    return reg && operand.size == 64 ? Operand{Operand::Form::kRegister, *reg, 0} : Operand{};
  }
  if (operand.type != ZYDIS_OPERAND_TYPE_MEMORY || operand.mem.index != ZYDIS_REGISTER_NONE ||
      operand.mem.segment == ZYDIS_REGISTER_FS) {
    return {};
  }
  if (operand.mem.base == ZYDIS_REGISTER_RIP) {
    return {Operand::Form::kAbsolute, 0, static_cast<int64_t>(next) + operand.mem.disp.value};
  }
  const std::optional<int> base = DwarfNumber(operand.mem.base);
  return base ? Operand{Operand::Form::kBased, *base, operand.mem.disp.value} : Operand{};
}

Instruction::Action ActionOf(ZydisMnemonic mnemonic) {
  switch (mnemonic) {
    case ZYDIS_MNEMONIC_MOV:
      return Instruction::Action::kMove;
    case ZYDIS_MNEMONIC_LEA:
      return Instruction::Action::kLoadAddress;
    case ZYDIS_MNEMONIC_CALL:
      return Instruction::Action::kCall;
    case ZYDIS_MNEMONIC_JMP:
      return Instruction::Action::kJump;
    case ZYDIS_MNEMONIC_RET:
      return Instruction::Action::kReturn;
    case ZYDIS_MNEMONIC_NOP:
    case ZYDIS_MNEMONIC_ENDBR64:
      return Instruction::Action::kNothing;
    default:
      return Instruction::Action::kOther;
  }
}

}  // namespace

std::optional<Instruction> Decode(std::string_view bytes, uint64_t address) {
  ZydisDecoder decoder;
  ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
  ZydisDecodedInstruction decoded;
  ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
  if (bytes.empty() || ZYAN_FAILED(ZydisDecoderDecodeFull(&decoder, bytes.data(), bytes.size(),
                                                          &decoded, operands))) {
    return std::nullopt;
  }

  Instruction instruction;
  instruction.action = ActionOf(decoded.mnemonic);
  instruction.next = address + decoded.length;
  for (const ZydisDecodedOperand& operand : std::span(operands, decoded.operand_count)) {
    if (operand.type == ZYDIS_OPERAND_TYPE_IMMEDIATE && operand.imm.is_relative != 0) {
      instruction.target = instruction.next + operand.imm.value.u;
    }
    if (operand.type == ZYDIS_OPERAND_TYPE_MEMORY &&
        (operand.actions & ZYDIS_OPERAND_ACTION_MASK_READ) != 0) {
      instruction.loaded = ToOperand(operand, instruction.next);
      instruction.loaded_bytes = operand.size / 8u;
    }
    if (operand.type != ZYDIS_OPERAND_TYPE_REGISTER) continue;
    const std::optional<int> reg = DwarfNumber(operand.reg.value);
    if (reg && (operand.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0) {
      instruction.written |= 1u << *reg;
    }
  }
  switch (instruction.action) {
    case Instruction::Action::kMove:
    case Instruction::Action::kLoadAddress:
      instruction.destination = ToOperand(operands[0], instruction.next);
      instruction.source = ToOperand(operands[1], instruction.next);
      break;
    case Instruction::Action::kCall:
      instruction.written = kCallerSaved;
      [[fallthrough]];
    case Instruction::Action::kJump:
      instruction.source = ToOperand(operands[0], instruction.next);
      break;
    default:
      break;
  }
  return instruction;
}

}  // namespace ghostheap::report
