#pragma once

#include <deque>

#include "tools/verify/checks/references/evidence.h"
#include "tools/verify/checks/references/explainer.h"
#include "tools/verify/checks/references/ghost_reporter.h"
#include "tools/verify/checks/references/protector.h"
#include "tools/verify/checks/references/site_history.h"
#include "tools/verify/checks/references/trap.h"
#include "tools/verify/checks/references/watch_list.h"
#include "tools/verify/inspect/context.h"

namespace ghostheap::verify {

struct PassRequest {
  SafePoint point;
  std::vector<Sighting> owed = {};  // the words that it is for; it judges the others as well
  bool is_for_released = false;     // see PassContext::released
  bool is_awaited = false;          // the program needs the verdicts before it goes on
  // Whether it runs at all depends on what is left on the stack, so other sites get no verdict.
  bool is_by_chance = false;
  bool is_collection_disabled = false;  // set by Run
};

// Runs passes, and acts on what they find. A pass runs beside the program, in a
// worker that reports by itself. It first learns what the passes before it found, so the findings
// are those that waiting for each would give.
class PassRunner {
 public:
  PassRunner(CheckContext& context, const StaticAreas& areas, SiteHistory& history,
             WatchList& watch_list, Explainer& explainer)
      : context_(context),
        areas_(areas),
        history_(history),
        watch_list_(watch_list),
        explainer_(explainer) {}

  // Needs a surveyed heap.
  void Run(PassRequest request);

  bool AreRunning() const { return !running_.empty(); }

  // For the watcher. A pass about these words alone, which reports nothing. Nothing if it fails.
  std::optional<std::vector<Ghost>> JudgeWords(std::span<const Sighting> words,
                                               const SafePoint& point);
  std::string KeyOf(const Ghost& ghost) { return ghost_reporter_.KeyOf(ghost); }
  // Makes an error of it by that rule, and returns that one's key.
  std::string ReportRead(Ghost ghost, Rule rule, const SafePoint& point);
  // As the program ends.
  void ReportUnusedTraps() const { trap_.ReportUnused(); }

  void NoteWrapper(const Wrapper& wrapper) { protector_.NoteWrapper(wrapper); }
  void ProtectGhosts(CollectionKind kind) { protector_.Mark(kind, areas_); }

  // The variables of an extension wait while its Init runs.
  void NoteInit(const Module& extension, bool is_running);

  uint64_t error_sightings() const { return error_sightings_; }

 private:
  // What a finding says about the moment of its pass.
  struct Stacks {
    session::NativeStack native;
    std::vector<std::string> ruby;
  };

  PassContext DescribeProgram(const PassRequest& request) const;
  Stacks CurrentStacks() const;
  SnapshotResult Examine(const PassContext& context);
  Rule Weigh(const Ghost& ghost, const SafePoint& point) const;
  SnapshotResult RunAndReport(const PassRequest& request, const PassContext& context,
                              const Stacks& stacks);
  bool StartWorker(const PassRequest& request, const PassContext& context, const Stacks& stacks);
  void PinForRunningPasses();
  // Without `stacks` it only learns.
  void TakeResult(SnapshotResult& result, const PassRequest& request, const Stacks* stacks);
  void TakeGhost(const Ghost& ghost, const SafePoint& point, const Stacks* stacks);
  void ReportFailure(const PassRequest& request, const std::string& reason);
  void LeaveUndecided(const PassRequest& request, const std::string& reason);

  CheckContext& context_;
  Detector& detector_ = context_.detector();
  const StaticAreas& areas_;
  SiteHistory& history_;
  WatchList& watch_list_;
  Explainer& explainer_;
  GhostReporter ghost_reporter_{detector_};
  Protector protector_{detector_};
  Trap trap_{context_};
  std::deque<PassRequest> running_;
  std::vector<const Module*> initializing_;
  uint64_t error_sightings_ = 0;
  int failures_in_a_row_ = 0;
};

}  // namespace ghostheap::verify
