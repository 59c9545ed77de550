#include "tools/verify/checks/references/dmark_probe.h"

#include <algorithm>
#include <vector>

#include "tools/verify/inspect/callbacks.h"
#include "tools/verify/pacing/limits.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

// Counts are near the start of a struct, or right beside the entries that they count.
constexpr size_t kHeaderBytes = 512;
constexpr size_t kNeighbourBytes = 64;
constexpr size_t kWholeBlockBytes = 8192;
constexpr uint32_t kMaxCount = 1 << 20;
constexpr size_t kMarksOfEntry = 16;

// Puts a look-alike of the word's object in the word, so that its marking can be recognised.
class Probe {
 public:
  Probe(const Wrapper& wrapper, Word address)
      : wrapper_(wrapper), address_(address), original_(Load(address)) {
    Guarded([&] { twin_ = Load<Slot>(original_); });
    Store(address_, ToWord(&twin_));
  }
  ~Probe() { Store(address_, original_); }
  Probe(const Probe&) = delete;
  Probe& operator=(const Probe&) = delete;

  Marking Run() {
    Marking marking = Marking::kNone;
    if (marks_ >= limits::kProbeMarks) return marking;
    const size_t last_mark = std::min(marks_ + marks_of_run_, limits::kProbeMarks);
    RunDmark(wrapper_, [&](Word value, bool pins) {
      NoteProgress();
      if (value == ToWord(&twin_)) {
        marking = std::max(marking, pins ? Marking::kPinned : Marking::kMovable);
      }
      if (++marks_ >= last_mark) AbandonGuarded();
    });
    return marking;
  }

  // A field that is no count of these entries can send the dmark through all memory, and that one
  // run must not spend the marks of the others.
  void LimitRunsTo(Range entries) {
    Run();
    marks_of_run_ = marks_ + kMarksOfEntry * (entries.size() / kWordSize);
  }

  template <typename T>
  bool IsMarkedWith(Word field, T value) {
    const T original = Load<T>(field);
    Store(field, value);
    // The change can close a list into a ring, in which the dmark spins without marking.
    bool is_marked = false;
    WithShortSteps([&] { is_marked = Run() != Marking::kNone; });
    Store(field, original);
    return is_marked;
  }

 private:
  using Slot = std::array<Word, 5>;

  const Wrapper& wrapper_;
  Word address_;
  Word original_;
  Slot twin_ = {};
  size_t marks_ = 0;
  size_t marks_of_run_ = limits::kProbeMarks;
};

// Rust's Option::take changes only a tag. Tags are kept in the values that a capacity cannot have,
// at one end of those or the other.
bool IsMarkedWithOtherTag(Word field, Probe& probe) {
  constexpr Word kTags = 8;
  constexpr std::array<Word, 2> kFirstTags = {Word{1} << 63, -kTags};
  const Word present = Load(field);
  if (std::ranges::none_of(kFirstTags, [&](Word first) { return present - first < kTags; })) {
    return false;
  }
  for (const Word first : kFirstTags) {
    for (Word tag = first; tag != first + kTags; ++tag) {
      if (probe.IsMarkedWith(field, tag)) return true;
    }
  }
  return false;
}

// The top of an empty stack may lie just before its entries. But so may the end of another block,
// by chance, and then a field nearby has that block's start. Such a range is made empty for the
// trial.
bool IsMarkedUpTo(const BlockTable& blocks, Word field, Range fields, Range entries, Probe& probe) {
  const Word pointer = Load(field);
  const Range neighbours = {std::max(fields.begin, field - kNeighbourBytes),
                            std::min(fields.end, field + kNeighbourBytes)};
  std::vector<std::pair<Word, Word>> starts;
  neighbours.EachWord([&](Word address, Word start) {
    const std::optional<Block> other = pointer < entries.begin ? blocks.Find(start) : std::nullopt;
    if (other && pointer - start <= other->size) starts.emplace_back(address, start);
  });
  for (const auto& [address, start] : starts) Store(address, entries.end);
  const bool is_marked = probe.IsMarkedWith(field, entries.end);
  for (const auto& [address, start] : starts) Store(address, start);
  return is_marked;
}

