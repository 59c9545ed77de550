#include "tools/verify/checks/references/reference_check.h"

#include <algorithm>
#include <map>

#include "absl/strings/str_cat.h"
#include "tools/session/claims.h"
#include "tools/verify/checks/references/argument_stack.h"
#include "tools/verify/checks/references/holders.h"
#include "tools/verify/checks/references/ledger.h"
#include "tools/verify/checks/references/pass.h"
#include "tools/verify/checks/references/scanner.h"
#include "tools/verify/checks/references/stack_pins.h"
#include "tools/verify/checks/references/watcher.h"
#include "tools/verify/checks/references/weak_words.h"
#include "tools/verify/inspect/call_sampler.h"
#include "tools/verify/process/signals_held_back.h"

namespace ghostheap::verify {
namespace {

// Scans an extension's data as its code runs, and has a pass run for each site that is owed one.
class ReferenceCheck final : public Observer {
 public:
  ReferenceCheck(CheckContext& context, RunAhead& run_ahead)
      : context_(context),
        watcher_(context, run_ahead, areas_, watch_list_, passes_, resumer_, explainer_) {}

  ApiTraits WatchedCalls() const override { return kPlaces | CallSampler::kCalls; }

  void OnExtensionLoaded(const Module& extension) override {
    extensions_.try_emplace(extension.extent.begin, context_, extension, history_);
  }

  void OnApiCall(const ApiCall& call) override {
    if (!call.Has(kPlaces) && !IsSampledAllocation(call)) return;
    is_idle_child_ = false;
    Extension* extension = ExtensionAt(call.caller().pc);
    if (extension == nullptr || IsInInit()) return;
    if (!call.Has(kPlaces)) return VisitAllocation(*extension, PointAt(call));
    Visit(*extension, PlaceOf(call), PointAt(call));
    resumer_.OnApiCall(call);
  }

  void OnWrap(const Wrapper& wrapper, Caller caller) override {
    if (Extension* extension = ExtensionAt(caller.pc)) extension->scanner.NoteWrapper(wrapper);
    holders_.NoteWrapper(wrapper);
    passes_.NoteWrapper(wrapper);
  }

  void OnMethodEnter(const MethodCall& call) override {
    is_idle_child_ = false;
    arguments_.Enter(call);
    resumer_.Forget(call.sp);
    if (call.self == 0) passes_.NoteInit(*detector_.modules().Find(call.function), true);
    if (stack_pins_.IsReviewDue(call) && host_.CanCollect()) ReviewStackPins(call);
    if (call.self == 0) return;
    if (detector_.roots().unwatched_hooks.contains(context_.RunningExtension())) VisitEntry(call);
    WatchFromEntry(call);
  }

  void OnMethodExit(const MethodCall& call, Word result) override {
    is_idle_child_ = false;
    arguments_.Leave(call.sp);
    resumer_.Forget(call.sp);
    Extension* extension = ExtensionAt(call.function);
    if (extension == nullptr) return;
    if (call.self == 0) {
      passes_.NoteInit(extension->module, false);
      return Examine(*extension, call.function, {call.sp}, Scanner::Extent::kAll);
    }
    // A new object goes straight to `initialize`, whose return says more.
    if (std::string_view(call.name) == kAllocatorName) return;
    SafePoint point = PointAt(call);
    point.result = result;
    Visit(*extension, call.function, point);
  }

  // The collection would meet the ghosts, so they must be known before it.
  void OnCollectionRequested(CollectionKind kind) override {
    const SignalsHeldBack held_back;
    if (IsPowerOf(2, ++requests_[static_cast<size_t>(kind)])) return RunPassNow();
    if (!host_.CanCollect()) return;
    for (auto& [address, extension] : extensions_) {
      Examine(extension, 0, {}, Scanner::Extent::kRecent);
    }
    context_.workers().AwaitAll();
  }

  void OnMarkRoots(CollectionKind kind) override { passes_.ProtectGhosts(kind); }

  void OnFork() override {
    areas_.ForgetOtherThreads();
    is_idle_child_ = true;
  }

  void OnExit() override {
    if (is_idle_child_) return;
    passes_.ReportUnusedTraps();
    RunPassNow();
    watcher_.NoteUnfinished(resumer_.TakeUnfinished());
  }

  bool LookUnderStress(const ApiCall& call) {
    Extension* extension = ExtensionAt(call.caller().pc);
    if (extension == nullptr || IsInInit()) return false;
    SafePoint point = PointAt(call);
    point.from_stress = true;
    const uint64_t passes = passes_run_;
    Examine(*extension, PlaceOf(call), point, Scanner::Extent::kRecent);
    return passes_run_ != passes;
  }

  long LookNow() {
    if (!detector_.IsListening() || !host_.CanCollect() || !detector_.Attach()) return -1;
    const DetectorScope scope;
    RunPassNow();
    return extensions_.empty() ? -1 : static_cast<long>(passes_.error_sightings());
  }

