#pragma once

#include <functional>
#include <vector>

#include "tools/verify/checks/references/sighting.h"
#include "tools/verify/inspect/context.h"

namespace ghostheap::verify {

// No snapshot can run ahead through a call that waits for the world. So where a method releases the
// lock, the watch on its words starts anew as that call returns. Code without the lock may not use
// an object, which leaves nothing unseen in between.
class Resumer final : private ReturnListener {
 public:
  using Resume = std::function<void(std::vector<Sighting> words, const SafePoint& point)>;

  Resumer(CheckContext& context, Resume resume) : context_(context), resume_(std::move(resume)) {}

  // Until the running method ends. Returns false if that cannot be done.
  bool Follow(std::span<const Sighting> words);
  void OnApiCall(const ApiCall& call);
  // A method begins or ends at this depth.
  void Forget(Word sp) {
    if (!methods_.empty()) methods_.erase(sp);
  }

 private:
  struct Method {
    std::vector<Sighting> words;
    uint64_t returns = 0;
    Caller caller = {};
    ReturnWatch displaced;  // what another observer had asked of that call
  };

  void OnReturn(Word sp, Word result) override;
  bool TakesLockAgain(const Module& extension);

  CheckContext& context_;
  Resume resume_;
  absl::flat_hash_map<Word, Method> methods_;  // by their sp
  absl::flat_hash_map<const Module*, bool> takes_lock_again_;
};

}  // namespace ghostheap::verify
