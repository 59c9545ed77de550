#include "tools/verify/inspect/fields.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "tools/verify/inspect/table.h"

namespace ghostheap::verify {

FieldWalk::FieldWalk(const CheckContext& context, const Wrapper& wrapper, size_t max_words)
    : context_(context), wrapper_(wrapper), words_left_(max_words) {
  nodes_.push_back({context.detector().StructOf(wrapper).value_or(Block{wrapper.data}), 0, 0});
}

Word FieldWalk::Find(absl::FunctionRef<bool(Word, Word)> matches) {
  const auto lock = context_.blocks().Lock();
  for (current_ = 0; current_ < nodes_.size() && words_left_ > 0; ++current_) {
    if (const Word found = block().is_table ? FindInTable(matches) : FindInBlock(matches)) {
      return found;
    }
  }
  return 0;
}

Word FieldWalk::FindInTable(absl::FunctionRef<bool(Word, Word)> matches) {
  const Table& table = Table::At(block().address);
  for (size_t i = table.entries_start; i < table.entries_bound && words_left_ > 0; ++i) {
    --words_left_;
    const Table::Entry& entry = table.entries[i];
    if (entry.is_deleted()) continue;
    if (matches(ToWord(&entry.value), entry.value)) return ToWord(&entry.value);
    if (matches(ToWord(&entry.key), entry.key)) return ToWord(&entry.key);
  }
  return 0;
}

Word FieldWalk::FindInBlock(absl::FunctionRef<bool(Word, Word)> matches) {
  const Range range = block().range();
  for (Word at = range.begin; at + kWordSize <= range.end && words_left_ > 0; at += kWordSize) {
    --words_left_;
    const Word value = Load(at);
    if (matches(at, value)) return at;
    if (value == wrapper_.data || !context_.blocks().Contains(value)) continue;
    const std::optional<Block> next = context_.blocks().Find(value);
    if (next && seen_.insert(value).second) nodes_.push_back({*next, current_, at});
  }
  return 0;
}

session::Place FieldWalk::PlaceOf(Word address) const {
  constexpr size_t kMaxSteps = 8;
  session::Place place{
      .root = {.kind = session::RootKind::kWrapped, .type = context_.reporter().Describe(wrapper_)},
      .steps = StepsTo(address)};
  if (place.steps.size() > kMaxSteps) {
    place.omitted_steps = place.steps.size() - kMaxSteps;
    place.steps.erase(place.steps.begin() + (kMaxSteps - 1), place.steps.end() - 1);
  }
  return place;
}

std::vector<session::Step> FieldWalk::StepsTo(Word address) const {
  const Reporter& reporter = context_.reporter();
  std::vector<session::Step> steps = {reporter.Describe(block(), block().address, address)};
  if (block().is_table) {
    const Word offset = address - ToWord(Table::At(block().address).entries);
    const bool is_key = offset % sizeof(Table::Entry) == offsetof(Table::Entry, key);
    steps[0].kind = is_key ? session::BlockKind::kTableKey : session::BlockKind::kTableValue;
    steps[0].offset = 0;
  }
  for (size_t i = current_; i != 0; i = nodes_[i].parent) {
    const Block& parent = nodes_[nodes_[i].parent].block;
    steps.push_back(reporter.Describe(parent, parent.address, nodes_[i].pointer));
  }
  std::ranges::reverse(steps);
  return steps;
}

// A word beyond the struct goes by the field that leads to it: the elements of a container are one.
std::string FieldWalk::KeyOf(Word address) const {
  for (size_t i = current_; i != 0; i = nodes_[i].parent) address = nodes_[i].pointer;
  const size_t offset = context_.FoldOffset(wrapper_, address - wrapper_.data);
  return absl::StrCat(context_.reporter().KeyOf(wrapper_.type_id()), " ", offset);
}

}  // namespace ghostheap::verify
