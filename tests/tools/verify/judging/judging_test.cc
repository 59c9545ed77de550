// Runs real passes over a heap that each test describes.

#include <gmock/gmock.h>

#include <deque>
#include <random>

#include "tests/tools/verify/judging/fake_host.h"
#include "tools/verify/checks/references/examination.h"
#include "tools/verify/checks/references/site_history.h"
#include "tools/verify/process/allocation_tracker.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {

std::unique_ptr<Host> MakeHost() { return std::make_unique<FakeHost>(); }

namespace {

struct Box {
  Word count = 0;
  Word item = 0;
  Word partner = 0;
};

// Makes the call that an extension's import would.
Word CallCollector(std::string_view name, Word object) {
  Registers registers = {};
  registers.arguments[0] = object;
  StandInForCollector(ClassifyApiFunction(name), registers);
  return registers.arguments[0];
}

void PinItem(Box* box) { CallCollector("rb_gc_mark", box->item); }
void PinPartner(Box* box) { CallCollector("rb_gc_mark", box->partner); }
void MarkItem(Box* box) { CallCollector("rb_gc_mark_movable", box->item); }
void UpdateItem(Box* box) { box->item = CallCollector("rb_gc_location", box->item); }
void PinItemIfCounted(Box* box) {
  if (box->count > 0) PinItem(box);
}

void PinItemIfSome(Box* box) {
  if (box->count == (Word{1} << 63) + 1) PinItem(box);
}
// Like one whose raised count leads it through other memory, and by chance to the item.
void RunAwayToItem(Box* box) {
  for (Word i = 0; i < box->count; ++i) CallCollector("rb_gc_mark", i < 9'000 ? 0 : box->item);
}

class Judging : public ::testing::Test {
 protected:
  struct Type {
    void (*dmark)(Box*) = nullptr;
    void (*dcompact)(Box*) = nullptr;
    Fate fate = Fate::kMoved;
  };

  struct Wrapped {
    Word object;
    Box& box;
  };

  Judging() {
    static AllocatorSwitch allocators = {};
    AllocationTracker::Install(allocators, detector_.blocks());
    context_.history = &history_;
    context_.areas = {{&module_, {ToWord(&variable_), ToWord(&variable_ + 1)}}};
  }

  Word NewObject(Fate fate) { return host_.Add({fate}); }

  // Each is of a site of its own.
  Box& NewBlock(Word item) {
    Box& box = boxes_.emplace_back(Box{.item = item});
    detector_.blocks().Add(ToWord(&box), sizeof box, {kPageSize + boxes_.size(), 0});
    return box;
  }

  Wrapped Wrap(Word item, const Type& type) {
    Box& box = NewBlock(item);
    const Wrapper wrapper = {.data = ToWord(&box),
                             .dmark = ToWord(type.dmark),
                             .dcompact = ToWord(type.dcompact),
                             .is_freed_by_collector = true};
    return {host_.Add({.fate = type.fate, .wrapper = wrapper}), box};
  }

  // The name of the rule that a pass gives the word, or "none".
  std::string Judge(const Word& word) {
    const SnapshotResult result =
        RunInSnapshot(detector_.blocks(), [&] { Examination(detector_, context_).Run(); });
    if (!result.finished) return "the pass failed";
    for (size_t at = sizeof(ScanTotals); at < result.output.size(); at += sizeof(Ghost)) {
      const auto ghost = Load<Ghost>(ToWord(&result.output[at]));
      // One that follows its object speaks for its site.
      const Word address = ghost.address != 0 ? ghost.address : ghost.path.Steps().back().word;
      if (address == ToWord(&word)) return EntryOf(ghost.rule).name;
    }
    return "none";
  }

  Detector& detector_ = *new Detector(MakeHost());
  FakeHost& host_ = static_cast<FakeHost&>(detector_.host());
  PassContext context_;
  SiteHistory history_;
  Module module_;
  Word variable_ = 0;
  std::deque<Box> boxes_;
};

TEST_F(Judging, AVariableGoesByTheFateOfItsObject) {
  const std::pair<FakeHost::Object, const char*> rows[] = {
      {{Fate::kMoved}, "moves"},
      {{Fate::kFreed}, "is-freed"},
      {{.is_gone = true}, "was-freed"},
      {{.fate = Fate::kFreed, .has_finalizer = true}, "may-be-cleared"},
      {{Fate::kPinned}, "pinned-by-luck"},
      {{Fate::kImmobile}, "immobile-symbol"},
      {{Fate::kRooted}, "none"}};
  for (const auto& [object, rule] : rows) {
    variable_ = host_.Add(object);
    EXPECT_EQ(Judge(variable_), rule);
  }
}

TEST_F(Judging, AVariableIsSafeOnlyWhileItIsRegistered) {
  variable_ = NewObject(Fate::kMoved);
  detector_.roots().addresses.insert(ToWord(&variable_));
  EXPECT_EQ(Judge(variable_), "none");
  detector_.roots().addresses.clear();
  detector_.roots().former_variables.insert(ToWord(&variable_));
  EXPECT_EQ(Judge(variable_), "unregistered");
}

TEST_F(Judging, AWordIntoTheMiddleOfASlotIsNoReference) {
  variable_ = NewObject(Fate::kMoved) + kWordSize;
  EXPECT_EQ(Judge(variable_), "none");
}

TEST_F(Judging, AFieldGoesByWhatTheCallbacksDoWithIt) {
  EXPECT_EQ(Judge(Wrap(NewObject(Fate::kMoved), {}).box.item), "moves");
  EXPECT_EQ(Judge(Wrap(NewObject(Fate::kPinned), {PinItem}).box.item), "managed");
  EXPECT_EQ(Judge(Wrap(NewObject(Fate::kMoved), {MarkItem}).box.item), "not-updated");
  EXPECT_EQ(Judge(Wrap(NewObject(Fate::kMoved), {MarkItem, UpdateItem}).box.item), "updated");
  EXPECT_EQ(Judge(Wrap(NewObject(Fate::kFreed), {PinItemIfCounted}).box.item), "beyond-live-range");
}

TEST_F(Judging, WhatRustsOptionLeavesBehindMayBeDeadData) {
  Box& box = Wrap(NewObject(Fate::kFreed), {PinItemIfSome}).box;
  for (const Word none : {(Word{1} << 63) + 3, ~Word{1}}) {
    box.count = none;
    EXPECT_EQ(Judge(box.item), "beyond-live-range");
  }
  box.count = Word{1} << 40;
  EXPECT_EQ(Judge(box.item), "is-freed");
}

TEST_F(Judging, ADmarkThatRunsThroughAllMemoryExcusesNoWord) {
  EXPECT_EQ(Judge(Wrap(NewObject(Fate::kFreed), {RunAwayToItem}).box.item), "is-freed");
}

TEST_F(Judging, APinIsSoundOnlyIfItsHolderLastsAsLongAsTheWord) {
  const Word item = NewObject(Fate::kPinned);
  const Word pinner = Wrap(item, {.dmark = PinItem, .fate = Fate::kPinned}).object;
  Box& box = Wrap(item, {PinPartner}).box;
  EXPECT_EQ(Judge(box.item), "pinned-by-stranger");
  box.partner = pinner;
  EXPECT_EQ(Judge(box.item), "none");
}

TEST_F(Judging, APinByTheStackIsSoundOnlyDuringACall) {
  const Box& box = Wrap(NewObject(Fate::kPinned), {}).box;
  EXPECT_EQ(Judge(box.item), "pinned-by-luck");
  context_.extension_frames.emplace_back();
  EXPECT_EQ(Judge(box.item), "pinned-by-call");
}

TEST_F(Judging, AWordDiesWithItsOwner) {
  EXPECT_EQ(Judge(Wrap(NewObject(Fate::kMoved), {.fate = Fate::kFreed}).box.item), "none");
}

TEST_F(Judging, ABlockCountsOnceSomethingLeadsToIt) {
  const Box& box = NewBlock(NewObject(Fate::kMoved));
  EXPECT_EQ(Judge(box.item), "unreachable-block");
  variable_ = ToWord(&box);
  EXPECT_EQ(Judge(box.item), "moves");
}

TEST_F(Judging, AVerdictDoesNotDependOnTheRestOfTheHeap) {
  const Box& box = Wrap(NewObject(Fate::kMoved), {MarkItem}).box;
  const Type types[] = {{}, {PinItem}, {MarkItem, UpdateItem}, {.fate = Fate::kFreed}};
  std::mt19937 random(13);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same heaps in each run
  for (int round = 0; round < 10; ++round) {
    for (int i = 0; i < 40; ++i)
      Wrap(NewObject(static_cast<Fate>(random() % 5)), types[random() % 4]);
    EXPECT_EQ(Judge(box.item), "not-updated");
  }
}

}  // namespace
}  // namespace ghostheap::verify
