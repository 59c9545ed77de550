#pragma once

#include <algorithm>

#include "tools/verify/checks/references/ghost.h"
#include "tools/verify/process/block_table.h"
#include "tools/verify/process/peek.h"
#include "tools/verify/process/thunks.h"

namespace ghostheap::verify {

// A point in the program at which a collection could happen.
struct SafePoint {
  Word stack_begin = 0;  // of the program's part of the stack, with the registers of a thunk
  Word self = 0;
  Word argument = 0;
  Word result = 0;
  Word call_site = 0;        // of a call into Ruby, or one past the start of a method that begins
  bool is_callback = false;  // the extension is in the middle of a method
  bool only_allocates = false;  // the call runs no Ruby code and keeps the lock
  bool from_stress = false;
  bool is_nested = false;  // another method of an extension is running further out
  bool releases_lock = false;
  size_t object_arguments = 0;  // of the call
  Word resumed_sp = 0;          // of such a call, if it has just returned
};

// The registers and frames of the method that is calling Ruby; empty at any other point.
inline Range MethodFrames(const SafePoint& point) {
  // A method that seems further away is on another fiber's stack.
  constexpr size_t kMaxBytes = 32 << 10;
  const Range frames = {std::max(point.stack_begin, point.resumed_sp), active_method.sp};
  return point.is_callback && frames.size() < kMaxBytes ? frames : Range{};
}

// Whether the word is a register that the call has no object in. What is left there pins nothing,
// since the callee soon overwrites it.
inline bool IsScratchRegister(const SafePoint& point, Word address) {
  if (!point.is_callback || point.stack_begin == 0) return false;
  const auto& registers = *reinterpret_cast<const Registers*>(point.stack_begin);
  const Range unused = {ToWord(registers.arguments + point.object_arguments),
                        ToWord(std::end(registers.arguments))};
  return unused.Contains(address) || address == ToWord(&registers.vector_argument_count);
}

// A word that a scan has found pointing at an object, or into its embedded struct.
struct Sighting {
  Site site = {};
  uint64_t signature = 0;  // the same for words that one verdict can speak for
  Word address = 0;
  Word value = 0;
  Word object = 0;
  Block block = {};               // empty for a variable
  StaticArea area = {};           // empty for a word in a block
  Wrapper owner = {};             // if the block is known to be a wrapped struct
  bool is_current = false;        // the running method has this word at hand, so its owner is alive
  bool is_known_updated = false;  // its site was, when the word was charged
  bool is_weak = false;           // it is watched only for that; see WeakWords
  bool is_for_excusable =
      false;            // its watch is owed only if its site has an error that may be excused
  Word movable_by = 0;  // a wrapper whose dmark marks the object without pinning it
};

// Nothing if the word's block is gone. The caller holds the lock of the blocks.
inline std::optional<Word> CurrentValueOf(const Sighting& word, const BlockTable& blocks) {
  const Block& block = word.block;
  if (!block.is_embedded && word.area.module == nullptr) {
    const std::optional<Block> now = blocks.Find(block.address);
    if (!now || now->stack != block.stack || now->size != block.size) return std::nullopt;
  }
  if (block.is_table) {
    const Table& table = Table::At(block.address);
    if (!table.Holds(table.EntryAround(word.address))) return std::nullopt;
  }
  // An object's page and a thread's variables may be gone all the same.
  const bool may_be_gone = block.is_embedded || word.area.is_thread_local || IsLarge(block);
  return may_be_gone ? Peek<Word>(word.address) : Load(word.address);
}

}  // namespace ghostheap::verify
