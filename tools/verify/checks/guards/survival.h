#pragma once

#include <span>
#include <vector>

#include "tools/verify/core/run_ahead.h"
#include "tools/verify/inspect/trace.h"

namespace ghostheap::verify {

// Works out what a collection would do to a few objects if it ran now, without running one.
class Survival {
 public:
  using Explains = Trace::Explains;

  struct Question {
    uint64_t site;               // whose own count decides whether the whole heap is traced
    std::span<const Word> held;  // what the running method holds
    absl::FunctionRef<bool(Word object)> is_in_doubt;
    // The program's frames start here. Those below are the detector's, and hold nothing.
    Word sp;
    // The objects come from an earlier call, so the interpreter's frames hold only leftovers.
    bool is_between_calls = false;
  };

  Survival(CheckContext& context, RunAhead& run_ahead, RunAhead::Pilot& pilot)
      : context_(context), run_ahead_(run_ahead), pilot_(pilot) {}

  // Returns true if `judge` has seen all survivors and is still in doubt.
  //
  // In a large heap the program is told false, and goes on. A worker takes the question, and if the
  // answer is true, gives that to a snapshot which runs ahead. The pilot writes any output if that
  // ends too soon for a verdict, and the program then waits for the site's later answers.
  bool LeavesDoubt(const Question& question, Trace::Judge judge);

  // Lists the methods whose questions all came while collections were disabled.
  void ReportUnasked();

  // Whether a compaction would move the object, if the program's frames start at `sp`. False too
  // if the question is not sampled.
  bool WouldMove(uint64_t site, const Word& object, Word sp);

  // Keeps an object alive and in place until the method at `sp` returns.
  void Retain(Word object, Word sp) { retained_.push_back({object, sp}); }
  void Release(Word sp);
  bool IsRetained(Word object) const;
  void MarkRetained() const;

 private:
  struct Retained {
    Word object;
    Word sp;
  };

  bool TraceHeap(const Question& question, Trace::Judge judge);
  void TraceHeapAndRunAhead(const Question& question, Trace::Judge judge);
  session::Undecided Undecided(const char* because) const;

  CheckContext& context_;
  RunAhead& run_ahead_;
  RunAhead::Pilot& pilot_;
  absl::flat_hash_set<uint64_t> awaited_sites_;
  absl::flat_hash_map<Word, std::optional<session::Undecided>>
      unasked_methods_;  // empty once asked
  absl::flat_hash_map<uint64_t, uint64_t> doubts_of_site_;
  absl::flat_hash_map<uint64_t, uint64_t> move_questions_of_site_;
  std::vector<Retained> retained_;
};

// The string's or array's contents, or the struct that a live object of an extension wraps.
std::optional<Buffer> OwnedMemory(const CheckContext& context, Word object);

}  // namespace ghostheap::verify
