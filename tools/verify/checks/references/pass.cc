#include "tools/verify/checks/references/pass.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "tools/verify/checks/references/examination.h"
#include "tools/verify/inspect/fields.h"
#include "tools/verify/inspect/trace.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

// Extensions meet the interpreter's internal objects as profiled frames, in buffers that they
// refill before each use, or by chance, when a slot is reused. A table of them matters between
// calls: during one it may be in the middle of being taken apart.
bool IsLeftoverFrame(const Ghost& ghost, const SafePoint& point) {
  const bool is_in_table = ghost.path.step_count != 0 && ghost.path.Steps().back().block.is_table;
  return (!is_in_table || point.is_callback) && !ghost.is_marked_movable &&
         ghost.is_target_internal;
}

bool MayReach(const CheckContext& context, Word from, Word to) {
  Trace trace(context);
  trace.Add(from);
  return trace.RunNearby([&](Word object) { return object != to; }) || trace.was_cut_short();
}

// A field needs no mark if its target lasts for good or as long as its owner, or if the target
// knows the owner and so can clear the field.
bool NeedsNoMark(const CheckContext& context, const SiteHistory& history, Ghost& ghost) {
  const Word owner = ghost.path.owner.object;
  const auto is_in_owner = [&](Word /*address*/, Word value) {
    return value == owner || ghost.path.steps[0].block.range().Contains(value);
  };
  const std::optional<Wrapper> wrapper = context.LiveWrapper(ghost.target);
  ghost.only_module = history.OnlyModuleOf(ghost);
  return context.IsLastingModule(ghost.target, ghost.only_module) ||
         context.host().HasFinalizer(ghost.target) ||
         (wrapper && FieldWalk(context, *wrapper, limits::kDistantWords).Find(is_in_owner) != 0) ||
         MayReach(context, owner, ghost.target) || MayReach(context, ghost.target, owner);
}

std::span<Ghost> GhostsOf(SnapshotResult& result) {
  if (result.output.size() < sizeof(ScanTotals)) return {};
  const std::span output = std::span(result.output).subspan(sizeof(ScanTotals));
  return {reinterpret_cast<Ghost*>(output.data()), output.size() / sizeof(Ghost)};
}

}  // namespace

void PassRunner::Run(PassRequest request) {
  if (failures_in_a_row_ >= limits::kFailedPasses) {
    return ReportFailure(request, "No more passes were tried after several had failed.");
  }
  request.is_collection_disabled = !request.owed.empty() && detector_.host().IsCollectionDisabled();
  if (request.is_awaited) context_.workers().AwaitAll();
  // Not on the stack, where the snapshot wipes all that points at an object.
  const auto context = std::make_unique<PassContext>(DescribeProgram(request));
  const Stacks stacks = CurrentStacks();
  if (request.is_awaited || !StartWorker(request, *context, stacks)) {
    RunAndReport(request, *context, stacks);
  }
}

PassRunner::Stacks PassRunner::CurrentStacks() const {
  return {detector_.reporter().Describe(CaptureFrames()), detector_.host().RubyStack()};
}

SnapshotResult PassRunner::Examine(const PassContext& context) {
  return RunInSnapshot(detector_.blocks(), [&] {
    trap_.Disarm();
    Examination(detector_, context).Run();
    FailSnapshot();
  });
}

std::optional<std::vector<Ghost>> PassRunner::JudgeWords(std::span<const Sighting> words,
                                                         const SafePoint& point) {
  const auto context = std::make_unique<PassContext>(DescribeProgram({point}));
  for (const Sighting& word : words) {
    context->only_words.push_back(word.address);
    if (word.is_weak) context->weak_words.push_back(word.address);
  }
  std::ranges::sort(context->only_words);
  context->wants_every_word = true;
  SnapshotResult result = Examine(*context);
  if (!result.finished) return std::nullopt;
  detector_.reporter().Count("passes");
  std::vector<Ghost> ghosts;
  for (const Ghost& ghost : GhostsOf(result)) ghosts.emplace_back(ghost).rule = Weigh(ghost, point);
  return ghosts;
}

std::string PassRunner::ReportRead(Ghost ghost, Rule rule, const SafePoint& point) {
  ghost.rule = rule;
  const Stacks stacks = CurrentStacks();
  TakeGhost(ghost, point, &stacks);
  return KeyOf(ghost);
}

