#include "tools/verify/checks/references/watcher.h"

#include <algorithm>

#include "tools/verify/checks/references/reach.h"

namespace ghostheap::verify {
namespace {

// What a worker tells the program of one case.
struct Lesson {
  Site site;
  size_t key_hash;
  session::Evidence evidence;
};

bool IsExcuse(session::Evidence evidence) {
  return evidence == session::Evidence::kOverwritten || evidence == session::Evidence::kDropped;
}

const char* Explain(session::Evidence evidence) {
  switch (evidence) {
    case session::Evidence::kRead:
      return "Watched: the method reads the word.";
    case session::Evidence::kOverwritten:
      return "Watched: the method overwrites the word unread.";
    case session::Evidence::kDropped:
      return "Watched: the word's block dies unread with the call.";
    case session::Evidence::kCutShort:
      return "Watched in vain: the word was copied, or the watch ended before the method did.";
    default:
      return "Watched: the method leaves the word alone, or its owner marks it.";
  }
}

WatchedWord ToWatched(const Sighting& word) {
  return {word.address, word.value, word.block, word.owner.object, word.area.is_thread_local,
          word.is_weak};
}

}  // namespace

void Watcher::Watch(std::vector<Sighting> words, const SafePoint& point) {
  std::erase_if(words, [&](const Sighting& word) {
    const WatchList::Entry* entry = list_.Find(word);
    return entry == nullptr || !entry->IsOpen();
  });
  if (words.empty()) return;
  // For any other word, a watch that is cut short changes no severity.
  std::vector<Sighting> errors;
  std::ranges::copy_if(words, std::back_inserter(errors),
                       [&](const Sighting& word) { return list_.Find(word)->MayBeExcused(); });
  const bool is_resumed_later = !errors.empty() && resumer_.Follow(errors);
  RunBeside([&] { Observe(words, point, is_resumed_later); });
}

void Watcher::AwaitRead(std::vector<Sighting> words, const SafePoint& point) {
  if (words.empty()) return;
  RunBeside([&] {
    WatchRequest request = {{}, limits::kFaultsOfWatch};
    std::ranges::transform(words, std::back_inserter(request.words), ToWatched);
    const std::vector<WatchOutcome> outcomes = WatchWords(context_, run_ahead_, request);
    Seen reads;
    for (size_t i = 0; i < words.size(); ++i) {
      if (outcomes[i].evidence != session::Evidence::kRead) continue;
      explainer_.Say(words[i], Explain(outcomes[i].evidence));
      reads.emplace_back(words[i], outcomes[i]);
    }
    ConfirmAll(reads, point);
  });
}

void Watcher::NoteUnfinished(std::span<const Sighting> words) {
  for (const Sighting& word : words) {
    RecordForSite(word, session::Evidence::kCutShort);
  }
}

void Watcher::RunBeside(absl::FunctionRef<void()> work) {
  const auto learn = [this](const SnapshotResult& result) { Learn(result); };
  run_ahead_.FromHere([&] {
    // A watch mostly takes no longer than its fork, but it needs what the passes find.
    Workers& workers = context_.workers();
    if (!(workers.IsHeapLarge() || passes_.AreRunning()) || !workers.Start(work, learn)) work();
  });
}

void Watcher::Observe(std::vector<Sighting>& words, const SafePoint& point, bool is_resumed_later) {
  std::erase_if(words, [&](const Sighting& word) {
    const WatchList::Entry* entry = list_.Find(word);
    return entry == nullptr || !entry->AwaitsRead() ||
           (word.is_for_excusable && !entry->MayBeExcused());
  });
  if (words.empty()) return;
  const std::vector<WatchOutcome> outcomes = OutcomesOf(words, point, is_resumed_later);
  std::vector<Sighting> cut_short;
  for (size_t i = 0; i < words.size(); ++i) {
    if (outcomes[i].evidence == session::Evidence::kCutShort &&
        list_.Find(words[i])->MayBeExcused())
      cut_short.push_back(words[i]);
  }
  // The rest of a method cannot matter to a word that it has no way to.
  const auto out_of_reach = OutOfReach(context_, areas_.All(), std::move(cut_short), point);
  Seen unconfirmed;
  for (size_t i = 0; i < words.size(); ++i) {
    if (out_of_reach.contains(words[i].address)) continue;
    const session::Evidence evidence = outcomes[i].evidence;
    explainer_.Say(words[i], Explain(evidence));
    if (evidence != session::Evidence::kRead && !IsExcuse(evidence)) {
      // A method was given the word's owner, so that did leave the call which stored the word.
      const bool has_outlived = !point.is_callback && !point.is_nested && words[i].is_current;
      RecordForSite(words[i],
                    has_outlived ? std::min(evidence, session::Evidence::kOutlived) : evidence);
    } else if (evidence == session::Evidence::kRead || list_.Find(words[i])->CanLearn(evidence)) {
      unconfirmed.emplace_back(words[i], outcomes[i]);
    }
  }
  ConfirmAll(unconfirmed, point);
}

void Watcher::ConfirmAll(const Seen& seen, const SafePoint& point) {
  if (seen.empty()) return;
  std::vector<Sighting> words;
  for (const auto& [word, outcome] : seen) words.push_back(word);
  const std::optional<std::vector<Ghost>> ghosts = passes_.JudgeWords(words, point);
  for (const auto& [word, outcome] : seen) {
    if (!ghosts) {
      RecordForSite(word, session::Evidence::kCutShort);
      continue;
    }
    const auto ghost = std::ranges::find(*ghosts, word.address, &Ghost::address);
    if (ghost != ghosts->end()) Confirm(word, outcome, *ghost, point);
  }
}

// Stepping is slow, so only a word that is about to be excused gets much of it.
std::vector<WatchOutcome> Watcher::OutcomesOf(std::span<const Sighting> words,
                                              const SafePoint& point, bool is_resumed_later) {
  const auto may_be_dropped = [&](const Sighting& word) {
    return list_.Find(word)->CanLearn(session::Evidence::kOutlived);
  };
  WatchRequest request = {.max_faults = limits::kFaultsOfWatch,
                          .asks_survival = point.is_callback && point.resumed_sp == 0 &&
                                           std::ranges::any_of(words, may_be_dropped),
                          .is_resumed_later = is_resumed_later,
                          .is_in_blocking_call = point.releases_lock};
  WatchRequest again = request;
  again.max_faults = limits::kFaultsOfExcuse;
  std::ranges::transform(words, std::back_inserter(request.words), ToWatched);
  std::vector<WatchOutcome> outcomes = WatchWords(context_, run_ahead_, request);
  const auto is_in_doubt = [](const WatchOutcome& outcome) {
    return outcome.is_blind && IsExcuse(outcome.evidence);
  };
  for (size_t i = 0; i < words.size(); ++i) {
    if (is_in_doubt(outcomes[i])) again.words.push_back(request.words[i]);
  }
  if (again.words.empty()) return outcomes;
  const std::vector<WatchOutcome> repeated = WatchWords(context_, run_ahead_, again);
  auto next = repeated.begin();
  for (WatchOutcome& outcome : outcomes) {
    if (!is_in_doubt(outcome)) continue;
    outcome = *next++;
    if (is_in_doubt(outcome)) outcome.evidence = session::Evidence::kCutShort;
  }
  return outcomes;
}

void Watcher::Confirm(const Sighting& word, WatchOutcome outcome, const Ghost& ghost,
                      const SafePoint& point) {
  if (outcome.evidence == session::Evidence::kRead && !IsWorthWatching(ghost.rule)) {
    explainer_.Say(word, "That read did no harm: the object was held just then.");
  }
  if (IsSafe(ghost.rule)) return;
  std::string key = passes_.KeyOf(ghost);
  const WatchList::Entry* entry = list_.Find(word);
  const bool is_error =
      entry != nullptr && entry->cases.contains(key) && entry->cases.at(key).is_error;
  // No watch starts in such a hook, which may be all that reads the word.
  if (outcome.evidence == session::Evidence::kOverwritten && is_error &&
      context_.detector().roots().unwatched_hooks.contains(entry->extension)) {
    outcome.evidence = session::Evidence::kCutShort;
  } else if (outcome.evidence == session::Evidence::kRead) {
    if (IsWorthWatching(ghost.rule)) {
      const bool is_unswept = word.is_weak && ghost.fate == Fate::kFreed && !ghost.is_target_gone;
      const Rule rule = is_unswept ? Rule::kReadBeforeSweep : Rule::kRead;
      if (!is_error) key = passes_.ReportRead(ghost, rule, point);
    } else if (!is_error || !IsPinned(ghost.rule)) {
      // The read did no harm this time, but the site is no dead data.
      return RecordForSite(word, session::Evidence::kCutShort);
    }
  }
  Record(word, key, outcome);
}

void Watcher::RecordForSite(const Sighting& word, session::Evidence evidence) {
  const WatchList::Entry* entry = list_.Find(word);
  if (entry == nullptr) return;
  for (const auto& [key, known] : entry->cases) Record(word, key, {evidence});
}

void Watcher::Record(const Sighting& word, const std::string& key, const WatchOutcome& outcome) {
  WatchList::Entry* entry = list_.Find(word);
  if (entry == nullptr) return;
  WatchList::Case& known = entry->cases[key];
  if (outcome.evidence >= known.evidence) return;
  known.evidence = outcome.evidence;
  Reporter& reporter = context_.reporter();
  reporter.Write(session::Observation{key, outcome.evidence, reporter.Describe(outcome.frames),
                                      outcome.ruby_stack});
  for (const Site site : absl::flat_hash_set<Site>{entry->site, ListedSiteOf(word)}) {
    if (outcome.evidence == session::Evidence::kRead) list_.NoteRead(site);
    if (IsInSnapshot()) WriteSnapshotOutput(Lesson{site, absl::HashOf(key), outcome.evidence});
  }
}

void Watcher::Learn(const SnapshotResult& result) {
  for (const Lesson& lesson : result.As<Lesson>()) {
    if (lesson.evidence == session::Evidence::kRead) list_.NoteRead(lesson.site);
    WatchList::Entry* entry = list_.At(lesson.site);
    if (entry == nullptr) continue;
    for (auto& [key, known] : entry->cases) {
      if (absl::HashOf(key) == lesson.key_hash)
        known.evidence = std::min(known.evidence, lesson.evidence);
    }
  }
}

}  // namespace ghostheap::verify
