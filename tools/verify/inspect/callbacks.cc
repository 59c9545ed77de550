#include "tools/verify/inspect/callbacks.h"

#include "tools/verify/inspect/table.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

struct StandIn {
  absl::FunctionRef<void(Word, bool)> mark;
  absl::FunctionRef<Word(Word)> locate;

  void MarkAndMove(Word address) const {
    mark(Load(address), false);
    Store(address, locate(Load(address)));
  }
};

const StandIn* stand_in = nullptr;

void IgnoreMark(Word /*value*/, bool /*pins*/) {}
Word Unchanged(Word value) { return value; }

bool RunCallback(Word callback, const Wrapper& wrapper, const size_t* offsets,
                 const StandIn& collector) {
  if (wrapper.data == 0) return true;
  stand_in = &collector;
  const bool finished = Guarded([&] {
    for (const size_t* offset = offsets; offset != nullptr && *offset != SIZE_MAX; ++offset) {
      collector.MarkAndMove(wrapper.data + *offset);
    }
    if (callback != 0) reinterpret_cast<void (*)(Word)>(callback)(wrapper.data);
  });
  stand_in = nullptr;
  return finished;
}

void ServeTable(const StandIn& collector, ApiRole role, const Table& table) {
  for (Table::Entry& entry : table.Entries()) {
    if (entry.is_deleted()) continue;
    if (role == ApiRole::kUpdateTable) {
      entry.key = collector.locate(entry.key);
      entry.value = collector.locate(entry.value);
      continue;
    }
    if (role == ApiRole::kMarkTableKeys || role == ApiRole::kMarkTable) {
      collector.mark(entry.key, true);
    }
    if (role != ApiRole::kMarkTableKeys) {
      collector.mark(entry.value, role != ApiRole::kMarkMovableTableValues);
    }
  }
}

void ServeMarking(const StandIn& collector, ApiRole role, Word& first, Word second) {
  switch (role) {
    case ApiRole::kMarkPinned:
    case ApiRole::kMarkMovable:
      return collector.mark(first, role == ApiRole::kMarkPinned);
    case ApiRole::kMarkPinnedRange:
    case ApiRole::kMarkMovableRange:
      return Range{first, second}.EachWord(
          [&](Word, Word value) { collector.mark(value, role == ApiRole::kMarkPinnedRange); });
    case ApiRole::kMarkAndMove:
      return collector.MarkAndMove(first);
    case ApiRole::kLocation:
      first = collector.locate(first);
      return;
    default:
      if (first != 0) ServeTable(collector, role, Table::At(first));
  }
}

}  // namespace

bool RunDmark(const Wrapper& wrapper, absl::FunctionRef<void(Word, bool)> mark) {
  return RunCallback(wrapper.dmark, wrapper, wrapper.reference_offsets, {mark, Unchanged});
}

bool RunDcompact(const Wrapper& wrapper, absl::FunctionRef<Word(Word)> locate) {
  return RunCallback(wrapper.dcompact, wrapper, wrapper.reference_offsets, {IgnoreMark, locate});
}

std::optional<bool> FollowsMove(const Host& host, const Wrapper& wrapper, Word object,
                                Word address) {
  // A dcompact may look into the object at its new place. That is never freed, since the words
  // that follow keep pointing at it.
  const auto* slot = reinterpret_cast<const Word*>(object);
  const Word moved =
      ToWord((new std::vector<Word>(slot, slot + host.SlotSizeOf(object) / kWordSize))->data());
  const Word expected = Load(address) - object + moved;
  if (!RunDcompact(wrapper, [&](Word value) { return value == object ? moved : value; }))
    return std::nullopt;
  return Load(address) == expected;
}

bool RunRelease(BlockTable& blocks, const Wrapper& wrapper) {
  if (wrapper.is_freed_by_collector) blocks.Remove(wrapper.data);
  return IsSnapshotSealed() &&
         RunCallback(wrapper.dfree, wrapper, nullptr, {IgnoreMark, Unchanged});
}

void ListMarks(const ApiCall& call, absl::FunctionRef<void(Word, bool)> mark) {
  Word first = call.argument(0);
  if (call.Has(kMarks))
    ServeMarking({mark, Unchanged}, call.function.role, first, call.argument(1));
}

bool IsStandingInForCollector() { return stand_in != nullptr; }

Word StandInForCollector(const ApiFunction& function, Registers& registers) {
  if ((function.traits & (kCallsRuby | kReleasesLock | kWraps)) != 0) AbandonGuarded();
  if ((function.traits & kMarks) == 0) return function.address;
  ServeMarking(*stand_in, function.role, registers.arguments[0], registers.arguments[1]);
  return ToWord(&Unchanged);
}

}  // namespace ghostheap::verify
