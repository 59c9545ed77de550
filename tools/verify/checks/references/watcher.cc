#include "tools/verify/checks/references/watcher.h"

#include <algorithm>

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

}  // namespace

void Watcher::Watch(std::vector<Sighting> words, const SafePoint& point) {
  if (words.empty()) return;
  const auto observe = [&] { Observe(words, point); };
  const auto learn = [this](const SnapshotResult& result) { Learn(result); };
  run_ahead_.FromHere([&] {
    if (!context_.workers().Start(observe, learn)) observe();
  });
}

void Watcher::Observe(std::vector<Sighting>& words, const SafePoint& point) {
  std::erase_if(words, [&](const Sighting& word) {
    const WatchList::Entry* entry = list_.Find(word);
    return entry == nullptr || entry->cases.empty() || !entry->IsOpen();
  });
  if (words.empty()) return;
  const std::vector<WatchOutcome> outcomes = OutcomesOf(words, point);
  std::vector<size_t> unconfirmed;
  std::vector<Word> addresses;
  for (size_t i = 0; i < words.size(); ++i) {
    const session::Evidence evidence = outcomes[i].evidence;
    explainer_.Say(words[i], Explain(evidence));
    if (evidence != session::Evidence::kRead && !IsExcuse(evidence)) {
      // A method was given the word's owner, so that did leave the call which stored the word.
      const bool has_outlived = !point.is_callback && !point.is_nested && words[i].is_current;
      RecordForSite(words[i],
                    has_outlived ? std::min(evidence, session::Evidence::kOutlived) : evidence);
    } else if (list_.Find(words[i])->CanLearn(evidence)) {
      unconfirmed.push_back(i);
      addresses.push_back(words[i].address);
    }
  }
  if (unconfirmed.empty()) return;
  const std::optional<std::vector<Ghost>> ghosts = passes_.JudgeWords(std::move(addresses), point);
  for (const size_t i : unconfirmed) {
    if (!ghosts) {
      RecordForSite(words[i], session::Evidence::kCutShort);
      continue;
    }
    const auto ghost = std::ranges::find(*ghosts, words[i].address, &Ghost::address);
    if (ghost != ghosts->end()) Confirm(words[i], outcomes[i], *ghost, point);
  }
}

// Stepping is slow, so only a word that is about to be excused gets much of it.
std::vector<WatchOutcome> Watcher::OutcomesOf(std::span<const Sighting> words,
                                              const SafePoint& point) {
  const auto may_be_dropped = [&](const Sighting& word) {
    return list_.Find(word)->CanLearn(session::Evidence::kOutlived);
  };
  WatchRequest request = {
      {}, limits::kFaultsOfWatch, point.is_callback && std::ranges::any_of(words, may_be_dropped)};
  for (const Sighting& word : words) {
    request.words.push_back(
        {word.address, word.value, word.block, word.owner.object, word.area.is_thread_local});
  }
  std::vector<WatchOutcome> outcomes = WatchWords(context_, run_ahead_, request);
  const auto is_in_doubt = [](const WatchOutcome& outcome) {
    return outcome.is_blind && IsExcuse(outcome.evidence);
  };
  WatchRequest again = {{}, limits::kFaultsOfExcuse, request.asks_survival};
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
  if (IsSafe(ghost.rule)) return;
  std::string key = passes_.KeyOf(ghost);
  const WatchList::Entry& entry = *list_.Find(word);
  const bool is_error = entry.cases.contains(key) && entry.cases.at(key).is_error;
  // No watch starts in such a hook, which may be all that reads the word.
  const bool has_hooks = context_.detector().roots().unwatched_hooks.contains(entry.extension);
  if (outcome.evidence == session::Evidence::kOverwritten && is_error && has_hooks) {
    outcome.evidence = session::Evidence::kCutShort;
  } else if (outcome.evidence == session::Evidence::kRead) {
    if (IsWorthWatching(ghost.rule)) {
      if (!is_error) key = passes_.ReportRead(ghost, point);
    } else if (!is_error || !IsPinned(ghost.rule)) {
      // The read did no harm this time, but the site is no dead data.
      return RecordForSite(word, session::Evidence::kCutShort);
    }
  }
  Record(word, key, outcome);
}

void Watcher::RecordForSite(const Sighting& word, session::Evidence evidence) {
  for (const auto& [key, known] : list_.Find(word)->cases) Record(word, key, {evidence});
}

void Watcher::Record(const Sighting& word, const std::string& key, const WatchOutcome& outcome) {
  WatchList::Entry& entry = *list_.Find(word);
  WatchList::Case& known = entry.cases[key];
  if (outcome.evidence >= known.evidence) return;
  known.evidence = outcome.evidence;
  Reporter& reporter = context_.reporter();
  reporter.Write(session::Observation{key, outcome.evidence, reporter.Describe(outcome.frames),
                                      outcome.ruby_stack});
  if (IsInSnapshot()) WriteSnapshotOutput(Lesson{entry.site, absl::HashOf(key), outcome.evidence});
}

void Watcher::Learn(const SnapshotResult& result) {
  for (const Lesson& lesson : result.As<Lesson>()) {
    WatchList::Entry* entry = list_.At(lesson.site);
    if (entry == nullptr) continue;
    for (auto& [key, known] : entry->cases) {
      if (absl::HashOf(key) == lesson.key_hash)
        known.evidence = std::min(known.evidence, lesson.evidence);
    }
  }
}

}  // namespace ghostheap::verify