bool HasLimitIn(const BlockTable& blocks, Range fields, const PathStep& last, Probe& probe) {
  const Range entries = last.block.range();
  // Enough for entries of any size, whether the count is a length or the index of the top.
  const auto count = static_cast<uint32_t>((last.word - entries.begin) / kWordSize + 1);
  for (Word field = fields.begin; field + sizeof count <= fields.end; field += sizeof count) {
    if (Range{last.word, last.word + kWordSize}.Contains(field)) continue;
    if (field % kWordSize == 0 && field + kWordSize <= fields.end) {
      const Word pointer = Load(field);
      if (entries.begin - kNeighbourBytes <= pointer && pointer <= last.word &&
          IsMarkedUpTo(blocks, field, fields, entries, probe)) {
        return true;
      }
      if (pointer == ~Word{0} && probe.IsMarkedWith<Word>(field, count)) return true;
      if (IsMarkedWithOtherTag(field, probe)) return true;
    }
    const auto value = Load<uint32_t>(field);
    const bool could_count = value < std::min(count, kMaxCount) || value == ~uint32_t{0};
    if (could_count && probe.IsMarkedWith(field, count)) return true;
  }
  return false;
}

bool MayBeLink(Word value) { return value == 0 || (value >= kPageSize && value % kWordSize == 0); }

// Hangs the node from `head`, first directly and then behind a copy of itself. Only a dmark that
// walks a list gets to it both times.
bool IsWalkedFrom(Word head, const PathStep& node, Probe& probe) {
  if (!MayBeLink(Load(head)) || !probe.IsMarkedWith(head, node.entry)) return false;
  const Range block = node.block.range();
  std::vector<Word> copy;
  block.EachWord([&](Word /*address*/, Word value) { copy.push_back(value); });
  copy[(node.word - block.begin) / kWordSize] = 0;
  const Word entry_of_copy = ToWord(copy.data()) + (node.entry - block.begin);
  return std::ranges::any_of(copy, [&](Word& link) {
    if (!MayBeLink(link)) return false;
    const Word original = std::exchange(link, node.entry);
    const bool is_marked = probe.IsMarkedWith(head, entry_of_copy);
    link = original;
    return is_marked;
  });
}

}  // namespace

Marking MarkingOf(const Wrapper& wrapper, Word address) { return Probe(wrapper, address).Run(); }

bool IsBeyondLiveRange(const BlockTable& blocks, const Path& path, Word address) {
  if (path.owner.dmark == 0) return false;
  const PathStep& last = path.Steps().back();
  if (last.block.is_table) return false;
  Probe probe(path.owner, address);
  probe.LimitRunsTo(last.block.range());
  const auto has_limit = [&](Range fields) { return HasLimitIn(blocks, fields, last, probe); };
  return std::ranges::any_of(path.Steps(), [&](const PathStep& step) {
    const Range block = step.block.range();
    if (step.block.is_table) return false;
    if (block.size() <= kWholeBlockBytes) return has_limit(block);
    const Range beside{std::max(block.begin, step.word - kNeighbourBytes),
                       std::min(block.end, step.word + kNeighbourBytes)};
    return has_limit({block.begin, block.begin + kHeaderBytes}) ||
           has_limit({block.end - block.end % kWordSize - kHeaderBytes, block.end}) ||
           has_limit(beside);
  });
}

bool IsOnUnmarkedList(const Path& path, Word address) {
  const auto steps = path.Steps();
  const PathStep& node = steps.back();
  if (path.owner.dmark == 0 || node.block.is_table || IsLarge(node.block)) return false;
  // The list starts in the last block that is not a node like this one.
  const auto holder = std::find_if(steps.rbegin(), steps.rend(), [&](const PathStep& step) {
    return step.block.size != node.block.size;
  });
  if (holder == steps.rend() || holder->block.is_table) return false;
  const Range block = holder->block.range();
  const Range heads{std::max(block.begin, holder->word - kHeaderBytes),
                    std::min(block.end, holder->word + kHeaderBytes)};
  Probe probe(path.owner, address);
  bool is_walked = false;
  heads.EachWord([&](Word head, Word) {
    is_walked = is_walked || (head != holder->word && IsWalkedFrom(head, node, probe));
  });
  return is_walked;
}

}  // namespace ghostheap::verify
