#pragma once

// The one place where severity is decided. A check says which rules fit what it saw, and the first
// of them in the table decides. docs/rules.md lists the ones that a report can name.

#include <algorithm>
#include <array>
#include <cstdint>

namespace ghostheap::session {

enum class Severity { kSafe, kWarning, kError };

// clang-format off
#define GH_RULES(RULE) \
  /* A word whose object stays in place, or that follows it. */ \
  RULE(kUpdated, "updated", kSafe, "A dcompact gives the word its object's new address.") \
  RULE(kManaged, "managed", kSafe, "A dmark pins the object through this very word.") \
  RULE(kHeld, "held", kSafe, "The object is pinned by a holder that lasts as long as the word, or dies with it.") \
  RULE(kPinnedByCall, "pinned-by-call", kSafe, "A running function holds the object, or nothing leads to the word.") \
  RULE(kImmobile, "immobile-symbol", kWarning, "This Ruby does not move Symbols, so the word is safe while something keeps this one alive. Ruby 3.3 and earlier do move them.") \
  RULE(kPinnedByStranger, "pinned-by-stranger", kWarning, "It is safe only while another wrapped object pins the target, and nothing shows that this object lives as long as the word.") \
  RULE(kPinnedByLuck, "pinned-by-luck", kWarning, "It is safe only by luck: a stack, or a habit of this Ruby version, pins the object just now.") \
  /* Faults that the collector itself runs into, whatever the program does with the word. */ \
  RULE(kKeyNotRehashed, "key-not-rehashed", kError, "dcompact replaces the key in place, so the entry keeps the old address's hash.") \
  RULE(kNotUpdated, "not-updated", kError, "The word still held the old address after every dcompact had run.") \
  RULE(kNotMarked, "not-marked", kError, "dcompact updates the word, but dmark does not mark it. The object lives only while something unrelated holds it.") \
  /* What happened to the word next. */ \
  RULE(kReadBeforeSweep, "read-before-sweep", kError, "The program read the word when its object was garbage. The object's dfree clears the word, but a lazy sweep runs that later.") \
  RULE(kRead, "read", kError, "The program read the word after its object could have moved or died.") \
  RULE(kTrappedUnused, "trapped-unused", kWarning, "The word was trapped, and the program ran to its end without using it.") \
  RULE(kOverwritten, "overwritten", kWarning, "It is dead data in this run: each time that it was watched, the word was overwritten before it was read.") \
  RULE(kDropped, "dropped", kWarning, "It is dead data in this run: the word's block died unread, within the same call.") \
  /* Signs that a word which was not seen again is dead data. */ \
  RULE(kUnreachable, "unreachable-block", kWarning, "It may be dead data: no pointer to its block was found.") \
  RULE(kEndPointer, "end-pointer", kWarning, "It may be no reference: it is also the end of the String or Array that a neighbouring word points into.") \
  RULE(kUnregistered, "unregistered", kWarning, "It may be dead data: the extension has unregistered the word, or disabled the trace point that it holds.") \
  RULE(kBeyondLiveRange, "beyond-live-range", kWarning, "It may be dead data: dmark would mark this word if a count or flag were larger.") \
  RULE(kOnUnmarkedList, "on-unmarked-list", kWarning, "It may be dead data, as in a free list: dmark would mark this word if its block were on another list of the same owner.") \
  RULE(kPastVectorEnd, "past-vector-end", kWarning, "It may be dead data: the word lies between the end of a vector and its capacity.") \
  RULE(kMayBeCleared, "may-be-cleared", kWarning, "The object dies, but a finalizer or an event hook may clear the word then.") \
  RULE(kLeftByOwner, "left-by-owner", kWarning, "It may be dead data: dmark pinned the object while this field held it, and has since stopped.") \
  RULE(kMarkedElsewhere, "marked-elsewhere", kWarning, "It may be dead data: dmark marks this field at other times or in other blocks.") \
  RULE(kLeftInPool, "left-in-pool", kWarning, "It may be dead data: the word is in a part of a large block that seems out of use.") \
  RULE(kLeftByCall, "left-by-call", kWarning, "It may be dead data: a method stored its argument here, used it, and has ended.") \
  RULE(kInternalObject, "internal-object", kWarning, "It may be dead data: the target is an internal object of the interpreter.") \
  RULE(kUnusedAfterInit, "unused-after-init", kWarning, "It is harmless for now: no code reads the variable after the extension's Init function.") \
  /* A word with no such sign. */ \
  RULE(kKeyMoves, "key-moves", kError, "Compaction moves the object, and its entry can no longer be found.") \
  RULE(kMoves, "moves", kError, "Compaction moves the object, and nothing updates this word.") \
  RULE(kWasFreed, "was-freed", kError, "The object has been freed already.") \
  RULE(kOutlivesTarget, "outlives-target", kError, "The next collection frees the object, and its dfree leaves this word as it is.") \
  RULE(kIsFreed, "is-freed", kError, "Nothing else keeps the object alive, so the next collection frees it.") \
  /* A store that no barrier announced. */ \
  RULE(kStoreUndone, "store-undone", kWarning, "The field was overwritten before the method returned. The store is safe only if something else, such as an argument, holds the target meanwhile.") \
  RULE(kYoungParent, "young-parent", kWarning, "The object was made just before, so it cannot be old yet. One more allocation or call in between could change that.") \
  RULE(kPermanentTarget, "permanent-target", kWarning, "This target is kept alive for good, so the collector need not hear of the store. Another target would be lost.") \
  RULE(kHeldBySibling, "held-by-sibling", kWarning, "Another object that this one refers to holds the target as well. The store is safe only for as long as that lasts.") \
  RULE(kUnannouncedStore, "unannounced-store", kError, "An object that may be old got a reference, and no barrier told the collector.") \
  /* A temporary, or a pointer into an object's memory. */ \
  RULE(kKeptUnused, "kept-unused", kWarning, "No use of it was seen afterwards.") \
  RULE(kNeedsMoreRoom, "needs-more-room", kWarning, "The call can start a collection only if it needs more room.") \
  RULE(kNeedsAutoCompact, "needs-auto-compact", kWarning, "That collection moves objects only if GC.auto_compact is on.") \
  RULE(kUsedUnguarded, "used-unguarded", kError, "The program used an object, or its memory, after a point where nothing held it.") \
  /* A dmark, dcompact or dfree. */ \
  RULE(kCallbackMayAllocate, "callback-may-allocate", kWarning, "The callback called a function that allocates for some arguments.") \
  RULE(kCallbackFault, "callback-fault", kError, "The callback crashed, marked what is no object, allocated or ran Ruby code.") \
  RULE(kFreeOrder, "free-order", kError, "The dfree uses what may have been freed before it.") \
  RULE(kReentrantFree, "reentrant-free", kError, "The dfree can run inside the extension's own allocation, and uses a word that is unset then.")
// clang-format on

enum class Rule : uint8_t {
#define GH_NAME_RULE(rule, name, severity, meaning) rule,
  GH_RULES(GH_NAME_RULE)
#undef GH_NAME_RULE
};

struct RuleEntry {
  const char* name;
  Severity severity;
  const char* meaning;
};

inline constexpr std::array kRules = {
#define GH_DESCRIBE_RULE(rule, name, severity, meaning) \
  RuleEntry{name, Severity::severity, meaning},
    GH_RULES(GH_DESCRIBE_RULE)
#undef GH_DESCRIBE_RULE
};

inline const RuleEntry& EntryOf(Rule rule) { return kRules.at(static_cast<size_t>(rule)); }
inline bool IsError(Rule rule) { return EntryOf(rule).severity == Severity::kError; }
inline bool IsSafe(Rule rule) { return EntryOf(rule).severity == Severity::kSafe; }

// The one that decides, of two that fit.
inline Rule FirstOf(Rule one, Rule other) { return std::min(one, other); }

// What was seen to happen, after a point where a word's object could have moved or died. Of several
// sightings of one finding, the first in this order counts.
enum class Evidence : uint8_t {
  kRead,
  kObserved,       // the finding is about a store or a callback, and that itself was seen
  kTrappedUnused,  // under --trap
  kCutShort,       // a watch ended before its method did
  kOverwritten,
  kOutlived,  // the word outlived the call, untouched
  kDropped,
  kUnobserved,
};

// The rule that decides, given the one that the word's surroundings gave.
inline Rule Decide(Rule by_structure, Evidence evidence) {
  const bool is_about_a_word = by_structure <= Rule::kIsFreed;
  if (!is_about_a_word) return by_structure;
  switch (evidence) {
    case Evidence::kRead:
      return FirstOf(by_structure, Rule::kRead);
    case Evidence::kTrappedUnused:
      return FirstOf(by_structure, Rule::kTrappedUnused);
    case Evidence::kOverwritten:
      return FirstOf(by_structure, Rule::kOverwritten);
    case Evidence::kDropped:
      return FirstOf(by_structure, Rule::kDropped);
    default:
      return by_structure;
  }
}

// A word that looks like dead data, and behaves like it too, is not worth a warning.
inline bool IsCleared(Rule by_structure, Evidence evidence) {
  const Rule rule = Decide(by_structure, evidence);
  return !IsError(by_structure) && (rule == Rule::kOverwritten || rule == Rule::kDropped);
}

}  // namespace ghostheap::session