 private:
  static constexpr ApiTraits kPlaces = kCallsRuby | kReleasesLock | kWraps;

  struct Extension {
    Extension(CheckContext& context, const Module& loaded, SiteHistory& history)
        : module(loaded), scanner(context, loaded, history) {}

    const Module& module;
    Scanner scanner;
    uint64_t calls = 0;
  };

  // The pass at the end of an Init function does for all the calls that it makes.
  static bool IsInInit() { return active_method.function != 0 && active_method.self == 0; }

  static SafePoint PointAt(const ApiCall& call) {
    return {.stack_begin = ToWord(&call.registers),
            .self = active_method.self,
            .argument = ObjectArgumentCount(call) != 0 ? call.argument(0) : 0,
            .call_site = call.caller().pc,
            .is_callback = true,
            .only_allocates = !call.Has(kCallsRuby | kReleasesLock),
            .releases_lock = call.Has(kReleasesLock),
            .object_arguments = ObjectArgumentCount(call)};
  }

  // The start or the end of a method.
  SafePoint PointAt(const MethodCall& call) const {
    return {.stack_begin = call.sp,
            .self = call.self,
            .argument = call.arguments.empty() ? 0 : call.arguments[0],
            .is_nested = arguments_.HasOuter(call.sp)};
  }

  static bool IsSampledAllocation(const ApiCall& call) {
    const std::optional<CollectionPoint> point = CallSampler::PointAt(call);
    return point && point->is_sampled() && point->is_certain() &&
           point->effect() != Effect::kRaises && active_method.function != 0;
  }

  // After a tail call no frame of the extension is left, and its method stands in.
  Extension* ExtensionAt(Word code) {
    const Module* module = detector_.modules().FindExtension(code);
    if (module == nullptr) module = detector_.modules().FindExtension(active_method.function);
    const auto found = extensions_.find(module != nullptr ? module->extent.begin : 0);
    return found != extensions_.end() ? &found->second : nullptr;
  }

  uint64_t PlaceOf(const ApiCall& call) {
    const uint64_t path = CallPathHash(call.caller());
    if (visits_.contains(path)) return path;
    const uint64_t site = absl::HashOf(call.caller().pc, active_method.function);
    return ++paths_of_call_site_[site] <= limits::kPathsOfCallSite ? path : site;
  }

  void Visit(Extension& extension, uint64_t place, const SafePoint& point) {
    const uint64_t visit = ++visits_[place];
    const bool is_full =
        ++extension.calls > 1 && IsPowerOf(limits::kFullScanBackoff, extension.calls);
    if (is_full || IsPowerOf(2, visit) ||
        (IsLookedAt(visit) && HasNewSite(extension, place, point))) {
      using enum Scanner::Extent;
      Examine(extension, place, point, is_full ? kAll : visit == 1 ? kDistant : kRecent);
    }
  }

  // A hook may have stored words that this method is about to use up.
  void VisitEntry(const MethodCall& call) {
    Extension* extension = ExtensionAt(call.function);
    if (extension == nullptr || std::string_view(call.name) == kAllocatorName) return;
    SafePoint point = PointAt(call);
    point.call_site = call.function + 1;  // apart from the return's place
    point.is_nested = true;
    Visit(*extension, point.call_site, point);
  }

  // Structs are half built or full of leftovers here, so no pass is owed, and only a read counts.
  void VisitAllocation(Extension& extension, const SafePoint& point) {
    std::vector<Sighting> words = FindUnheld(extension, point);
    ClearDeadStack<kStackOfScan>();
    if (words.empty()) return;
    const SignalsHeldBack held_back;
    watcher_.AwaitRead(std::move(words), point);
    ClearDeadStack<kStackOfScan>();
  }

  [[gnu::noinline]] std::vector<Sighting> FindUnheld(Extension& extension, const SafePoint& point) {
    HandOutNewBlocks();
    std::vector<Sighting> words = extension.scanner.FindUnmarkedAtHand(point);
    std::ranges::copy(watch_list_.Variables(), std::back_inserter(words));
    if (!words.empty()) stack_pins_.TakePinned(words, point);
    if (words.empty() || host_.IsCollectionDisabled()) return {};
    const SignalsHeldBack held_back;
    Survey();
    holders_.AskNearby(words, {});
    std::erase_if(words, [](const Sighting& word) { return word.movable_by != 0; });
    holders_.AskAtHand(words, point);
    return watch_list_.TakeOwedAtAllocation(std::move(words), point.call_site);
  }

  void WatchHere(std::vector<Sighting> words, const SafePoint& point) {
    if (words.empty() || !host_.CanCollect()) return;
    const SignalsHeldBack held_back;
    Survey();
    watcher_.Watch(std::move(words), point);
    ClearDeadStack<kStackOfScan>();
  }

