#include "tools/verify/checks/references/ghost_reporter.h"

#include "absl/strings/str_cat.h"

namespace ghostheap::verify {
namespace {

const char* KindOf(const Ghost& ghost) {
  const auto steps = ghost.path.Steps();
  if (!steps.empty() && steps.back().kind == session::BlockKind::kTableKey) return "address-key";
  if (ghost.is_marked_movable || ghost.value != ghost.target) return "stale-after-move";
  if (ghost.is_target_gone || ghost.verdict == Verdict::kOutlivesTarget) {
    return "dangling-reference";
  }
  return steps.empty() ? "unregistered-global" : "unmarked-reference";
}

}  // namespace

const char* Explain(Verdict verdict) {
  switch (verdict) {
    case Verdict::kMoves:
      return "Compaction moves the object, and nothing updates this word.";
    case Verdict::kIsFreed:
      return "Nothing else keeps the object alive, so the next collection frees it.";
    case Verdict::kOutlivesTarget:
      return "The next collection frees the object, and its dfree leaves this word as it is.";
    case Verdict::kWasFreed:
      return "The object has been freed already.";
    case Verdict::kNotUpdated:
      return "The word still held the old address after every dcompact had run.";
    case Verdict::kKeyMoves:
      return "Compaction moves the object, and its entry can no longer be found.";
    case Verdict::kKeyNotRehashed:
      return "dcompact replaces the key in place, so the entry keeps the old address's hash.";
    case Verdict::kPinnedByLuck:
      return "It is safe only by luck: a stack, or a habit of this Ruby version, pins the object "
             "just now.";
    case Verdict::kPinnedByStranger:
      return "It is safe only while another wrapped object pins the target, and nothing shows that "
             "this object lives as long as the word.";
    case Verdict::kImmobile:
      return "This Ruby does not move Symbols, so the word is safe while something keeps this one "
             "alive. Ruby 3.3 and earlier do move them.";
    case Verdict::kBeyondLiveRange:
      return "It may be dead data: dmark would mark this word if a count or flag were larger.";
    case Verdict::kPastVectorEnd:
      return "It may be dead data: the word lies between the end of a vector and its capacity.";
    case Verdict::kOnUnmarkedList:
      return "It may be dead data, as in a free list: dmark would mark this word if its block were "
             "on another list of the same owner.";
    case Verdict::kMarkedElsewhere:
      return "It may be dead data: dmark marks this field at other times or in other blocks.";
    case Verdict::kUnreachable:
      return "It may be dead data: no pointer to its block was found.";
    case Verdict::kMayBeCleared:
      return "The object dies, but a finalizer or an event hook may clear the word then.";
    case Verdict::kLeftInPool:
      return "It may be dead data: the word is in a part of a large block that seems out of use.";
    case Verdict::kLeftByCall:
      return "It may be dead data: a method stored its argument here, used it, and has ended.";
    case Verdict::kLeftByOwner:
      return "It may be dead data: dmark pinned the object while this field held it, and has "
             "since stopped.";
    case Verdict::kUnregistered:
      return "It may be dead data: the extension has unregistered the word, or disabled the "
             "trace point that it holds.";
    case Verdict::kEndPointer:
      return "It may be no reference: it is also the end of the String or Array that a "
             "neighbouring word points into.";
    case Verdict::kInternalObject:
      return "It may be dead data: the target is an internal object of the interpreter.";
    case Verdict::kSafe:
      return "The object is pinned by a holder that lasts as long as the word, or dies with it.";
    case Verdict::kUpdated:
      return "A dcompact gives the word its object's new address.";
    case Verdict::kManaged:
      return "A dmark pins the object through this very word.";
    case Verdict::kPinnedByCall:
      return "A running function holds the object, or nothing leads to the word.";
  }
  return "";
}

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
  folder_of_origin_[{origin, IsError(ghost.verdict)}].Fold(offset, anchor);
  return absl::StrCat("reference ", origin, " ", absl::Hex(offset), " ",
                      detector_.reporter().KeyOf(anchor));
}

session::Finding GhostReporter::Describe(const Ghost& ghost, const Module& extension) {
  Host& host = detector_.host();
  const bool has_target = host.StateOf(ghost.target) == SlotState::kObject && !ghost.is_target_gone;
  session::Finding finding{.key = KeyOf(ghost),
                           .kind = KindOf(ghost),
                           .is_error = IsError(ghost.verdict),
                           .library = extension.path,
                           .place = DescribePlace(ghost.path),
                           .target = has_target ? host.Describe(ghost.target) : session::Target{},
                           .count = ghost.count,
                           .detail = Explain(ghost.verdict)};
  if (const std::optional<Path> former = FindFormerPath(ghost.path)) {
    finding.place = DescribePlace(*former);
    finding.detail += " For the time of this call, only a local variable points at the block.";
  }
  finding.place.points_into_memory = ghost.value != ghost.target;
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
