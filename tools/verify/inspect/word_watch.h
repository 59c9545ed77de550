#pragma once

#include <string>
#include <vector>

#include "tools/verify/core/run_ahead.h"
#include "tools/verify/inspect/context.h"

namespace ghostheap::verify {

struct WatchedWord {
  Word address = 0;
  Word value = 0;
  Block block = {};  // empty for a variable
  Word owner = 0;    // a wrapper that leads to it, if one is known
  bool is_thread_local = false;
  // It gets no bait, and is read only if its object is returned or given to Ruby.
  bool counts_only_escapes = false;
};

struct WatchRequest {
  std::vector<WatchedWord> words = {};
  size_t max_faults = 0;       // after these, only a use that follows the pointer is seen
  bool asks_survival = false;  // of the blocks of untouched words, when the method returns
  // Another watch starts when a call that releases the lock returns, and one is under way now.
  bool is_resumed_later = false;
  bool is_in_blocking_call = false;
};

struct WatchOutcome {
  // kUnobserved for a word that is untouched, or that its owner marks just now.
  session::Evidence evidence = session::Evidence::kCutShort;
  bool is_blind = false;  // the faults ran out, so a comparison or a copy may have gone unseen
  Frames frames = {};     // of a read
  std::vector<std::string> ruby_stack = {};
};

// Sees what the running method does next with each word, in a snapshot that runs ahead. Call it
// within RunAhead::FromHere, with a surveyed heap.
//
// There each word holds a bait, which faults when it is followed and is known when it is passed to
// Ruby. The words' pages are protected too, and the instructions after a load are stepped through:
// a comparison with another address is a read, a test against a constant is none, and a word that
// has been copied is not dead when it is overwritten.
std::vector<WatchOutcome> WatchWords(CheckContext& context, RunAhead& run_ahead,
                                     const WatchRequest& request);

}  // namespace ghostheap::verify
