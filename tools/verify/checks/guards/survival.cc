#include "tools/verify/checks/guards/survival.h"

#include <algorithm>

#include "tools/verify/checks/guards/frames.h"
#include "tools/verify/checks/support/reachability.h"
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

Survival::Survival(CheckContext& context)
    : context_(context),
      budget_(context.host(), context.is_stressing() ? 10'000'000 : 2'000'000,
              context.is_stressing() ? 15 : 2) {}

bool Survival::LeavesDoubt(const Question& question, Survivor survivor) {
  uint32_t& traces = traces_of_site_[question.site];
  if (traces >= (context_.is_stressing() ? 6 : 3)) return false;
  // Sites that have had an answer leave some of the budget to new ones.
  if (!budget_.IsWithin(traces == 0 ? 100 : 50)) return false;
  const auto goes_on = [&](Word object) { return !survivor(object); };

  Trace nearby(context_);
  for (const Word word : question.held) nearby.Add(word);
  const bool is_settled = nearby.RunNearby(goes_on);
  budget_.SpendUnits(nearby.cost());
  if (is_settled || context_.host().IsCollectionDisabled()) return false;

  ++traces;
  context_.reporter().Count("traces");
  Trace whole(context_);
  for (const Word word : question.held) whole.Add(word);
  const auto add = [&](Word word) { whole.Add(word); };
  if (question.is_between_calls) {
    EachExtensionWord(context_.detector().modules(), question.sp, add);
  } else {
    EachStackWord(question.sp, add);
  }
  // The whole of the program's stack has been added, unless this is between calls.
  whole.AddRoots([&](Word object) { return !question.is_between_calls || question.is_in_doubt(object); });
  const bool is_in_doubt = !whole.Run(goes_on);
  budget_.SpendUnits(whole.cost());
  return is_in_doubt;
}

bool Survival::WouldMove(uint64_t site, const Word& object, Word sp) {
  if (!budget_.IsWithin(75) || !rehearsed_sites_.insert(site).second ||
      context_.host().IsCollectionDisabled()) {
    return false;
  }
  Host& host = context_.host();
  host.SurveyHeap();
  budget_.SpendOnSnapshot(host.SlotCount());
  const SnapshotResult result =
      RunInSnapshot(context_.blocks(), [&] { RehearseWithoutOwnCopies(host, object, sp); });
  return !result.output.empty();
}

void Survival::Release(Word sp) {
  std::erase_if(retained_, [&](const Retained& retained) { return retained.sp <= sp; });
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
