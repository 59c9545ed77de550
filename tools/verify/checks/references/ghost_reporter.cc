#include "tools/verify/checks/references/ghost_reporter.h"

#include "absl/strings/str_cat.h"

namespace ghostheap::verify {
namespace {

const char* KindOf(const Ghost& ghost) {
  const auto steps = ghost.path.Steps();
  if (!steps.empty() && steps.back().kind == session::BlockKind::kTableKey) return "address-key";
  if (ghost.is_marked_movable || ghost.value != ghost.target) return "stale-after-move";
  if (ghost.is_target_gone || ghost.rule == Rule::kOutlivesTarget ||
      ghost.rule == Rule::kReadBeforeSweep) {
    return "dangling-reference";
  }
  return steps.empty() ? "unregistered-global" : "unmarked-reference";
}

}  // namespace

const Module* GhostReporter::Blame(const Path& path) const {
  const Module* extension = nullptr;
  if (path.step_count != 0 && !path.IsInWrappedStruct()) {
    extension = detector_.ExtensionOf(path.Steps().back().block);
  }
  if (extension == nullptr && path.root == session::RootKind::kWrapped) {
    extension = detector_.ExtensionOf(path.owner);
  }
  if (extension == nullptr && path.area.module != nullptr) extension = path.area.module->extension;
  return extension != nullptr && extension->is_checked ? extension : nullptr;
}

std::string GhostReporter::KeyOf(const Ghost& ghost) {
  // A wrapped struct is one thing wherever it was allocated.
  const bool is_by_type = ghost.path.IsInWrappedStruct() && ghost.path.owner.type_id() != 0;
  const std::string origin =
      detector_.reporter().KeyOf(is_by_type ? ghost.path.owner.type_id() : ghost.site.origin);
  Word offset = ghost.site.offset;
  Word anchor = ghost.path.anchor;
  folder_of_origin_[{origin, IsError(ghost.rule)}].Fold(offset, anchor);
  return absl::StrCat("reference ", origin, " ", absl::Hex(offset), " ",
                      detector_.reporter().KeyOf(anchor));
}

session::Finding GhostReporter::Describe(const Ghost& ghost, const Module& extension) {
  Host& host = detector_.host();
  const bool has_target = host.StateOf(ghost.target) == SlotState::kObject && !ghost.is_target_gone;
  session::Finding finding{.key = KeyOf(ghost),
                           .kind = KindOf(ghost),
                           .rule = ghost.rule,
                           .library = extension.path,
                           .place = DescribePlace(ghost.path),
                           .target = has_target ? host.Describe(ghost.target) : session::Target{},
                           .count = ghost.count,
                           .detail = EntryOf(ghost.rule).meaning};
  if (const std::optional<Path> former = FindFormerPath(ghost.path)) {
    finding.place = DescribePlace(*former);
    finding.detail += " For the time of this call, only a local variable points at the block.";
  }
  finding.place.points_into_memory = ghost.value != ghost.target;
  if (ghost.is_out_of_range) finding.cause = session::Cause::kOutOfRange;
  const bool is_in_init = active_method.function != 0 && active_method.self == 0;
  if (is_in_init && extension.code.Contains(active_method.function)) {
    finding.function = detector_.modules().Describe(active_method.function);
    finding.method = active_method.name;
  }
  return finding;
}

// A method may take a block out of its receiver's struct for a while, and put a block of the same
// kind in its place. That field then says what the first block is.
std::optional<Path> GhostReporter::FindFormerPath(const Path& path) const {
  const Host& host = detector_.host();
  const BlockTable& blocks = detector_.blocks();
  if (path.root != session::RootKind::kStack || path.step_count != 1 ||
      host.StateOf(active_method.self) != SlotState::kObject) {
    return std::nullopt;
  }
  const std::optional<Wrapper> owner = host.WrapperOf(active_method.self);
  const std::optional<Block> wrapped = owner ? blocks.Find(owner->data) : std::nullopt;
  if (!wrapped || !IsSurelyReadable(*wrapped)) return std::nullopt;

  const PathStep& last = path.steps[0];
  const Word origin = blocks.AllocatorOf(last.block.stack);
  std::optional<Path> former;
  wrapped->range().EachWord([&](Word field, Word value) {
    const std::optional<Block> other = blocks.Find(value);
    if (last.block.range().Contains(value) ||
        (other && blocks.AllocatorOf(other->stack) == origin)) {
      former = {
          session::RootKind::kWrapped, {}, 0, *owner, {{{*wrapped, owner->data, field}, last}}, 2};
    }
  });
  return former;
}

session::Place GhostReporter::DescribePlace(const Path& path) const {
  const Reporter& reporter = detector_.reporter();
  session::Place place{.root = {.kind = path.root}, .omitted_steps = path.omitted_steps};
  if (path.root == session::RootKind::kWrapped) place.root.type = reporter.Describe(path.owner);
  if (const Module* module = path.area.module) {
    const Word base = path.area.is_thread_local ? path.area.range.begin : module->bias;
    place.root.address = {module->path, path.root_word - base};
  }
  for (const PathStep& step : path.Steps()) {
    const Word word = step.block.is_table ? step.block.address : step.word;
    place.steps.push_back(reporter.Describe(step.block, step.entry, word));
    place.steps.back().kind = step.kind;
  }
  return place;
}

}  // namespace ghostheap::verify
