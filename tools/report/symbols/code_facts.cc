#include "tools/report/symbols/code_facts.h"

#include <array>

#include "tools/report/symbols/instruction.h"

namespace ghostheap::report {
namespace {

class Sweep {
 public:
  Sweep(const ElfImage& image, CodeFacts& facts) : image_(image), facts_(facts) {}

  void Run() {
    constexpr size_t kMaxSectionBytes = size_t{16} << 20;  // a few seconds of decoding
    for (const auto& [start, section] : image_.sections()) {
      if (!section.executable) continue;
      if (section.bytes.size() > kMaxSectionBytes) {
        facts_.complete = false;
        continue;
      }
      for (uint64_t at = start; at < start + section.bytes.size();) {
        const std::optional<Instruction> instruction = Decode(section.bytes.substr(at - start), at);
        if (instruction) Step(at, *instruction);
        at = instruction ? instruction->next : at + 1;
      }
    }
  }

 private:
  using Action = Instruction::Action;
  using Form = Operand::Form;

  // What a register holds. At most one of the first three is set.
  struct Value {
    uint64_t address = 0;
    uint64_t loaded_from = 0;
    uint64_t result_of = 0;           // the call's return address
    bool was_stored_through = false;  // an address
  };

  Value& Held(int reg) { return registers_[static_cast<size_t>(reg)]; }

  void Step(uint64_t at, const Instruction& instruction) {
    if (const uint64_t function = image_.FunctionStart(at); function != function_) {
      function_ = function;
      registers_ = {};
    }
    Value value;
    if (instruction.action == Action::kMove) value = Read(instruction.source);
    if (instruction.action == Action::kLoadAddress) value.address = AddressOf(instruction.source);
    if (instruction.target != 0 || instruction.action == Action::kCall ||
        instruction.action == Action::kJump) {
      NoteCall(instruction);
    }
    NoteUses(instruction, value);
    const uint64_t global = AddressOf(instruction.destination);

    if (global != 0 && instruction.source.form == Form::kRegister) {
      facts_.stores.insert({global, {at, value.result_of}});
      if (instruction.destination.form == Form::kBased) {
        Held(instruction.destination.reg).was_stored_through = true;
      }
    }

    for (int reg = 0; reg < kRegisterCount; ++reg) {
      // Pops before an early return do not affect the code that follows it.
      const bool restores =
          instruction.action == Action::kOther && (instruction.written >> kRsp & 1);
      if ((instruction.written >> reg & 1) != 0 && !restores) Held(reg) = {};
    }
    if (instruction.destination.form == Form::kRegister) Held(instruction.destination.reg) = value;
    if (instruction.action == Action::kCall) Held(kRax).result_of = instruction.next;
    if (instruction.action == Action::kReturn || instruction.action == Action::kJump)
      Held(kRax) = {};
  }

  void NoteUses(const Instruction& instruction, const Value& value) {
    const bool moves = instruction.action == Action::kMove;
    if (instruction.loaded_bytes != 0) {
      const uint64_t address = AddressOf(instruction.loaded);
      if (address != 0) facts_.uses.insert({address, {function_, instruction.loaded_bytes}});
    }
    if (value.address == 0) return;
    if (instruction.source.form != Form::kRegister)
      facts_.uses.insert({value.address, {function_, 0}});
    if (moves && instruction.destination.form != Form::kRegister)
      facts_.escaped.insert(value.address);
  }

  uint64_t AddressOf(const Operand& operand) {
    const auto displacement = static_cast<uint64_t>(operand.displacement);
    if (operand.form == Form::kAbsolute) return displacement;
    const uint64_t base = operand.form == Form::kBased ? Held(operand.reg).address : 0;
    return base == 0 ? 0 : base + displacement;
  }

  Value Read(const Operand& operand) {
    if (operand.form == Form::kRegister) return Held(operand.reg);
    const uint64_t address = AddressOf(operand);
    const ElfImage::Relocation* entry = image_.TableEntryAt(address);
    return entry == nullptr ? Value{.loaded_from = address} : Value{.address = entry->address};
  }

  // Looks through a stub of the procedure linkage table.
  const ElfImage::Relocation* LinkedCallee(Instruction call) const {
    if (call.target != 0) {
      std::optional<Instruction> stub = Decode(image_.BytesAt(call.target), call.target);
      if (stub && stub->action == Action::kNothing) {
        stub = Decode(image_.BytesAt(stub->next), stub->next);
      }
      if (!stub || stub->action != Action::kJump) return nullptr;
      call = *stub;
    }
    if (call.source.form != Form::kAbsolute) return nullptr;
    return image_.TableEntryAt(static_cast<uint64_t>(call.source.displacement));
  }

  void NoteCall(const Instruction& instruction) {
    const ElfImage::Relocation* callee = LinkedCallee(instruction);
    const uint64_t target = callee == nullptr ? instruction.target : callee->address;
    // The stubs of the linkage table are no callers: their own callers are.
    const bool is_stub = instruction.action == Action::kJump && instruction.target == 0 &&
                         image_.IsInLinkageTable(instruction.next - 1);
    if (target != 0 && target != function_ && image_.FunctionStart(target) == target && !is_stub) {
      facts_.callers[target].insert(function_);
    }
    if (instruction.action == Action::kCall || callee != nullptr) {
      // What served for a store is only left over, unless the callee could keep it for later reads.
      const bool keeps_none = callee != nullptr && callee->address == 0 &&
                              callee->symbol.starts_with("rb_") &&
                              !callee->symbol.starts_with("rb_data_");
      for (int reg : {kRdi, kRsi, kRdx}) {
        if (!keeps_none || !Held(reg).was_stored_through) facts_.escaped.insert(Held(reg).address);
      }
    }
    if (callee == nullptr) return;
    CodeFacts::Call call{callee->symbol, "", {}};
    for (int reg : {kRdi, kRsi, kRdx}) {
      const Value& argument = Held(reg);
      if (call.text.empty()) call.text = image_.StringAt(argument.address);
      const auto earlier = facts_.calls.find(argument.result_of);
      if (call.text.empty() && earlier != facts_.calls.end() &&
          earlier->second.callee.starts_with("rb_intern")) {
        call.text = earlier->second.text;
      }
      if (argument.loaded_from != 0) call.arguments.push_back(argument.loaded_from);
    }
    NoteRole(call);
    facts_.calls[instruction.next] = std::move(call);
  }

  void NoteRole(const CodeFacts::Call& call) {
    if (!call.callee.starts_with("rb_define_")) return;
    if (call.callee == "rb_define_alloc_func") {
      facts_.roles.insert({Held(kRsi).address, "allocator"});
    } else if (call.callee.ends_with("_method") || call.callee.ends_with("_function")) {
      const bool global = call.callee == "rb_define_global_function";
      const std::string name = image_.StringAt(Held(global ? kRdi : kRsi).address);
      if (!name.empty())
        facts_.roles.insert({Held(global ? kRsi : kRdx).address, "method " + name});
    }
  }

  const ElfImage& image_;
  CodeFacts& facts_;
  uint64_t function_ = 0;
  std::array<Value, kRegisterCount> registers_{};
};

}  // namespace

CodeFacts GatherCodeFacts(const ElfImage& image) {
  CodeFacts facts;
  Sweep(image, facts).Run();
  return facts;
}

}  // namespace ghostheap::report