Rule PassRunner::Weigh(const Ghost& ghost, const SafePoint& point) const {
  const Rule rule = history_.Weigh(ghost, point.only_allocates);
  return IsError(rule) && IsLeftoverFrame(ghost, point) ? Rule::kInternalObject : rule;
}

SnapshotResult PassRunner::RunAndReport(const PassRequest& request, const PassContext& context,
                                        const Stacks& stacks) {
  SnapshotResult result = Examine(context);
  TakeResult(result, request, &stacks);
  detector_.reporter().Flush();
  return result;
}

bool PassRunner::StartWorker(const PassRequest& request, const PassContext& context,
                             const Stacks& stacks) {
  const auto work = [&] {
    // What the earlier passes have found since would have spared this one.
    const auto is_decided = [&](const Sighting& word) {
      return history_.HasError(word) || (!word.is_known_updated && history_.IsUpdated(word.site));
    };
    if (std::ranges::all_of(request.owed, is_decided)) return;
    const SnapshotResult result = RunAndReport(request, context, stacks);
    WriteSnapshotBytes(result.output);
    if (!result.finished) context_.workers().Fail();
  };
  const auto learn = [this](SnapshotResult result) {
    TakeResult(result, running_.front(), nullptr);
    watch_list_.NotePassEnd(running_.front().owed);
    running_.pop_front();
    PinForRunningPasses();
  };
  if (!context_.workers().Start(work, learn)) return false;
  running_.push_back(request);
  watch_list_.NotePassStart(request.owed);
  PinForRunningPasses();
  return true;
}

void PassRunner::PinForRunningPasses() {
  std::vector<Sighting> owed;
  for (const PassRequest& pass : running_) {
    owed.insert(owed.end(), pass.owed.begin(), pass.owed.end());
  }
  protector_.SetProvisional(owed);
}

void PassRunner::NoteInit(const Module& extension, bool is_running) {
  std::erase(initializing_, &extension);
  if (is_running) initializing_.push_back(&extension);
}

PassContext PassRunner::DescribeProgram(const PassRequest& request) const {
  const SafePoint& point = request.point;
  PassContext context;
  context.areas = areas_.All();
  context.wants_every_word = detector_.options().trap;
  context.result = point.result;
  if (!point.is_callback) context.held = {point.self, point.argument};
  for (Word at = point.stack_begin; at < point.stack_begin + sizeof(Registers); at += kWordSize) {
    if (IsScratchRegister(point, at)) context.scratch_registers.push_back(at);
  }
  if (request.is_for_released) {
    for (const Sighting& sighting : request.owed) context.released.push_back(sighting.object);
    std::ranges::sort(context.released);
  }
  // An Init that raised has ended too, and by the last pass all have.
  if (active_method.function != 0) context.initializing = initializing_;
  context.history = &history_;

  const std::vector<Caller> frames = WalkStack();
  // Our own frames are full of leftovers, which would pin their objects by chance.
  const Range own_code = detector_.modules().Find(frames.front().pc)->extent;
  const OuterFrame outer =
      point.stack_begin != 0 ? OuterFrame{point.stack_begin} : FirstFrameOutside(own_code);
  const Word begin = outer.sp != 0 ? outer.sp : frames.front().sp;
  context.stack = {begin, std::max(begin, frames.back().sp)};
  context.held_stack_begin = context.stack.end;
  for (size_t i = 0; i < frames.size(); ++i) {
    const Module* extension = detector_.modules().FindExtension(frames[i].pc);
    if (extension == nullptr) continue;
    context.held_stack_begin = begin;
    context.registers = outer.saved_registers;
    if (extension->is_program && active_method.function == 0) continue;
    // The innermost frame's registers are at the start of the stack.
    const bool is_innermost = frames[i].sp == begin + sizeof(Registers);
    context.extension_frames.push_back(
        {is_innermost ? begin : frames[i].sp, frames[std::min(i + 1, frames.size() - 1)].sp});
  }
  // A method that ends in a tail call has no frame left, and is running all the same.
  if (point.is_nested && context.extension_frames.empty()) context.extension_frames.emplace_back();
  return context;
}

