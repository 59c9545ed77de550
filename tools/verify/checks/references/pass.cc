#include "tools/verify/checks/references/pass.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "tools/verify/checks/references/examination.h"
#include "tools/verify/checks/references/schedule.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

constexpr int kMaxFailuresInARow = 4;

// Extensions meet the interpreter's internal objects as profiled frames, in buffers that they
// refill before each use, or by chance, when a slot is reused. A table of them matters between
// calls: during one it may be in the middle of being taken apart.
bool IsLeftoverFrame(const Ghost& ghost, const SafePoint& point, const Host& host) {
  const bool is_in_table = ghost.path.step_count != 0 && ghost.path.Steps().back().block.is_table;
  return (!is_in_table || point.is_callback) && !ghost.is_marked_movable && !ghost.is_target_gone &&
         host.StateOf(ghost.target) == SlotState::kObject &&
         host.BuiltinTypeOf(ghost.target) == BuiltinType::kInternal;
}

}  // namespace

std::chrono::microseconds PassRunner::Run(const SafePoint& point) {
  const std::chrono::microseconds start = ProcessCpuTime();
  // Not on the stack, where the snapshot wipes all that points at an object.
  const auto context = std::make_unique<PassContext>(DescribeProgram(point));
  const SnapshotResult result = RunInSnapshot(detector_.blocks(), [&] {
    trap_.Disarm();
    Examination(detector_, *context).Run();
    AbandonGuarded();
  });
  if (result.output.size() >= sizeof(ScanTotals)) TakeOutput(result.output, point);
  failures_in_a_row_ = result.finished ? 0 : failures_in_a_row_ + 1;
  if (!result.finished) ReportFailure(result.error);
  detector_.reporter().Flush();
  return result.cpu_time + (ProcessCpuTime() - start);
}

bool PassRunner::NoteInit(Word function, bool is_running) {
  const Module* extension = detector_.modules().Find(function);
  const bool had_ghosts = std::exchange(has_ghosts_during_init_[extension], false);
  if (!is_running) has_ghosts_during_init_.erase(extension);
  return had_ghosts;
}

bool PassRunner::HasGivenUp() const { return failures_in_a_row_ >= kMaxFailuresInARow; }

PassContext PassRunner::DescribeProgram(const SafePoint& point) const {
  PassContext context;
  context.areas = areas_.All();
  context.wants_every_word = detector_.options().trap;
  context.result = point.result;
  if (!point.is_callback) context.held = {point.self, point.argument};
  context.history = &history_;

  const std::vector<Caller> frames = WalkStack();
  const Word begin = point.stack_begin != 0 ? point.stack_begin : frames.front().sp;
  context.stack = {begin, std::max(begin, frames.back().sp)};
  context.held_stack_begin = context.stack.end;
  for (size_t i = 0; i < frames.size(); ++i) {
    const Module* extension = detector_.modules().FindExtension(frames[i].pc);
    if (extension == nullptr) continue;
    context.held_stack_begin = begin;
    if (extension->is_program && active_method.function == 0) continue;
    // The innermost frame's registers are at the start of the stack.
    const bool is_innermost = frames[i].sp == begin + sizeof(Registers);
    context.extension_frames.push_back(
        {is_innermost ? begin : frames[i].sp, frames[std::min(i + 1, frames.size() - 1)].sp});
  }
  return context;
}

void PassRunner::TakeOutput(std::span<const std::byte> output, const SafePoint& point) {
  const auto totals = Load<ScanTotals>(ToWord(output.data()));
  Reporter& reporter = detector_.reporter();
  reporter.Count("passes");
  reporter.Count("words", totals.words);
  reporter.Count("blocks", totals.blocks);

  output = output.subspan(sizeof totals);
  const std::span ghosts(reinterpret_cast<const Ghost*>(output.data()),
                         output.size() / sizeof(Ghost));
  for (const Ghost& ghost : ghosts) history_.Learn(ghost);
  for (Ghost ghost : ghosts) {
    ghost.verdict = history_.Weigh(ghost, point.only_allocates);
    if (IsError(ghost.verdict) && IsLeftoverFrame(ghost, point, detector_.host())) {
      ghost.verdict = Verdict::kInternalObject;
    }
    if (ghost.verdict != Verdict::kManaged) TakeGhost(ghost, point);
  }
}

void PassRunner::TakeGhost(const Ghost& ghost, const SafePoint& point) {
  const Module* extension = ghost_reporter_.Blame(ghost);
  if (extension == nullptr) return;
  const auto init = has_ghosts_during_init_.find(extension);
  if (init != has_ghosts_during_init_.end() && ghost.path.step_count == 0) {
    init->second = true;
    return;
  }
  history_.NoteVerdict(ghost.site, ghost.verdict);
  if (!detector_.options().trap) protector_.Add(ghost);
  if (!IsGhost(ghost.verdict)) return;

  const bool is_error = IsError(ghost.verdict);
  if (is_error) ++error_sightings_;
  Reporter& reporter = detector_.reporter();
  if (reporter.IsNews(ghost_reporter_.KeyOf(ghost), is_error, ghost.count)) {
    session::Finding finding = ghost_reporter_.Describe(ghost, *extension);
    finding.from_stress = point.from_stress;
    reporter.Report(std::move(finding));
  }
  if (detector_.options().trap) trap_.Arm(ghost, ghost_reporter_.Describe(ghost, *extension));
}

void PassRunner::ReportFailure(int error) {
  detector_.reporter().ReportProblem(
      error != 0 ? absl::StrCat("A pass could not copy the process: ", std::strerror(error), ".")
                 : "A pass was lost, because the collector crashed or hung in the copy of the "
                   "process. A faulty dmark or a heap that is corrupt already can do that.");
}

}  // namespace ghostheap::verify
