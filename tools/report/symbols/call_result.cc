#include "tools/report/symbols/call_result.h"

#include <algorithm>

#include "tools/report/symbols/instruction.h"
#include "tools/report/symbols/types.h"

namespace ghostheap::report {
namespace {

using Form = Operand::Form;

constexpr int kMaxInstructionsFollowed = 48;

std::optional<Dwarf_Op> SingleOperation(const Die& die, unsigned attribute, uint64_t address) {
  Dwarf_Attribute location;
  Dwarf_Op* operations = nullptr;
  size_t count = 0;
  if (!die || !dwarf_attr(die.raw(), attribute, &location) ||
      dwarf_getlocation_addr(&location, address, &operations, &count, 1) != 1 || count != 1) {
    return std::nullopt;
  }
  return operations[0];
}

// Stack slots are understood only relative to the frame pointer, which is where unoptimised code
// keeps every variable. Optimised code has the result in a register first.
Operand PlaceOf(const Die& variable, const Die& function, uint64_t address) {
  constexpr int64_t kFramePointerToCallFrame = 16;
  const std::optional<Dwarf_Op> place = SingleOperation(variable, DW_AT_location, address);
  if (!place) return {};
  if (place->atom >= DW_OP_reg0 && place->atom < DW_OP_reg0 + kRegisterCount) {
    return {Form::kRegister, place->atom - DW_OP_reg0, 0};
  }
  const std::optional<Dwarf_Op> base = SingleOperation(function, DW_AT_frame_base, address);
  if (place->atom != DW_OP_fbreg || !base) return {};
  const auto offset = static_cast<int64_t>(place->number);
  if (base->atom == DW_OP_reg0 + kRbp) return {Form::kBased, kRbp, offset};
  if (base->atom != DW_OP_call_frame_cfa) return {};
  return {Form::kBased, kRbp, offset + kFramePointerToCallFrame};
}

class ResultFollower {
 public:
  ResultFollower(const ElfImage& image, DebugInfo& debug_info)
      : image_(image), debug_info_(debug_info) {}

  CallResult Run(uint64_t address) {
    for (int step = 0; step < kMaxInstructionsFollowed && !holders_.empty(); ++step) {
      const std::optional<Instruction> instruction = Decode(image_.BytesAt(address), address);
      if (!instruction) break;
      NoteVariables(address);
      if (instruction->action == Instruction::Action::kReturn) {
        result_.returned = Holds({Form::kRegister, kRax, 0});
        break;
      }
      if (instruction->action == Instruction::Action::kJump) {
        if (image_.FunctionStart(instruction->target) != image_.FunctionStart(address)) break;
        address = instruction->target;
      } else {
        Execute(*instruction);
        address = instruction->next;
      }
    }
    return std::move(result_);
  }

 private:
  bool Holds(const Operand& place) const { return std::ranges::count(holders_, place) != 0; }

  void NoteVariables(uint64_t address) {
    const std::vector<Activation> activations = debug_info_.ActivationsAt(address);
    places_.clear();
    for (const Activation& activation : activations) {
      for (const Die& variable : activation.variables) {
        const Operand place = PlaceOf(variable, activations.back().function, address);
        if (place.form == Form::kOther || !IsPointer(variable.type())) continue;
        places_.emplace_back(place, variable);
        if (Holds(place) && std::ranges::count(result_.variables, variable.id(), &Die::id) == 0) {
          result_.variables.push_back(variable);
        }
      }
    }
  }

  Die VariableIn(const Operand& place) const {
    for (const auto* places : {&places_, &copies_}) {
      for (const auto& [where, variable] : *places) {
        if (where == place && Pointee(variable.type())) return variable;
      }
    }
    return {};
  }

  void NoteStore(const Operand& destination) {
    const auto offset = static_cast<uint64_t>(destination.displacement);
    if (destination.form == Form::kAbsolute) result_.globals.push_back(offset);
    if (destination.form != Form::kBased) return;
    const Die pointer = VariableIn({Form::kRegister, destination.reg, 0});
    if (pointer) result_.members.push_back({pointer, offset});
  }

  void Execute(const Instruction& instruction) {
    const bool moves = instruction.action == Instruction::Action::kMove &&
                       instruction.destination.form != Form::kOther;
    const bool moves_result = moves && Holds(instruction.source);
    const Die copied = moves ? VariableIn(instruction.source) : Die();
    if (moves_result) NoteStore(instruction.destination);

    const auto is_lost = [&](const Operand& place) {
      return (moves && place == instruction.destination) ||
             (place.form != Form::kAbsolute && (instruction.written >> place.reg & 1) != 0);
    };
    std::erase_if(holders_, is_lost);
    std::erase_if(copies_, [&](const auto& copy) { return is_lost(copy.first); });
    if (moves_result) holders_.push_back(instruction.destination);
    if (copied) copies_.emplace_back(instruction.destination, copied);
  }

  const ElfImage& image_;
  DebugInfo& debug_info_;
  std::vector<Operand> holders_ = {{Form::kRegister, kRax, 0}};
  std::vector<std::pair<Operand, Die>> places_;  // of the pointer variables at this instruction
  std::vector<std::pair<Operand, Die>> copies_;  // of those variables, made since the call
  CallResult result_;
};

}  // namespace

CallResult FollowCallResult(const ElfImage& image, DebugInfo& debug_info, uint64_t return_address) {
  return ResultFollower(image, debug_info).Run(return_address);
}

}  // namespace ghostheap::report
