#include "tools/verify/checks/references/watch_list.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "tools/session/claims.h"
#include "tools/verify/checks/references/ledger.h"
#include "tools/verify/inspect/fields.h"
#include "tools/verify/inspect/trace.h"

namespace ghostheap::verify {
namespace {

// A table would not find a baited key, and a pointer into an object cannot be told from its bait.
bool CanBeBaited(const Sighting& word) {
  const bool is_key =
      word.block.is_table && word.site.offset != static_cast<Word>(session::BlockKind::kTableValue);
  return !is_key && word.value == word.object;
}

Sighting SightingOf(const Ghost& ghost) {
  const bool is_variable = ghost.path.step_count == 0;
  return {.site = ghost.site,
          .address = ghost.address,
          .value = ghost.value,
          .object = ghost.target,
          .block = is_variable ? Block{} : ghost.path.Steps().back().block,
          .area = is_variable ? ghost.path.area : StaticArea{},
          .owner = ghost.path.owner};
}

}  // namespace

Site ListedSiteOf(const Sighting& word) {
  const Word type = word.owner.data == word.block.address ? word.owner.type_id() : 0;
  if (type != 0 && word.site.offset != Site::kAnyOffset) return {type, word.site.offset};
  return {word.site.origin, IsLarge(word.block) ? Site::kAnyOffset : word.site.offset};
}

bool IsWorthWatching(Rule rule) {
  const bool looks_dead = Rule::kUnregistered <= rule && rule <= Rule::kLeftByCall;
  return (looks_dead && rule != Rule::kMayBeCleared) || MayBeDeadData(rule) ||
         rule == Rule::kOutlivesTarget || rule == Rule::kReadBeforeSweep || rule == Rule::kRead;
}

bool WatchList::Entry::CanLearn(session::Evidence evidence) const {
  return std::ranges::any_of(cases,
                             [&](const auto& known) { return evidence < known.second.evidence; });
}

bool WatchList::Entry::MayBeExcused() const {
  return running_passes != 0 || std::ranges::any_of(cases, [](const auto& known) {
           return known.second.is_error && known.second.evidence > session::Evidence::kCutShort;
         });
}

WatchList::Entry& WatchList::Add(const Sighting& word, const Module& extension) {
  const Site site = ListedSiteOf(word);
  Entry& entry = entries_[site];
  entry.site = site;
  entry.extension = &extension;
  if (CanBeBaited(word)) Remember(entry, word);
  return entry;
}

void WatchList::Remember(Entry& entry, const Sighting& word) {
  const auto known = std::ranges::find(entry.words, word.address, &Sighting::address);
  const Wrapper owner =
      word.owner.object == 0 && known != entry.words.end() ? known->owner : word.owner;
  if (known != entry.words.end()) entry.words.erase(known);
  // The oldest stays, since it may well last.
  if (entry.words.size() == limits::kRememberedOfSite) entry.words.erase(entry.words.begin() + 1);
  entry.words.push_back(word);
  entry.words.back().owner = owner;
  entry.words.back().is_current = false;
}

WatchList::Case& WatchList::NoteGhost(const Ghost& ghost, const Module& extension,
                                      const std::string& key) {
  Entry& entry = Add(SightingOf(ghost), extension);
  listed_sites_[ghost.site] = entry.site;
  Case& known = entry.cases[key];
  known.is_error |= IsError(ghost.rule);
  return known;
}

const Module* WatchList::ExtensionOf(const Sighting& word) const {
  const Module* extension = word.area.module != nullptr
                                ? word.area.module->extension
                                : context_.detector().ExtensionOf(word.block);
  return extension != nullptr ? extension : context_.RunningExtension();
}

void WatchList::NoteWeak(const Sighting& word) {
  const Module* extension = ExtensionOf(word);
  if (extension == nullptr || read_sites_.contains(ListedSiteOf(word))) return;
  Entry& entry = Add(word, *extension);
  entry.is_weak = true;
  listed_sites_[word.site] = entry.site;
}

void WatchList::NoteRead(Site site) {
  read_sites_.insert(site);
  if (Entry* entry = At(site)) entry->is_weak = false;
}

void WatchList::NotePassStart(std::span<const Sighting> words) {
  for (const Sighting& word : words) {
    if (const Module* extension = ExtensionOf(word)) ++Add(word, *extension).running_passes;
  }
}

void WatchList::NotePassEnd(std::span<const Sighting> words) {
  for (const Sighting& word : words) {
    const Site site = ListedSiteOf(word);
    Entry* entry = At(site);
    if (entry == nullptr || entry->running_passes == 0) continue;
    if (--entry->running_passes != 0 || !entry->cases.empty() || entry->is_weak) continue;
    // How many calls the pass has taken must not count against a later finding.
    entries_.erase(site);
    ++fresh_starts_[site];
  }
}

WatchList::Entry* WatchList::At(Site site) {
  const auto found = entries_.find(site);
  return found != entries_.end() ? &found->second : nullptr;
}

WatchList::Entry* WatchList::Find(const Sighting& word) {
  Entry* without_case = nullptr;
  const auto listed = listed_sites_.find(word.site);
  const Site known = listed != listed_sites_.end() ? listed->second : word.site;
  for (const Site site : {ListedSiteOf(word), known, Site{word.site.origin, Site::kAnyOffset}}) {
    Entry* entry = At(site);
    if (entry != nullptr && (!entry->cases.empty() || entry->is_weak)) return entry;
    if (entry != nullptr) without_case = entry;
  }
  return without_case;
}

bool WatchList::IsOpenHere(const Entry& entry) const {
  return entry.extension == context_.RunningExtension() && entry.IsOpen();
}

bool WatchList::IsLookDue() {
  if (entries_.empty()) return false;
  return IsLookedAt(++calls_.Running()) &&
         std::ranges::any_of(entries_,
                             [&](const auto& known) { return IsOpenHere(known.second); }) &&
         context_.host().CanCollect();
}

std::vector<Sighting> WatchList::TakeOwedAtEntry(const MethodCall& call, bool is_nested) {
  const auto lock = context_.blocks().Lock();
  std::vector<Sighting> words;
  if (const auto self = context_.LiveWrapper(call.self)) AddWordsOf(*self, words);
  for (const Word argument :
       call.arguments.first(std::min(call.arguments.size(), limits::kArguments))) {
    const auto wrapper = argument != call.self ? context_.LiveWrapper(argument) : std::nullopt;
    if (wrapper) AddWordsOf(*wrapper, words);
  }
  for (const auto& [site, entry] : entries_) {
    if (IsOpenHere(entry)) AddRemembered(entry, words);
  }
  DropHeldWeakWords(call, words);
  if (old_words_.size() >= limits::kRememberedHolds) old_words_.clear();
  for (const Sighting& word : words) old_words_.insert({word.address, word.value});
  KeepOwed(words, absl::HashOf(call.function, is_nested), call.function + (is_nested ? 1 : 0));
  return words;
}

// A weak word does harm only while its object is garbage, so the others must not use up its turns.
void WatchList::DropHeldWeakWords(const MethodCall& call, std::vector<Sighting>& words) {
  absl::flat_hash_set<Word> unheld;
  for (Sighting& word : words) {
    const Entry* entry = Find(word);
    word.is_weak = entry != nullptr && entry->IsOnlyWeak();
    if (word.is_weak) unheld.insert(word.object);
  }
  if (unheld.empty()) return;
  Trace trace(context_, Detector::Look::kQuick);
  trace.Add(call.self);
  for (const Word argument : call.arguments) trace.Add(argument);
  context_.host().EachStackSlot([&](StackSlot slot) { unheld.erase(Load(slot.address)); });
  trace.RunNearby([&](Word object) {
    unheld.erase(object);
    return !unheld.empty();
  });
  std::erase_if(
      words, [&](const Sighting& word) { return word.is_weak && !unheld.contains(word.object); });
}

void WatchList::AddRemembered(const Entry& entry, std::vector<Sighting>& words) const {
  for (Sighting word : entry.words) {
    const std::optional<Word> value = CurrentValueOf(word, context_.blocks());
    if (!value || (*value != word.value && !context_.IsLive(*value)) ||
        std::ranges::count(words, word.address, &Sighting::address) != 0) {
      continue;
    }
    word.value = word.object = *value;
    words.push_back(word);
  }
}

void WatchList::AddWordsOf(const Wrapper& wrapper, std::vector<Sighting>& words) {
  FieldWalk walk(context_, wrapper, limits::kNearbyWords);
  walk.EnterTables();
  walk.Find([&](Word address, Word value) {
    const Block& block = walk.block();
    if (IsImmediate(value) || (block.is_table && Table::At(block.address).IsKey(address)))
      return false;
    const Sighting word = {.site = {context_.blocks().AllocatorOf(block.stack),
                                    SiteOffset(block, address, session::BlockKind::kTableValue)},
                           .address = address,
                           .value = value,
                           .object = value,
                           .block = block,
                           .owner = wrapper,
                           .is_current = true};
    const Entry* entry = Find(word);
    if (entry != nullptr && entry->IsOpen() && context_.IsLive(value) &&
        std::ranges::count(words, address, &Sighting::address) == 0) {
      words.push_back(word);
    }
    return false;
  });
}

std::vector<Sighting> WatchList::TakeOwed(std::span<const Sighting> words, uint64_t place,
                                          const SafePoint& point) {
  std::vector<Sighting> stored;
  for (const Sighting& word : words) {
    Entry* entry = word.is_current && CanBeBaited(word) ? Find(word) : nullptr;
    if (entry == nullptr || !entry->IsOpen()) continue;
    Remember(*entry, word);
    if (point.is_callback && !entry->IsOnlyWeak() &&
        !old_words_.contains({word.address, word.value})) {
      stored.push_back(word);
      stored.back().owner = entry->words.back().owner;
    }
  }
  for (const Sighting& word : stored) old_words_.insert({word.address, word.value});
  KeepOwed(stored, place, point.call_site);
  return stored;
}

std::vector<Sighting> WatchList::Variables() const {
  std::vector<Sighting> words;
  for (const auto& [site, entry] : entries_) {
    const bool is_variable = !entry.words.empty() && entry.words.back().area.module != nullptr;
    if (is_variable && IsOpenHere(entry) && !entry.is_weak) AddRemembered(entry, words);
  }
  return words;
}

std::vector<Sighting> WatchList::TakeOwedAtAllocation(std::vector<Sighting> words, Word call_site) {
  if (words_at_allocations_.size() >= limits::kRememberedHolds) words_at_allocations_.clear();
  absl::flat_hash_map<Site, bool> is_owed;
  std::erase_if(words, [&](const Sighting& word) {
    const Site site = ListedSiteOf(word);
    // What an earlier call has left is watched from the start of a method.
    if (!CanBeBaited(word) || IsRooted(word) || read_sites_.contains(site) ||
        old_words_.contains({word.address, word.value}) ||
        !words_at_allocations_.insert({word.address, word.value}).second) {
      return true;
    }
    const auto [account, is_new] = is_owed.try_emplace(site);
    if (is_new) {
      const uint64_t number = ++accounts_of_allocations_[{site, call_site}];
      account->second = Charge(site, number, call_site - 1, true, true) != Turn::kNone;
    }
    return !account->second;
  });
  return words;
}

bool WatchList::IsRooted(const Sighting& word) const {
  return context_.detector().roots().Protects(word.address, word.object);
}

// One process of a run takes each watch for all.
WatchList::Turn WatchList::Charge(Site site, uint64_t number, Word code, bool is_current,
                                  bool is_eager) {
  const bool is_regular = IsPowerOf(limits::kPassBackoff, number);
  const bool is_extra = is_eager && (number <= limits::kFirstWatchesOfError ||
                                     IsPowerOf(limits::kWatchBackoffOfError, number));
  if (!is_regular && !is_extra) return Turn::kNone;
  const Reporter& reporter = context_.reporter();
  const bool is_ours = session::Claim(
      context_.detector().options().folder,
      absl::StrCat("watch ", reporter.KeyOf(site.origin), " ", site.offset, " ",
                   fresh_starts_[site], " ", reporter.KeyOf(code), " ", is_current, " ", number));
  return !is_ours ? Turn::kNone : is_regular ? Turn::kRegular : Turn::kExtra;
}

// Charges each account once.
void WatchList::KeepOwed(std::vector<Sighting>& words, uint64_t place, Word code) {
  absl::flat_hash_map<std::pair<Site, bool>, Turn> turns;
  std::vector<Sighting> owed;
  for (const Sighting& word : words) {
    Entry* entry = Find(word);
    if (entry == nullptr || IsRooted(word)) continue;
    const auto [turn, is_new] = turns.try_emplace({entry->site, word.is_current});
    if (is_new) {
      const bool is_near =
          word.is_current || entry->words.empty() || entry->words.back().area.module != nullptr;
      turn->second = Charge(entry->site, ++entry->accounts[{place, word.is_current}], code,
                            word.is_current, is_near && (word.is_weak || entry->MayBeExcused()));
    }
    if (turn->second == Turn::kNone) continue;
    owed.emplace_back(word).is_for_excusable = turn->second == Turn::kExtra && !word.is_weak;
  }
  words = std::move(owed);
}

}  // namespace ghostheap::verify