void PassRunner::TakeResult(SnapshotResult& result, const PassRequest& request,
                            const Stacks* stacks) {
  // With collections disabled a struct may be half built, and no collection could have met it.
  if (!result.finished && result.error == 0 && request.is_collection_disabled) {
    return LeaveUndecided(request, "A pass failed while collections were disabled.");
  }
  failures_in_a_row_ = result.finished ? 0 : failures_in_a_row_ + 1;
  if (!result.finished) {
    ReportFailure(
        request,
        result.error != 0
            ? absl::StrCat("A pass could not copy the process: ", std::strerror(result.error), ".")
            : "A pass was lost, because the collector crashed or hung in the copy of the "
              "process. A faulty dmark or a heap that is corrupt already can do that.");
  }
  if (result.output.size() < sizeof(ScanTotals)) return;
  if (stacks != nullptr) {
    const auto totals = Load<ScanTotals>(ToWord(result.output.data()));
    Reporter& reporter = detector_.reporter();
    reporter.Count("passes");
    reporter.Count("words", totals.words);
    reporter.Count("blocks", totals.blocks);
  }
  const std::span ghosts = GhostsOf(result);
  for (Ghost& ghost : ghosts) {
    // What a worker has seen may be gone from this heap, so its output has the answer.
    if (stacks != nullptr && ghost.rule == Rule::kNotMarked) {
      ghost.needs_no_mark = NeedsNoMark(context_, history_, ghost);
    }
    history_.Learn(ghost);
  }
  for (Ghost ghost : ghosts) {
    if (ghost.needs_no_mark || (request.is_for_released && !IsError(ghost.rule))) continue;
    if (request.is_by_chance && std::ranges::count(request.owed, ghost.site, &Sighting::site) == 0)
      continue;
    ghost.rule = Weigh(ghost, request.point);
    TakeGhost(ghost, request.point, stacks);
  }
}

void PassRunner::TakeGhost(const Ghost& ghost, const SafePoint& point, const Stacks* stacks) {
  const Module* extension = ghost_reporter_.Blame(ghost.path);
  if (extension == nullptr) return;
  const bool is_error = IsError(ghost.rule);
  if (stacks != nullptr && detector_.options().explain) {
    const char* severity = is_error ? "Error: " : IsSafe(ghost.rule) ? "Safe: " : "Warning: ";
    explainer_.Say(ghost.path, ghost.site, ghost.is_target_gone ? 0 : ghost.target,
                   absl::StrCat(severity, EntryOf(ghost.rule).meaning));
  }
  if (ghost.rule < Rule::kPinnedByCall) return;
  if (!detector_.options().trap) protector_.Add(ghost);
  if (IsSafe(ghost.rule)) return;

  if (is_error) {
    history_.NoteError(ghost);
    ++error_sightings_;
  }
  Reporter& reporter = detector_.reporter();
  const std::string key = ghost_reporter_.KeyOf(ghost);
  if (IsWorthWatching(ghost.rule)) {
    session::Evidence& evidence = watch_list_.NoteGhost(ghost, *extension, key).evidence;
    if (!point.is_callback && !point.is_nested && evidence > session::Evidence::kOutlived) {
      evidence = session::Evidence::kOutlived;
      if (stacks != nullptr) reporter.Write(session::Observation{key, evidence});
    }
  }
  if (stacks == nullptr) return reporter.NoteReported(key, ghost.rule, ghost.count);
  if (reporter.IsNews(key, is_error, ghost.count)) {
    session::Finding finding = ghost_reporter_.Describe(ghost, *extension);
    finding.from_stress = point.from_stress;
    finding.stack = stacks->native;
    finding.ruby_stack = stacks->ruby;
    reporter.Report(std::move(finding));
  }
  if (detector_.options().trap) trap_.Arm(ghost, ghost_reporter_.Describe(ghost, *extension));
}

void PassRunner::ReportFailure(const PassRequest& request, const std::string& reason) {
  detector_.reporter().ReportLoss(reason);
  LeaveUndecided(request, reason);
}

void PassRunner::LeaveUndecided(const PassRequest& request, const std::string& reason) {
  for (Sighting sighting : request.owed) {
    sighting.owner = {};  // It may be gone by now.
    explainer_.LeaveUndecided(sighting, reason);
  }
}

}  // namespace ghostheap::verify