  bool HasNewSite(Extension& extension, uint64_t place, const SafePoint& point) {
    if (!host_.CanCollect()) return false;
    HandOutNewBlocks();
    return extension.scanner.HasNewSite(place, point);
  }

  void HandOutNewBlocks() {
    for (const Block& block : detector_.blocks().TakeNew()) {
      const Module* module = detector_.ExtensionOf(block);
      if (Extension* extension = ExtensionAt(module != nullptr ? module->extent.begin : 0)) {
        extension->scanner.NoteBlock(block);
      }
    }
  }

  void Survey() {
    detector_.RefreshModules();
    areas_.NoteThisThread();
    host_.SurveyHeap();
    HandOutNewBlocks();
    context_.workers().LearnFromEnded();
  }

  void Examine(Extension& extension, uint64_t place, const SafePoint& point,
               Scanner::Extent extent) {
    if (!host_.CanCollect()) return;
    const SignalsHeldBack held_back;
    std::vector<Sighting> exposed;
    std::vector<Sighting> owed = FindOwed(extension, place, point, extent, exposed);
    ClearDeadStack<kStackOfScan>();
    if (!owed.empty()) RunPass({point, std::move(owed)});
    if (exposed.empty()) return;
    watcher_.Watch(watch_list_.TakeOwed(exposed, place, point), point);
    ClearDeadStack<kStackOfScan>();
  }

  void WatchFromEntry(const MethodCall& call) {
    if (!watch_list_.IsLookDue()) return;
    const SafePoint point = PointAt(call);
    WatchHere(watch_list_.TakeOwedAtEntry(call, point.is_nested), point);
    ClearDeadStack<kStackOfScan>();
  }

  // Its copies of objects are on the dead part of the stack by the time that a pass runs.
  [[gnu::noinline]] std::vector<Sighting> FindOwed(Extension& extension, uint64_t place,
                                                   const SafePoint& point, Scanner::Extent extent,
                                                   std::vector<Sighting>& exposed) {
    Survey();
    std::vector<Sighting> words = extension.scanner.Scan(place, point, areas_.All(), extent);
    NoteArguments(words, point);
    // A site that has its error is owed no more passes, but may be owed watches.
    const auto has_error = [&](const Sighting& word) { return history_.HasError(word); };
    std::ranges::copy_if(words, std::back_inserter(exposed), has_error);
    std::erase_if(words, has_error);
    if (point.is_callback) stack_pins_.TakePinned(exposed, point);
    if (!point.is_callback) {
      for (const Sighting& word : weak_words_.Among(words, extension.scanner.wrappers())) {
        explainer_.Say(word, "Weak: nothing marks the object, and its dfree clears the word.");
        watch_list_.NoteWeak(word);
      }
    }
    holders_.AskNearby(words, extension.scanner.wrappers());
    std::vector<Sighting> pinned = stack_pins_.TakePinned(words, point);
    exposed.insert(exposed.end(), words.begin(), words.end());

    // A collection may be asked for in the middle of a method, and must not take its return's turn.
    const bool has_returned = !point.is_callback && point.stack_begin != 0;
    const Exposure current = point.from_stress ? Exposure::kUnderStress
                             : has_returned    ? Exposure::kAfterCall
                                               : Exposure::kDuringCall;
    const bool is_entry = has_returned && point.call_site != 0;
    const Word code = point.from_stress || is_entry ? point.call_site : active_method.function;
    std::vector<Sighting> owed;
    KeepOwed(words, owed, [&](const Sighting& word) -> Ledger::Account {
      if (word.is_current) return {word.signature, current, code};
      return {word.signature, Exposure::kElsewhere, 0};
    });
    for (const Sighting& word : pinned) {
      explainer_.Say(word, "No verdict yet: the stack pins the object just now.");
    }
    // A pin by the stack is sound during a call. But a word that is marked as movable needs its
    // dcompact, whatever holds the object just now.
    std::erase_if(pinned, [&](const Sighting& word) {
      return (point.is_callback || point.is_nested) && word.movable_by == 0;
    });
    KeepOwed(pinned, owed, [](const Sighting& word) -> Ledger::Account {
      return {word.signature, Exposure::kOnlyByStack, 0};
    });
    if (!owed.empty()) holders_.AskAll(owed, point);
    return owed;
  }

  void NoteArguments(std::span<const Sighting> words, const SafePoint& point) {
    const auto lent = point.is_callback ? arguments_.Of(active_method.sp) : std::span<const Word>();
    for (const Sighting& word : words) {
      history_.NoteSighting(word.site, std::ranges::count(lent, word.object) != 0);
    }
  }

