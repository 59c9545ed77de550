#include "tools/verify/references/reference_check.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "tools/verify/process/snapshot.h"
#include "tools/verify/references/examination.h"
#include "tools/verify/references/ghost_reporter.h"
#include "tools/verify/references/glance.h"
#include "tools/verify/references/protector.h"
#include "tools/verify/references/schedule.h"
#include "tools/verify/references/trap.h"

namespace ghostheap::verify {
namespace {

constexpr size_t kSlotsPerBlock = 2;
constexpr int kMaxFailuresInARow = 4;

// A point in the program at which a collection could happen.
struct SafePoint {
  Word stack_begin = 0;  // the program's part of the stack, with any registers that a thunk saved
  std::array<Word, 3> objects = {};  // likely owners of new references
  bool from_stress = false;
};

// Frames that come later must not inherit the addresses that a glance left on the stack.
__attribute__((noinline)) void ClearUnusedStack() {
  char unused[16 << 10];
  explicit_bzero(unused, sizeof unused);
}

class ReferenceCheck final : public Observer {
 public:
  explicit ReferenceCheck(Detector& detector) : detector_(detector), host_(detector.host()) {}

  ApiTraits WatchedCalls() const override {
    return kCallsRuby | kReleasesLock | kWraps | kCollects;
  }

  void OnExtensionLoaded(const Module& /*extension*/) override { has_extension_ = true; }

  void OnApiCall(const ApiCall& call) override {
    const Urgency urgency = schedule_.Visit(CallPathHash(call.caller()));
    const bool is_wrap = call.Has(kWraps);
    Consider(is_wrap ? std::min(urgency, Urgency::kIfNovel) : urgency, PointAt(call));
  }

  void OnMethodExit(const MethodCall& call, Word result) override {
    const Urgency urgency = schedule_.Visit(call.function);
    const Word argument = call.arguments.empty() ? 0 : call.arguments.front();
    Consider(call.self == 0 ? Urgency::kIfNovel : urgency,
             {call.sp, {call.self, result, argument}});
  }

  void OnCollectionRequested(CollectionKind kind) override {
    const Urgency urgency =
        std::max(schedule_.Visit(static_cast<uint64_t>(kind)), Urgency::kIfNovel);
    Consider(urgency == Urgency::kRoutine ? Urgency::kNow : urgency, {});
  }

  void OnMarkRoots(CollectionKind kind) override { protector_.Mark(kind, areas_); }

  void OnFork() override {
    areas_.ForgetOtherThreads();
    schedule_.RestartClock();
  }

  void OnExit() override { Consider(Urgency::kNow, {}); }

  void LookUnderStress(const ApiCall& call) {
    SafePoint point = PointAt(call);
    point.from_stress = true;
    Consider(Urgency::kRoutine, point);
  }

  long LookNow() {
    if (!detector_.IsListening() || !host_.CanCollect()) return -1;
    __builtin_unwind_init();  // The harness's registers must be on the stack, above the point.
    const Word here = 0;
    detector_.Attach();
    const DetectorScope scope;
    Consider(Urgency::kNow, {ToWord(&here)});
    return has_extension_ ? static_cast<long>(error_sightings_) : -1;
  }

 private:
  static SafePoint PointAt(const ApiCall& call) {
    return {ToWord(&call.registers), {active_method.self, call.argument(0)}};
  }

  void Consider(Urgency urgency, const SafePoint& point) {
    if (urgency == Urgency::kNone || !has_extension_ || failures_in_a_row_ >= kMaxFailuresInARow ||
        !host_.CanCollect()) {
      return;
    }
    detector_.RefreshModules();
    areas_.NoteThisThread();
    host_.SurveyHeap();
    std::vector<StaticArea> areas = areas_.All();
    if (IsWorthAPass(urgency, glance_.Look(areas, point.objects), point)) {
      ClearUnusedStack();
      RunPass(point, std::move(areas));
      glance_.Commit();
    }
    ClearUnusedStack();
  }

  bool IsWorthAPass(Urgency urgency, Glance::Sight sight, const SafePoint& point) const {
    if (urgency == Urgency::kNow) return true;
    if (sight == Glance::Sight::kNothing) return false;
    const bool is_novel = sight == Glance::Sight::kNovel;
    return point.from_stress ||
           ((is_novel || urgency == Urgency::kRoutine) && schedule_.CanAfford(is_novel));
  }

