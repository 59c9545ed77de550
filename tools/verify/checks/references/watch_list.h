#pragma once

#include <map>
#include <string>
#include <vector>

#include "tools/verify/checks/references/sighting.h"
#include "tools/verify/inspect/context.h"

namespace ghostheap::verify {

// Whether the verdict is one that the word's next use can confirm or overturn.
bool IsWorthWatching(Rule rule);

// A field of a wrapped type is one site wherever its struct was allocated. So are a pool's words.
Site ListedSiteOf(const Sighting& word);

// The sites whose findings wait for evidence, and which of their words are owed a watch. Each site
// has an account for each method, and for each place at which a method calls Ruby.
class WatchList {
 public:
  // What is known of one finding.
  struct Case {
    bool is_error = false;  // by its structure
    session::Evidence evidence = session::Evidence::kUnobserved;
  };

  struct Entry {
    Site site;
    const Module* extension = nullptr;
    std::map<std::string, Case> cases;  // by key
    std::vector<Sighting> words;        // the latest few
    size_t running_passes = 0;          // that may yet give it a case
    bool is_weak = false;               // see WeakWords; only a read gives it a case
    absl::flat_hash_map<std::pair<uint64_t, bool>, uint64_t> accounts;  // by place, and if current

    // Whether this evidence would outweigh what some case has.
    bool CanLearn(session::Evidence evidence) const;
    bool IsOnlyWeak() const { return is_weak && cases.empty(); }
    bool AwaitsRead() const { return is_weak || CanLearn(session::Evidence::kRead); }
    bool IsOpen() const { return running_passes != 0 || AwaitsRead(); }
    // Whether it has, or may get, an error that the lack of a read could turn into a warning.
    bool MayBeExcused() const;
  };

  explicit WatchList(CheckContext& context) : context_(context) {}

  Case& NoteGhost(const Ghost& ghost, const Module& extension, const std::string& key);
  void NoteWeak(const Sighting& word);
  // One is enough for a site.
  void NoteRead(Site site);
  // These words wait for a pass that runs beside the program, from the one call to the other.
  void NotePassStart(std::span<const Sighting> words);
  void NotePassEnd(std::span<const Sighting> words);

  // Counts the running method's call, and says whether TakeOwedAtEntry may have anything.
  bool IsLookDue();
  // The words of the receiver and the arguments, which are marked as current, and those that were
  // seen earlier anywhere. Calls within another method count apart, since their reads are mostly
  // safe.
  std::vector<Sighting> TakeOwedAtEntry(const MethodCall& call, bool is_nested);
  // Remembers the words. During a call, it returns those that the method has stored itself.
  std::vector<Sighting> TakeOwed(std::span<const Sighting> words, uint64_t place,
                                 const SafePoint& point);

  // For a call that only allocates. The words need be on no list, since only a read counts.
  std::vector<Sighting> TakeOwedAtAllocation(std::vector<Sighting> words, Word call_site);
  // The variables that are listed for the running extension, with their present objects.
  std::vector<Sighting> Variables() const;

  // Prefers an entry that has a case. Null if there is none.
  Entry* Find(const Sighting& word);
  Entry* At(Site site);

 private:
  enum class Turn { kNone, kRegular, kExtra };

  bool IsOpenHere(const Entry& entry) const;
  const Module* ExtensionOf(const Sighting& word) const;
  Entry& Add(const Sighting& word, const Module& extension);
  void DropHeldWeakWords(const MethodCall& call, std::vector<Sighting>& words);
  void AddRemembered(const Entry& entry, std::vector<Sighting>& words) const;
  Turn Charge(Site site, uint64_t number, Word code, bool is_current, bool is_eager);
  bool IsRooted(const Sighting& word) const;
  void Remember(Entry& entry, const Sighting& word);
  void AddWordsOf(const Wrapper& wrapper, std::vector<Sighting>& words);
  void KeepOwed(std::vector<Sighting>& words, uint64_t place, Word code);

  CheckContext& context_;
  absl::node_hash_map<Site, Entry> entries_;
  absl::flat_hash_map<Site, Site> listed_sites_;  // of cases, for words whose owner is not known
  absl::flat_hash_map<std::pair<Site, Word>, uint64_t> accounts_of_allocations_;
  absl::flat_hash_map<Site, uint64_t> fresh_starts_;
  absl::flat_hash_set<std::pair<Word, Word>> old_words_;  // with their values
  absl::flat_hash_set<std::pair<Word, Word>> words_at_allocations_;
  absl::flat_hash_set<Site> read_sites_;
  ByMethod<uint64_t> calls_;
};

}  // namespace ghostheap::verify