  // Charges each account once, and adds to `owed` the words of those that are owed a pass.
  void KeepOwed(std::span<const Sighting> words, std::vector<Sighting>& owed,
                absl::FunctionRef<Ledger::Account(const Sighting&)> account_of) {
    absl::flat_hash_map<Ledger::Account, bool> is_owed;
    for (const Sighting& word : words) {
      const auto [entry, is_new] = is_owed.try_emplace(
          history_.IsUpdated(word.site) ? Ledger::Account{word.signature, Exposure::kUpdated, 0}
                                        : account_of(word));
      if (is_new) {
        const uint64_t number = ledger_.Charge(entry->first);
        entry->second = number != 0 && IsOursToDo(word, entry->first, number);
      }
      if (!entry->second) continue;
      owed.emplace_back(word).is_known_updated = entry->first.exposure == Exposure::kUpdated;
    }
  }

  // Suites start the same program many times. Each process has its own first look at a site, and
  // one of them takes the later ones for all.
  bool IsOursToDo(const Sighting& word, const Ledger::Account& account, uint64_t number) {
    if (looked_at_.insert(word.signature).second) return true;
    const Reporter& reporter = detector_.reporter();
    return session::Claim(detector_.options().folder,
                          absl::StrCat(reporter.KeyOf(word.site.origin), " ", word.site.offset, " ",
                                       static_cast<int>(account.exposure), " ",
                                       reporter.KeyOf(account.place), " ", number));
  }

  void ReviewStackPins(const MethodCall& call) {
    const SignalsHeldBack held_back;
    std::vector<Sighting> owed = FindUnpinned();
    ClearDeadStack<kStackOfScan>();
    if (owed.empty()) return;
    absl::flat_hash_set<Word> on_stack;
    host_.EachStackSlot([&](StackSlot slot) { on_stack.insert(Load(slot.address)); });
    const auto released = std::partition(owed.begin(), owed.end(), [&](const Sighting& word) {
      return !on_stack.contains(word.object);
    });
    if (released != owed.end()) RunPass({{call.sp}, {released, owed.end()}, true});
    owed.erase(released, owed.end());
    if (owed.empty()) return;
    RunPass({.point = {.stack_begin = call.sp, .self = call.self, .is_nested = true},
             .owed = std::move(owed),
             .is_by_chance = true});
  }

  [[gnu::noinline]] std::vector<Sighting> FindUnpinned() {
    Survey();
    std::vector<Sighting> words = stack_pins_.TakeUnpinned();
    std::erase_if(words, [&](const Sighting& word) { return history_.HasError(word); });
    std::vector<Sighting> owed;
    KeepOwed(words, owed, [](const Sighting& word) -> Ledger::Account {
      return {word.signature, Exposure::kLuckHasEnded, 0};
    });
    return owed;
  }

  void RunPassNow() {
    if (extensions_.empty() || !host_.CanCollect()) return;
    const SignalsHeldBack held_back;
    Survey();
    ClearDeadStack<kStackOfScan>();
    RunPass({.point = {}, .is_awaited = true});
  }

  void RunPass(PassRequest request) {
    ++passes_run_;
    passes_.Run(std::move(request));
    ClearDeadStack<kStackOfScan>();
  }

  CheckContext& context_;
  Detector& detector_ = context_.detector();
  Host& host_ = context_.host();
  StaticAreas areas_{detector_.modules()};
  SiteHistory history_;
  Explainer explainer_{detector_};
  Holders holders_{detector_, history_, explainer_};
  WeakWords weak_words_{context_, holders_};
  StackPins stack_pins_{detector_};
  Ledger ledger_;
  WatchList watch_list_{context_};
  PassRunner passes_{context_, areas_, history_, watch_list_, explainer_};
  Resumer resumer_{context_, std::bind_front(&ReferenceCheck::WatchHere, this)};
  Watcher watcher_;
  ArgumentStack arguments_;
  std::map<Word, Extension> extensions_;  // the checked ones, by address
  absl::flat_hash_map<uint64_t, uint64_t> visits_;
  absl::flat_hash_map<uint64_t, size_t> paths_of_call_site_;
  absl::flat_hash_set<uint64_t> looked_at_;
  std::array<uint64_t, 2> requests_ = {};  // by CollectionKind
  uint64_t passes_run_ = 0;
  // No extension has run since a fork, so the parent has every word that this process has.
  bool is_idle_child_ = false;
};

ReferenceCheck* the_check = nullptr;

}  // namespace

void AddReferenceCheck(CheckContext& context, RunAhead& run_ahead) {
  auto check = std::make_unique<ReferenceCheck>(context, run_ahead);
  the_check = check.get();
  context.detector().AddObserver(std::move(check));
}

long LookForGhostsNow() { return the_check->LookNow(); }

bool LookForGhosts(const ApiCall& call) { return the_check->LookUnderStress(call); }

}  // namespace ghostheap::verify