  PassContext DescribeStack(const SafePoint& point) const {
    PassContext context;
    const std::vector<Caller> frames = WalkStack();
    context.stack = {point.stack_begin != 0 ? point.stack_begin : frames.front().sp,
                     frames.back().sp};
    context.stack.end = std::max(context.stack.begin, context.stack.end);
    context.held_stack_begin = context.stack.end;
    for (const Caller& frame : frames) {
      const Module* extension = detector_.modules().FindExtension(frame.pc);
      if (extension == nullptr) continue;
      context.held_stack_begin = context.stack.begin;
      context.is_inside_extension |= !extension->is_program;
    }
    return context;
  }

  __attribute__((noinline)) void RunPass(const SafePoint& point, std::vector<StaticArea> areas) {
    PassContext context = DescribeStack(point);
    context.areas = std::move(areas);
    context.wants_every_word = detector_.options().trap;
    context.managed_sites = &managed_sites_;
    const SnapshotResult result = RunInSnapshot(detector_.blocks(), [&] {
      trap_.Disarm();
      Examination(detector_, context).Run();
      AbandonGuarded();
    });
    schedule_.Spend(host_.SlotCount() + kSlotsPerBlock * detector_.blocks().size(),
                    result.cpu_time);
    if (result.output.size() >= sizeof(ScanTotals)) TakeOutput(result.output, point);
    failures_in_a_row_ = result.finished ? 0 : failures_in_a_row_ + 1;
    if (!result.finished) ReportFailure(result);
    detector_.reporter().Flush();
  }

  void TakeOutput(std::span<const std::byte> output, const SafePoint& point) {
    const auto totals = Load<ScanTotals>(ToWord(output.data()));
    Reporter& reporter = detector_.reporter();
    reporter.Count("passes");
    reporter.Count("words", totals.words);
    reporter.Count("blocks", totals.blocks);
    output = output.subspan(sizeof totals);
    for (const Ghost& ghost :
         std::span(reinterpret_cast<const Ghost*>(output.data()), output.size() / sizeof(Ghost))) {
      if (IsGhost(ghost.verdict)) {
        TakeGhost(ghost, point);
      } else {
        managed_sites_.insert(ghost.site);
      }
    }
  }

  void TakeGhost(const Ghost& ghost, const SafePoint& point) {
    const Module* extension = ghost_reporter_.Blame(ghost);
    if (extension == nullptr) return;
    if (IsError(ghost.verdict)) ++error_sightings_;
    Reporter& reporter = detector_.reporter();
    if (reporter.IsNews(ghost_reporter_.KeyOf(ghost), IsError(ghost.verdict), ghost.count)) {
      session::Finding finding = ghost_reporter_.Describe(ghost, *extension);
      finding.from_stress = point.from_stress;
      reporter.Report(std::move(finding));
    }
    if (detector_.options().trap) {
      trap_.Arm(ghost, ghost_reporter_.Describe(ghost, *extension));
    } else {
      protector_.Add(ghost);
    }
  }

  void ReportFailure(const SnapshotResult& result) {
    detector_.reporter().ReportProblem(
        result.error != 0
            ? absl::StrCat("A pass could not copy the process: ", std::strerror(result.error), ".")
            : "A pass was lost, because the collector crashed or hung in the copy of the process. "
              "A faulty dmark or a heap that is corrupt already can do that.");
  }

  Detector& detector_;
  Host& host_;
  StaticAreas areas_{detector_.modules()};
  Schedule schedule_;
  Glance glance_{detector_};
  GhostReporter ghost_reporter_{detector_};
  Protector protector_{detector_};
  Trap trap_{detector_};
  absl::flat_hash_set<Site> managed_sites_;
  uint64_t error_sightings_ = 0;
  bool has_extension_ = false;
  int failures_in_a_row_ = 0;
};

ReferenceCheck* the_check = nullptr;

}  // namespace

void AddReferenceCheck(Detector& detector) {
  auto check = std::make_unique<ReferenceCheck>(detector);
  the_check = check.get();
  detector.AddObserver(std::move(check));
}

long LookForGhostsNow() { return the_check->LookNow(); }

void LookForGhosts(const ApiCall& call) { the_check->LookUnderStress(call); }

}  // namespace ghostheap::verify
