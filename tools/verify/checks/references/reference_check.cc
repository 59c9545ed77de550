#include "tools/verify/checks/references/reference_check.h"

#include <algorithm>
#include <set>

#include "absl/strings/str_cat.h"
#include "tools/session/claims.h"
#include "tools/verify/checks/references/glance.h"
#include "tools/verify/checks/references/pass.h"
#include "tools/verify/checks/references/schedule.h"

namespace ghostheap::verify {
namespace {

constexpr size_t kSlotsPerBlock = 2;

// Frames that come later must not inherit the addresses that a glance left on the stack.
__attribute__((noinline)) void ClearUnusedStack() {
  char unused[16 << 10];
  explicit_bzero(unused, sizeof unused);
}

// Whether a method of this name is expected to keep what it is given.
bool KeepsArguments(std::string_view name) {
  // `put` is no prefix, or it would take in `puts`.
  constexpr std::array kPrefixes = {"add",  "append", "attach",   "init", "insert", "on_",  "open",
                                    "push", "put_",   "register", "set",  "start",  "store"};
  return name.ends_with('=') || name == "new" || name == "put" ||
         std::ranges::any_of(kPrefixes, [&](const char* verb) { return name.starts_with(verb); });
}

void NoteObjectsOnStack(const SafePoint& point, std::span<Sighting> sightings) {
  // A method that seems further away is on another fiber's stack.
  constexpr size_t kMaxMethodStackBytes = 32 << 10;
  if (sightings.empty()) return;
  std::vector<Word> held = {point.self, point.argument};
  const Range frames = {point.stack_begin, active_method.sp};
  if (point.is_callback && frames.size() < kMaxMethodStackBytes) {
    frames.EachWord([&](Word /*address*/, Word value) { held.push_back(value); });
  }
  std::ranges::sort(held);
  for (Sighting& sighting : sightings) {
    sighting.is_on_stack = std::ranges::binary_search(held, sighting.object);
  }
}

// The first few arguments of the methods that are running. Exceptions and fibers leave entries
// behind, so each is known by its stack pointer.
class ArgumentStack {
 public:
  void Enter(const MethodCall& call) {
    while (size_ != 0 && (calls_[size_ - 1].sp <= call.sp || size_ == calls_.size())) --size_;
    Call& entry = calls_[size_++] = {.sp = call.sp};
    for (size_t i = 0; i < std::min(call.arguments.size(), entry.arguments.size()); ++i) {
      entry.arguments[i] = call.arguments[i];
    }
  }

  std::span<const Word> Of(Word sp) const {
    const std::span calls(calls_.data(), size_);
    const auto found = std::ranges::find(calls, sp, &Call::sp);
    return found == calls.end() ? std::span<const Word>() : found->arguments;
  }

 private:
  struct Call {
    Word sp = 0;
    std::array<Word, 3> arguments = {};
  };

  std::array<Call, 16> calls_;
  size_t size_ = 0;
};

// Chooses the moments at which to run a pass.
class ReferenceCheck final : public Observer {
 public:
  explicit ReferenceCheck(Detector& detector) : detector_(detector), host_(detector.host()) {}

  ApiTraits WatchedCalls() const override { return kCallsRuby | kReleasesLock | kWraps; }

  void OnExtensionLoaded(const Module& /*extension*/) override { has_extension_ = true; }

  void OnApiCall(const ApiCall& call) override {
    is_idle_child_ = false;
    const Urgency urgency = schedule_.Visit(CallPathHash(call.caller()));
    if (urgency == Urgency::kNone) return;
    Consider(call.Has(kWraps) ? Urgency::kIfNovel : urgency, PointAt(call));
  }

  void OnWrap(const Wrapper& wrapper, Caller /*caller*/) override {
    glance_.NoteWrapper(wrapper);
    passes_.NoteWrapper(wrapper);
  }

  void OnMethodEnter(const MethodCall& call) override {
    is_idle_child_ = false;
    arguments_.Enter(call);
    if (call.self == 0) passes_.NoteInit(call.function, true);
  }

  void OnMethodExit(const MethodCall& call, Word result) override {
    is_idle_child_ = false;
    if (call.self == 0) {
      const bool has_waiting_ghosts = passes_.NoteInit(call.function, false);
      Consider(has_waiting_ghosts ? Urgency::kNow : Urgency::kNowIfNovel, {call.sp});
      return;
    }
    const Urgency urgency = schedule_.Visit(call.function);
    // A new object goes straight to `initialize`, whose return says more.
    if (urgency == Urgency::kNone || std::string_view(call.name) == kAllocatorName) return;
    Consider(urgency, {call.sp, call.self, call.arguments.empty() ? 0 : call.arguments[0], result});
  }

  void OnCollectionRequested(CollectionKind kind) override {
    const bool is_due = schedule_.Visit(static_cast<uint64_t>(kind)) >= Urgency::kRepeat;
    Consider(is_due ? Urgency::kNow : Urgency::kNowIfNovel, {});
  }

  void OnMarkRoots(CollectionKind kind) override { passes_.ProtectGhosts(kind); }

