#include "tools/verify/inspect/fields.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "tools/verify/inspect/native_words.h"

namespace ghostheap::verify {

FieldWalk::FieldWalk(const CheckContext& context, const Wrapper& wrapper, size_t max_words)
    : context_(context), wrapper_(wrapper), words_left_(max_words) {
  nodes_.push_back({context.detector().StructOf(wrapper).value_or(Block{wrapper.data}), 0, 0});
}

FieldWalk::FieldWalk(const CheckContext& context, Range variables, size_t max_words)
    : context_(context), words_left_(variables.size() / kWordSize + max_words) {
  nodes_.push_back({{variables.begin, variables.size()}, 0, 0});
}

std::vector<FieldWalk> WalksFrom(const CheckContext& context, Word self, const Module& extension,
                                 size_t max_words) {
  std::vector<FieldWalk> walks;
  if (const auto wrapper = context.LiveWrapper(self))
    walks.emplace_back(context, *wrapper, max_words);
  for (const Range globals : extension.globals) {
    walks.emplace_back(context, Prefix(globals, limits::kGlobalBytes), max_words);
  }
  return walks;
}

Word FieldWalk::Find(absl::FunctionRef<bool(Word, Word)> matches) {
  const auto lock = context_.blocks().Lock();
  Word found = 0;
  for (current_ = 0; current_ < nodes_.size() && words_left_ > 0; ++current_) {
    const Block walked = block();  // The nodes move as they grow.
    FindWordOf(walked, [&](Word address, Word value, session::BlockKind kind) {
      if (matches(address, value)) found = address;
      if (found == 0 && (!walked.is_table || enters_tables_)) Follow(address, value);
      // An entry of a table counts once, at its key.
      return found != 0 || (kind != session::BlockKind::kTableValue && --words_left_ == 0);
    });
    if (found != 0) break;
    if (current_ + 1 == nodes_.size() && !oversized_.empty()) {
      nodes_.push_back(oversized_.front());
      oversized_.erase(oversized_.begin());
    }
  }
  return found;
}

void FieldWalk::Follow(Word address, Word value) {
  if (value == wrapper_.data || !context_.blocks().Contains(value)) return;
  const std::optional<Block> next = context_.blocks().Find(value);
  if (!next || !seen_.insert(value).second || !IsSurelyReadable(*next)) return;
  (next->size / kWordSize > words_left_ ? oversized_ : nodes_)
      .push_back({*next, current_, address});
}

session::Place FieldWalk::PlaceOf(Word address) const {
  constexpr size_t kMaxSteps = 8;
  session::Place place{.steps = StepsTo(address)};
  if (wrapper_.object != 0) {
    place.root = {.kind = session::RootKind::kWrapped,
                  .type = context_.reporter().Describe(wrapper_)};
  } else {
    place.root = {session::RootKind::kGlobal,
                  context_.detector().modules().Describe(StartOf(address))};
    place.steps.erase(place.steps.begin());
  }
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
    const bool is_key = Table::At(block().address).IsKey(address);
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

Word FieldWalk::StartOf(Word address) const {
  for (size_t i = current_; i != 0; i = nodes_[i].parent) address = nodes_[i].pointer;
  return address;
}

// A word beyond the struct goes by the field that leads to it: the elements of a container are one.
std::string FieldWalk::KeyOf(Word address) const {
  if (wrapper_.object == 0) return context_.reporter().KeyOf(StartOf(address));
  const size_t offset = context_.FoldOffset(wrapper_, StartOf(address) - wrapper_.data);
  return absl::StrCat(context_.reporter().KeyOf(wrapper_.type_id()), " ", offset);
}

}  // namespace ghostheap::verify
