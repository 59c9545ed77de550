#include "tools/verify/checks/guards/survival.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "tools/verify/checks/guards/frames.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

constexpr size_t kSavedRegisterBytes = 5 * kWordSize;

// Asks the host where one object would go.
class MoveQuestion final : public Rehearsal {
 public:
  MoveQuestion(const Host& host, const Word& object) : host_(host), object_(object) {}

  std::span<const Word> Survivors() const override { return {}; }
  std::span<const Wrapper> AfterMark() override {
    if (host_.FateOf(object_) == Fate::kMoved) WriteSnapshotOutput(true);
    FinishSnapshot();
  }
  void AfterUpdate() override {}

 private:
  const Host& host_;
  const Word& object_;  // a copy on the stack would pin it
};

// In a snapshot. The detector's frames lie below `sp`, and their copies of the object would pin it.
[[gnu::noinline]] void RehearseWithoutOwnCopies(Host& host, const Word& object, Word sp) {
  // The prologue has pushed what these held, and the frame pointer, to where it is cleared below.
  asm volatile(".irp name, ebx, r12d, r13d, r14d, r15d\n xorl %%\\name, %%\\name\n.endr" ::
                   : "rbx", "r12", "r13", "r14", "r15", "memory");
  MoveQuestion question(host, object);
  const Range own_frames = {ToWord(__builtin_frame_address(0)) - kSavedRegisterBytes, sp};
  own_frames.EachWord([&](Word address, Word value) {
    if (value == object) Store<Word>(address, 0);
  });
  ClearDeadStack();
  host.Rehearse(question);
}

}  // namespace

bool Survival::LeavesDoubt(const Question& question, Trace::Judge judge) {
  if (IsInSnapshot()) return false;  // The program asks for itself.
  const Word thread = context_.host().RunningThread();
  for (const std::span<const Word> holders : {question.held, std::span(&thread, 1)}) {
    Trace nearby(context_);
    for (const Word word : holders) nearby.Add(word);
    if (nearby.RunNearby([&](Word object) { return judge(object) != Explains::kAll; }))
      return false;
  }
  // How the site's last look ended decides how this one is taken, and the clock must not.
  context_.workers().Await(question.site);
  uint64_t& doubts = doubts_of_site_[question.site];
  const bool is_sampled = context_.Takes(limits::kWholeTraces, doubts + 1);
  // A moment without collections uses up none of the site's answers.
  if (is_sampled && context_.host().IsCollectionDisabled()) {
    if (!unasked_methods_.contains(active_method.function)) {
      unasked_methods_[active_method.function] =
          Undecided("collections were disabled at each look.");
    }
    return false;
  }
  unasked_methods_[active_method.function].reset();
  ++doubts;
  if (!is_sampled) return false;
  // --stress goes on to ask which of the survivors would move.
  if (context_.is_stressing() || !context_.workers().IsHeapLarge() ||
      awaited_sites_.contains(question.site)) {
    return TraceHeap(question, judge);
  }
  const auto learn = [this, site = question.site](const SnapshotResult& result) {
    if (!result.finished || !result.output.empty()) {
      if (awaited_sites_.insert(site).second) doubts_of_site_[site] = 0;
    }
  };
  bool has_worker = false;
  const bool is_ahead = run_ahead_.FromHere([&] {
    has_worker = context_.workers().Start([&] { TraceHeapAndRunAhead(question, judge); }, learn,
                                          question.site);
  });
  return is_ahead || (!has_worker && TraceHeap(question, judge));
}

void Survival::TraceHeapAndRunAhead(const Question& question, Trace::Judge judge) {
  if (!TraceHeap(question, judge)) return;
  // A pointer that is kept between calls may be used by any later one.
  const auto extent =
      question.is_between_calls ? RunAhead::Extent::kProgram : RunAhead::Extent::kMethod;
  const SnapshotResult result =
      run_ahead_.Run(extent, [&]() -> RunAhead::Pilot& { return pilot_; });
  if (result.finished && result.output.empty()) return;
  WriteSnapshotOutput(true);
  context_.reporter().Write(
      Undecided("one look ended before it showed whether the pointer is used."));
}

session::Undecided Survival::Undecided(const char* because) const {
  return {
      .library = context_.LibraryOf(CaptureFrames()),
      .function = context_.detector().modules().Describe(active_method.function),
      .reason = absl::StrCat("An object that this method points into could die, and ", because)};
}

void Survival::ReportUnasked() {
  for (auto& [method, record] : unasked_methods_) {
    if (record) context_.reporter().Write(*record);
  }
}

bool Survival::TraceHeap(const Question& question, Trace::Judge judge) {
  Trace whole(context_);
  for (const Word word : question.held) whole.Add(word);
  const auto add = [&](Word word) { whole.Add(word); };
  if (question.is_between_calls) {
    EachExtensionWord(context_.detector().modules(), question.sp, add);
  } else {
    EachStackWord(question.sp, add);
  }
  // The whole of the program's stack has been added, unless this is between calls.
  return !whole.RunFromRoots(
      [&](Word object) { return !question.is_between_calls || question.is_in_doubt(object); },
      judge);
}

bool Survival::WouldMove(uint64_t site, const Word& object, Word sp) {
  if (!context_.Takes(limits::kMoveTrials, ++move_questions_of_site_[site]) ||
      context_.host().IsCollectionDisabled()) {
    return false;
  }
  Host& host = context_.host();
  host.SurveyHeap();
  const SnapshotResult result =
      RunInSnapshot(context_.blocks(), [&] { RehearseWithoutOwnCopies(host, object, sp); });
  return !result.output.empty();
}

void Survival::Release(Word sp) {
  std::erase_if(retained_, [&](const Retained& retained) { return retained.sp <= sp; });
}

bool Survival::IsRetained(Word object) const {
  return std::ranges::count(retained_, object, &Retained::object) != 0;
}

void Survival::MarkRetained() const {
  for (const Retained& retained : retained_) context_.host().PinIfObject(retained.object);
}

std::optional<Buffer> OwnedMemory(const CheckContext& context, Word object) {
  const std::optional<Wrapper> wrapper = context.host().WrapperOf(object);
  if (!wrapper) return context.host().BufferOf(object);
  const bool is_freed =
      wrapper->is_embedded || wrapper->is_freed_by_collector || wrapper->dfree != 0;
  const std::optional<Block> block =
      is_freed ? context.detector().StructOf(*wrapper) : std::nullopt;
  if (!block || block->size == 0) return std::nullopt;
  return Buffer{object, object, block->range(), 0, wrapper->is_embedded};
}

}  // namespace ghostheap::verify
