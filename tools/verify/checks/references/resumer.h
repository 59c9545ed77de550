#pragma once

#include <functional>
#include <vector>

#include "tools/verify/checks/references/sighting.h"
#include "tools/verify/inspect/context.h"

namespace ghostheap::verify {

// No snapshot can run ahead through a call that waits for the world. So where a method releases the
// lock, the watch on its words starts anew as that call returns. Code without the lock is taken to
// use no object.
class Resumer final : private ReturnListener {
 public:
  using Resume = std::function<void(std::vector<Sighting> words, const SafePoint& point)>;

  Resumer(CheckContext& context, Resume resume) : context_(context), resume_(std::move(resume)) {}

  // Until the running method ends. Returns false if that cannot be done.
  bool Follow(std::span<const Sighting> words);
  void OnApiCall(const ApiCall& call);
  // A method begins or ends at this depth.
  void Forget(Word sp) {
    if (!methods_.empty()) End(sp);
  }
  // At the exit: the words of the methods whose last part no watch has ever got to.
  std::vector<Sighting> TakeUnfinished();

 private:
  struct Method {
    Word function = 0;
    std::vector<Sighting> words;
    bool is_unwatched = false;  // since the latest blocking call began
    uint64_t returns = 0;
    Caller caller = {};
    ReturnWatch displaced;  // what another observer had asked of that call
  };

  void End(Word sp);
  void OnReturn(Word sp, Word result) override;
  bool TakesLockAgain(const Module& extension);

  CheckContext& context_;
  Resume resume_;
  absl::flat_hash_map<Word, Method> methods_;  // by their sp
  // By method and site. Empty once a run of that method has been seen to its end.
  absl::flat_hash_map<std::pair<Word, Site>, std::optional<Sighting>> unfinished_;
  absl::flat_hash_map<const Module*, bool> takes_lock_again_;
};

}  // namespace ghostheap::verify
