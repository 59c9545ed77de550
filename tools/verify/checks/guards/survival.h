#pragma once

#include <span>
#include <vector>

#include "tools/verify/checks/support/context.h"
#include "tools/verify/pacing/sampling.h"

namespace ghostheap::verify {

// Works out what a collection would do to a few objects if it ran now, without running one.
class Survival {
 public:
  // Takes each object that would survive. Returns true once nothing is left in doubt.
  using Survivor = absl::FunctionRef<bool(Word object)>;

  struct Question {
    uint64_t site;               // only a few questions from one site get a full answer
    std::span<const Word> held;  // what the running method holds
    absl::FunctionRef<bool(Word object)> is_in_doubt;
    // The program's frames start here. Those below are the detector's, and hold nothing.
    Word sp;
    // The objects come from an earlier call, so the interpreter's frames hold only leftovers.
    bool is_between_calls = false;
  };

  explicit Survival(CheckContext& context);

  // Returns true if `survivor` has seen all survivors and is still in doubt.
  bool LeavesDoubt(const Question& question, Survivor survivor);

  // Whether a compaction would move the object, if the program's frames start at `sp`. False if
  // the site has been asked before.
  bool WouldMove(uint64_t site, const Word& object, Word sp);

  // Keeps an object alive and in place until the method at `sp` returns.
  void Retain(Word object, Word sp) { retained_.push_back({object, sp}); }
  void Release(Word sp);
  void MarkRetained() const;

 private:
  struct Retained {
    Word object;
    Word sp;
  };

  CheckContext& context_;
  HeapBudget budget_;
  absl::flat_hash_map<uint64_t, uint32_t> traces_of_site_;
  absl::flat_hash_set<uint64_t> rehearsed_sites_;
  std::vector<Retained> retained_;
};

// The string's or array's contents, or the struct that a live object of an extension wraps.
std::optional<Buffer> OwnedMemory(const CheckContext& context, Word object);

// The bytes themselves.
inline std::string_view ContentsOf(const Buffer& buffer) {
  return {reinterpret_cast<const char*>(buffer.bytes.begin), buffer.bytes.size()};
}

}  // namespace ghostheap::verify
