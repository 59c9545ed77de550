#pragma once

// As much of x86-64 as it takes to follow a word from place to place.

#include <cstdint>
#include <optional>
#include <string_view>

namespace ghostheap::report {

// General registers, numbered as in DWARF.
inline constexpr int kRax = 0;
inline constexpr int kRdx = 1;
inline constexpr int kRsi = 4;
inline constexpr int kRdi = 5;
inline constexpr int kRbp = 6;
inline constexpr int kRsp = 7;
inline constexpr int kRegisterCount = 16;

struct Operand {
  enum class Form {
    kOther,
    kRegister,
    kAbsolute,  // memory at `displacement`
    kBased,     // memory at `reg` plus `displacement`
  };

  Form form = Form::kOther;
  int reg = 0;
  int64_t displacement = 0;

  bool operator==(const Operand&) const = default;
};

struct Instruction {
  enum class Action { kOther, kMove, kLoadAddress, kCall, kJump, kReturn, kNothing };

  Action action = Action::kOther;
  uint64_t next = 0;
  Operand destination;
  Operand source;  // for an indirect call or jump, where its target is read from
  Operand loaded;  // the memory that it reads
  uint64_t loaded_bytes = 0;
  uint64_t target = 0;   // of a direct call, jump or branch
  uint32_t written = 0;  // a bit for each register that it changes; a call's are the ABI's
};

std::optional<Instruction> Decode(std::string_view bytes, uint64_t address);

}  // namespace ghostheap::report
