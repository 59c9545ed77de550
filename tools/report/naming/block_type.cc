#include "tools/report/naming/block_type.h"

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"

namespace ghostheap::report {
namespace {

// How a type accounts for the block's size.
enum Fit { kExact, kFlexible, kArray, kPart, kFitCount };

// How well a field's type suits what the word holds.
enum Suitability { kUnsuited, kPossible, kOpaque, kDeclared };

// What a hint is worth, by source and fit. `needs` is the least suitability that it takes: the
// weaker the evidence, the more the field itself has to confirm it.
struct Worth {
  int points = 0;
  Suitability needs = kDeclared;
};

constexpr Worth kWorth[][kFitCount] = {
    // exact, flexible, array, part
    {{100, kUnsuited}, {100, kPossible}, {60, kPossible}, {55, kPossible}},  // kPointer
    {{110, kPossible}, {95, kPossible}, {65, kPossible}, {40, kOpaque}},     // kResult
    {{80, kPossible}, {75, kOpaque}, {9, kDeclared}, {8, kDeclared}},        // kCallbackSubject
    {{50, kOpaque}, {9, kDeclared}, {}, {}},                                 // kCallbackLocal
    {{45, kOpaque}, {25, kDeclared}, {7, kDeclared}, {}},                    // kInScope
    {{30, kOpaque}, {}, {}, {}},                                             // kInFunction
    {{10, kDeclared}, {}, {}, {}},                                           // kSize
};

constexpr int kPointsLostPerFrame = 4;
constexpr int kPointsForDeclaredField = 15;

Suitability SuitabilityOf(const Die& leaf, Content content) {
  const bool is_object = IsTypedef(leaf, "VALUE") || IsTypedef(leaf, "gh_value");
  const bool is_opaque = (IsPointer(leaf) && !Pointee(leaf)) || IsTypedef(leaf, "uintptr_t") ||
                         IsTypedef(leaf, "intptr_t") || IsTypedef(leaf, "st_data_t");
  if (is_object) return content == Content::kPointer ? kUnsuited : kDeclared;
  if (is_opaque) return kOpaque;
  if (IsPointer(leaf)) return content == Content::kObject ? kUnsuited : kDeclared;
  return Underlying(leaf).Number(DW_AT_encoding) == DW_ATE_float ? kUnsuited : kPossible;
}

// A block that is larger than such a class holds a derived one, never an array.
bool IsPolymorphic(const Die& type) {
  const std::vector<FieldPath> first = FieldsAt(type, 0);
  return !first.empty() && !first[0].steps.empty() &&
         first[0].steps.back().member.name().starts_with("_vptr");
}

struct Placement {
  Fit fit;
  uint64_t offset;  // of the word, within one value of the type
};

std::optional<Placement> Place(const Hint& hint, const session::Step& block) {
  const uint64_t size = SizeOf(hint.type);
  if (size == block.size) return Placement{kExact, block.offset};

  // Only a hint about the pointer itself can tell of a value in the middle of a block.
  const bool at_entry = hint.source == Source::kPointer || hint.source == Source::kCallbackSubject;
  const uint64_t start = at_entry ? block.entry : 0;
  const bool after_start = block.offset >= start;
  const std::optional<uint64_t> flexible = FlexibleOffset(hint.type);
  if (flexible && after_start && start + *flexible <= block.size) {
    return Placement{kFlexible, block.offset - start};
  }
  if (size == 0 || start + size > block.size) return std::nullopt;
  if (block.size % size == 0 && start % size == 0 && !IsPolymorphic(hint.type))
    return Placement{kArray, block.offset % size};
  if (after_start && block.offset - start < size) return Placement{kPart, block.offset - start};
  // An array behind a header, or in a pool.
  if (after_start && hint.source == Source::kPointer && !IsRecord(Underlying(hint.type))) {
    return Placement{kArray, (block.offset - start) % size};
  }
  return std::nullopt;
}

// C libraries prefix their types as they do their file and their functions: xmlNode, libxml2.
bool BelongsToLibrary(const Hint& hint, const Allocator& allocator) {
  constexpr size_t kPrefixLength = 3;
  const Die record = Underlying(hint.type);
  const SourceLine declaration = record.Declaration();
  if (!IsRecord(record) || declaration.file.ends_with(".c")) return false;
  const std::string prefix =
      absl::AsciiStrToLower(hint.info->RecordName(record).substr(0, kPrefixLength));
  return prefix.size() == kPrefixLength &&
         (absl::StartsWithIgnoreCase(FileName(allocator.module), "lib" + prefix) ||
          absl::StartsWithIgnoreCase(allocator.entry_point, prefix));
}

bool IsSameType(const Die& a, const Die& b) {
  return a.name() == b.name() && SizeOf(a) == SizeOf(b) && a.Declaration() == b.Declaration();
}

// Whether a value of `outer` has one of `inner` at the offset, as a derived class has its base.
bool Embeds(const Die& outer, const Die& inner, uint64_t offset) {
  if (IsSameType(Underlying(outer), Underlying(inner))) return true;
  for (uint64_t at = offset; at < offset + SizeOf(inner); at += kWordBytes) {
    for (const FieldPath& path : FieldsAt(outer, at)) {
      const auto is_inner = [&](const FieldStep& step) {
        return IsSameType(step.record, Underlying(inner));
      };
      if (std::ranges::any_of(path.steps, is_inner)) return true;
    }
  }
  return false;
}

class Election {
 public:
  Election(const session::Step& block, Content content, const Allocator& allocator,
           const std::vector<Hint>& hints)
      : block_(block), content_(content), allocator_(allocator) {
    for (const Hint& hint : hints) {
      if (hint.source <= Source::kResult && SizeOf(hint.type) <= block.size)
        declared_.push_back(hint.type);
    }
    is_extended_ = std::ranges::any_of(hints, [&](const Hint& hint) { return Extends(hint); });
    for (const Hint& hint : hints) Count(hint);
  }