  void OnFork() override {
    areas_.ForgetOtherThreads();
    schedule_.RestartClock();
    is_idle_child_ = true;
  }

  void OnExit() override {
    if (!is_idle_child_) Consider(Urgency::kNow, {});
  }

  bool LookUnderStress(const ApiCall& call) {
    SafePoint point = PointAt(call);
    point.from_stress = true;
    return Consider(Urgency::kFirstVisit, point);
  }

  long LookNow() {
    if (!detector_.IsListening() || !host_.CanCollect() || !detector_.Attach()) return -1;
    const DetectorScope scope;
    Consider(Urgency::kNow, {});
    return has_extension_ ? static_cast<long>(passes_.error_sightings()) : -1;
  }

 private:
  static SafePoint PointAt(const ApiCall& call) {
    return {ToWord(&call.registers),
            active_method.self,
            call.argument(0),
            0,
            call.caller().pc,
            true,
            !call.Has(kCallsRuby | kReleasesLock)};
  }

  // Returns whether it ran a pass.
  bool Consider(Urgency urgency, const SafePoint& point) {
    // The pass at the end of an Init function does for all the calls that it makes.
    if (point.is_callback && active_method.function != 0 && active_method.self == 0) return false;
    if (!has_extension_ || passes_.HasGivenUp() || !host_.CanCollect()) return false;
    Sight sight = TakeGlance(point);
    ClearUnusedStack();
    if (!IsFunded(urgency, sight, point)) return false;
    if (sight >= Sight::kWorn && urgency != Urgency::kNow && schedule_.AllowsCloseLook()) {
      sight = LookClosely();
      ClearUnusedStack();
      if (!IsFunded(urgency, sight, point)) return false;
    }
    if (IsRepeated(urgency, sight, point)) return false;
    schedule_.SpendOnPass(sight, HeapSize(), passes_.Run(point));
    triage_.Commit();
    ClearUnusedStack();
    return true;
  }

  size_t HeapSize() const { return host_.SlotCount() + kSlotsPerBlock * detector_.blocks().size(); }

  // --stress has a budget of its own.
  bool IsFunded(Urgency urgency, Sight sight, const SafePoint& point) const {
    return point.from_stress ? sight >= Sight::kWorn
                             : schedule_.FundingFor(urgency, sight, HeapSize()) != Funding::kNone;
  }

  // Suites start the same program many times. The allowance pays for a second opinion on a site, at
  // one place in the code, in only one process of the run.
  bool IsRepeated(Urgency urgency, Sight sight, const SafePoint& point) {
    if (sight != Sight::kUnsettled || point.from_stress ||
        schedule_.FundingFor(urgency, sight, HeapSize()) != Funding::kAllowance) {
      return false;
    }
    const Reporter& reporter = detector_.reporter();
    std::string task =
        absl::StrCat(reporter.KeyOf(active_method.function), " ", reporter.KeyOf(point.call_site));
    std::set<std::string> sites;
    for (const Sighting& sighting : triage_.sightings()) {
      sites.insert(
          absl::StrCat(" ", reporter.KeyOf(sighting.site.origin), ":", sighting.site.offset));
    }
    for (const std::string& site : sites) task += site;
    return !session::Claim(detector_.options().folder, task) &&
           !schedule_.HasTimeFor(sight, HeapSize());
  }

  __attribute__((noinline)) Sight LookClosely() {
    const std::chrono::microseconds start = ProcessCpuTime();
    const Sight sight = triage_.AssessClosely();
    schedule_.SpendOnCloseLook(HeapSize(), ProcessCpuTime() - start);
    return sight;
  }

  __attribute__((noinline)) Sight TakeGlance(const SafePoint& point) {
    detector_.RefreshModules();
    areas_.NoteThisThread();
    host_.SurveyHeap();
    const bool is_lending = point.is_callback && !KeepsArguments(active_method.name);
    std::vector<Sighting> sightings =
        glance_.Look(areas_.All(), std::array{point.self, point.result, point.argument},
                     is_lending ? arguments_.Of(active_method.sp) : std::span<const Word>());
    NoteObjectsOnStack(point, sightings);
    return triage_.Assess(std::move(sightings), glance_.wrappers(), point.is_callback);
  }

  Detector& detector_;
  Host& host_;
  StaticAreas areas_{detector_.modules()};
  SiteHistory history_;
  Schedule schedule_;
  Glance glance_{detector_, history_};
  Triage triage_{detector_, history_};
  PassRunner passes_{detector_, areas_, history_};
  ArgumentStack arguments_;
  bool has_extension_ = false;
  // No extension has run since a fork, so the parent has every word that this process has.
  bool is_idle_child_ = false;
};

ReferenceCheck* the_check = nullptr;

}  // namespace

void AddReferenceCheck(Detector& detector) {
  auto check = std::make_unique<ReferenceCheck>(detector);
  the_check = check.get();
  detector.AddObserver(std::move(check));
}

long LookForGhostsNow() { return the_check->LookNow(); }

bool LookForGhosts(const ApiCall& call) { return the_check->LookUnderStress(call); }

}  // namespace ghostheap::verify
