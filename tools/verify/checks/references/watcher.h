#pragma once

#include "tools/verify/checks/references/pass.h"
#include "tools/verify/checks/references/resumer.h"
#include "tools/verify/checks/references/watch_list.h"
#include "tools/verify/inspect/word_watch.h"

namespace ghostheap::verify {

// Gives findings their evidence. It has words watched, and then has a pass say which of those were
// ghosts at that very moment: another word of a faulty site may well be safe.
class Watcher {
 public:
  Watcher(CheckContext& context, RunAhead& run_ahead, const StaticAreas& areas, WatchList& list,
          PassRunner& passes, Resumer& resumer, Explainer& explainer)
      : context_(context),
        run_ahead_(run_ahead),
        areas_(areas),
        list_(list),
        passes_(passes),
        resumer_(resumer),
        explainer_(explainer) {}

  // Needs a surveyed heap. It also returns in the snapshots that run ahead.
  void Watch(std::vector<Sighting> words, const SafePoint& point);
  // The same for words that have no finding, and get one only if they are read.
  void AwaitRead(std::vector<Sighting> words, const SafePoint& point);
  // No watch has seen these through to the end of their method.
  void NoteUnfinished(std::span<const Sighting> words);

 private:
  void RunBeside(absl::FunctionRef<void()> work);
  void Observe(std::vector<Sighting>& words, const SafePoint& point, bool is_resumed_later);
  std::vector<WatchOutcome> OutcomesOf(std::span<const Sighting> words, const SafePoint& point,
                                       bool is_resumed_later);
  using Seen = std::vector<std::pair<Sighting, WatchOutcome>>;
  void ConfirmAll(const Seen& seen, const SafePoint& point);
  void Confirm(const Sighting& word, WatchOutcome outcome, const Ghost& ghost,
               const SafePoint& point);
  void Record(const Sighting& word, const std::string& key, const WatchOutcome& outcome);
  void RecordForSite(const Sighting& word, session::Evidence evidence);
  void Learn(const SnapshotResult& result);

  CheckContext& context_;
  RunAhead& run_ahead_;
  const StaticAreas& areas_;
  WatchList& list_;
  PassRunner& passes_;
  Resumer& resumer_;
  Explainer& explainer_;
};

}  // namespace ghostheap::verify