  std::optional<TypedWord> Winner() {
    std::vector<std::pair<std::pair<int, int>, TypedWord*>> ranking;
    for (auto& [name, candidate] : candidates_) {
      int total = candidate.bonus;
      for (const auto& [source, points] : candidate.points) total += points;
      ranking.push_back({{total, candidate.uses}, &candidate.word});
    }
    std::ranges::sort(ranking, std::greater());
    if (ranking.empty() || (ranking.size() > 1 && ranking[0].first == ranking[1].first)) {
      return std::nullopt;
    }
    return std::move(*ranking[0].second);
  }

 private:
  struct Candidate {
    TypedWord word;
    std::map<Source, int> points;  // each source votes once
    int bonus = 0;
    int uses = 0;  // breaks a tie between another library's look-alike structs
  };

  // A pointer known to lead to the block is overruled only by a type that extends its own.
  bool Contradicts(const Hint& hint) const {
    if (declared_.empty() || hint.source <= Source::kResult) return false;
    return std::ranges::none_of(
        declared_, [&](const Die& declared) { return Embeds(hint.type, declared, block_.entry); });
  }

  // A struct of just the block's size that starts with the declared type: a derived class.
  bool Extends(const Hint& hint) const {
    const auto is_base = [&](const Die& declared) {
      return SizeOf(declared) < block_.size && Embeds(hint.type, declared, block_.entry);
    };
    return SizeOf(hint.type) == block_.size && std::ranges::any_of(declared_, is_base);
  }

  Worth WorthOf(const Hint& hint, Fit fit) const {
    Worth worth = kWorth[static_cast<size_t>(hint.source)][fit];
    if (hint.foreign) {
      if (fit != kExact || !BelongsToLibrary(hint, allocator_)) return {};
      worth.needs = std::min(worth.needs, kOpaque);  // a library knows no VALUE
    }
    if (hint.distance > 1 && fit != kExact && hint.source != Source::kResult) return {};
    // A container's block holds its own nodes or elements, never some caller's struct.
    if (allocator_.is_container && hint.source == Source::kSize) return {};
    if (fit == kArray && is_extended_) return {};
    if (Extends(hint)) worth.needs = std::min(worth.needs, kOpaque);
    worth.points =
        std::max(worth.points - kPointsLostPerFrame * hint.distance, std::min(worth.points, 1));
    return worth;
  }

  void Count(const Hint& hint) {
    const std::optional<Placement> placement = Place(hint, block_);
    if (!placement) return;
    const Worth worth = WorthOf(hint, placement->fit);
    if (worth.points == 0 || Contradicts(hint)) return;
    std::vector<FieldPath> paths = BestPaths(FieldsAt(hint.type, placement->offset), content_);
    if (paths.empty()) return;
    const Suitability suitability = SuitabilityOf(paths[0].leaf, content_);
    if (suitability < worth.needs) return;
    // Any block is an array of words, so such a hint must be about this very block.
    if (paths[0].steps.empty() && hint.source > Source::kResult) return;

    FieldName field = NameInBlock(*hint.info, paths);
    Candidate& candidate = candidates_[field.name];
    if (candidate.points.empty()) candidate.word = {hint.info, std::move(paths), std::move(field)};
    candidate.points[hint.source] = std::max(candidate.points[hint.source], worth.points);
    if (suitability == kDeclared) candidate.bonus = kPointsForDeclaredField;
    if (hint.foreign) candidate.uses = hint.info->PointerUses(Underlying(hint.type));
  }

  const session::Step& block_;
  Content content_;
  const Allocator& allocator_;
  std::vector<Die> declared_;
  bool is_extended_ = false;
  std::map<std::string, Candidate> candidates_;
};

}  // namespace

std::vector<FieldPath> BestPaths(std::vector<FieldPath> paths, Content content) {
  Suitability best = kUnsuited;
  for (const FieldPath& path : paths) best = std::max(best, SuitabilityOf(path.leaf, content));
  std::erase_if(paths,
                [&](const FieldPath& path) { return SuitabilityOf(path.leaf, content) < best; });
  return paths;
}

std::optional<TypedWord> InferWord(const session::Step& block, Content content,
                                   const Allocator& allocator, const std::vector<Hint>& hints) {
  return Election(block, content, allocator, hints).Winner();
}

}  // namespace ghostheap::report
