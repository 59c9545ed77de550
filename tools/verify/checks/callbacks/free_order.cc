#include "tools/verify/checks/callbacks/free_order.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_cat.h"
#include "tools/session/claims.h"
#include "tools/verify/inspect/callbacks.h"
#include "tools/verify/inspect/collection_point.h"
#include "tools/verify/inspect/fields.h"
#include "tools/verify/inspect/trace.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

// In the snapshot each link that is cut gets this much inaccessible memory to point into.
constexpr size_t kTrapBytes = 1 << 20;

// In a snapshot: sees where a dfree reads through a pointer, or passes it to Ruby.
class TouchWatch final : public ApiFilter, public FaultListener {
 public:
  using Listener = absl::FunctionRef<void(Word address, const Frames& frames)>;

  static void Run(const Wrapper& wrapper, Listener listener) {
    TouchWatch watch(listener);
    api_filter = &watch;
    CatchFaultsInSnapshot(watch, {SIGSEGV});
    Guarded([&] { reinterpret_cast<void (*)(Word)>(wrapper.dfree)(wrapper.data); });
    api_filter = nullptr;
  }

  bool OnFault(const Fault& fault) override {
    listener_(fault.address, CaptureInterruptedFrames(&fault.context));
    return false;
  }

  Word Divert(const ApiCall& call) override {
    if (!call.Has(kCallsRuby | kReleasesLock | kWraps)) return 0;
    for (size_t i = 0; i < ObjectArgumentCount(call); ++i)
      listener_(call.argument(i), CaptureFrames());
    AbandonGuarded();
  }

 private:
  explicit TouchWatch(Listener listener) : listener_(listener) {}

  Listener listener_;
};

}  // namespace

// What the snapshot sends back.
struct FreeOrderCheck::Touch {
  size_t link = 0;
  Word owner = 0;  // the object that is touched, or whose dfree freed the block
  PackedFrames frames = {};
};

void FreeOrderCheck::Note(Word object) {
  const std::optional<Wrapper> wrapper = context_.LiveWrapper(object);
  if (!wrapper || wrapper->data == 0) return;
  owners_[wrapper->data] = object;
  if (wrapper->dfree == 0) return;
  History& history = histories_[wrapper->type_id()];
  history.latest = object;
  // Short-lived types have no instance left at exit.
  if (context_.Takes(limits::kFreeOrderLooks, ++history.notes)) Check(*wrapper, history);
}

void FreeOrderCheck::NotePair(Word object, Word other) {
  const std::optional<Wrapper> copy = context_.LiveWrapper(object);
  const std::optional<Wrapper> original = copy ? context_.LiveWrapper(other) : std::nullopt;
  if (!original || original->type_id() != copy->type_id() || copy->dfree == 0 ||
      copy->data == original->data)
    return;
  const std::vector<Link> links = LinksOf(*original);
  const auto is_shared = [&](const Link& link) {
    return !link.is_object && std::ranges::count(links, link.value, &Link::value) != 0;
  };
  if (std::ranges::any_of(LinksOf(*copy), is_shared))
    Check(*copy, histories_[copy->type_id()], other);
}

void FreeOrderCheck::CheckAll() {
  for (auto& [type, history] : histories_) {
    const std::optional<Wrapper> wrapper = context_.LiveWrapper(history.latest);
    if (wrapper && wrapper->type_id() == type && wrapper->data != 0) Check(*wrapper, history);
  }
}

std::vector<FreeOrderCheck::Link> FreeOrderCheck::LinksOf(const Wrapper& wrapper) const {
  std::vector<Link> links;
  FieldWalk walk(context_, wrapper, limits::kNearbyWords);
  walk.Find([&](Word address, Word value) {
    // Blocks further out may be another object's own.
    if (walk.block().address != wrapper.data || links.size() == limits::kCutPointers) return true;
    if (value == wrapper.object || value == wrapper.data) return false;
    const bool is_block = context_.blocks().Contains(value);
    if (is_block || context_.IsLive(value)) links.push_back({address, value, !is_block});
    return false;
  });
  return links;
}

// The wrappers whose dfree may come first. A deferred one never precedes an immediate one.
std::vector<Wrapper> FreeOrderCheck::NeighboursOf(const Wrapper& wrapper,
                                                  std::span<const Link> links, Word original) {
  std::vector<Wrapper> neighbours;
  const auto add = [&](Word object) {
    const std::optional<Wrapper> other = context_.LiveWrapper(object);
    if (!other || other->data == 0 || other->data == wrapper.data ||
        neighbours.size() == limits::kFreedNeighbours || context_.LibraryOf(*other).empty() ||
        std::ranges::count(neighbours, object, &Wrapper::object) != 0) {
      return;
    }
    const bool is_deferred = !other->frees_immediately && other->dfree != 0;
    if (!is_deferred || !wrapper.frees_immediately) neighbours.push_back(*other);
  };
  add(original);
  for (const Link& link : links) {
    if (link.is_object) {
      add(link.value);
    } else if (const auto noted = owners_.find(link.value); noted != owners_.end()) {
      const std::optional<Wrapper> owner = context_.LiveWrapper(noted->second);
      if (owner && owner->data == link.value) add(owner->object);
    }
  }
  std::vector<Word> variables;
  types_.EachOtherReference(wrapper, [&](Word child) { variables.push_back(child); });
  std::ranges::for_each(variables, add);
  return neighbours;
}

void FreeOrderCheck::Check(const Wrapper& wrapper, History& history, Word original) {
  if (history.shapes_tried.size() == limits::kFreeOrderTrials ||
      context_.LibraryOf(wrapper).empty())
    return;
  const std::vector<Link> links = LinksOf(wrapper);
  const std::vector<Wrapper> neighbours = NeighboursOf(wrapper, links, original);
  std::string shape = original != 0 ? " copy" : "";
  for (const Link& link : links) {
    if (link.is_object || !neighbours.empty())
      absl::StrAppend(&shape, " ", link.address - wrapper.data);
  }
  if (shape.empty() || std::ranges::count(history.shapes_tried, shape) != 0) return;
  history.shapes_tried.push_back(shape);
  const std::string trial = absl::StrCat(context_.reporter().KeyOf(wrapper.dfree), shape);
  if (!session::Claim(context_.detector().options().folder, trial)) return;

  context_.workers().Run([&] {
    const SnapshotResult result =
        RunInSnapshot(context_.blocks(), [&] { Rehearse(wrapper, neighbours, links); });
    for (const Touch& touch : result.As<Touch>()) {
      if (DiesWith(wrapper, touch.owner)) Report(wrapper, links[touch.link], touch);
    }
  });
}

void FreeOrderCheck::Rehearse(const Wrapper& wrapper, std::span<const Wrapper> neighbours,
                              std::span<const Link> links) {
  std::vector<Word> owners(links.size());
  for (const Wrapper& neighbour : neighbours) {
    if (!RunRelease(context_.blocks(), neighbour)) return;
    for (size_t i = 0; i < links.size(); ++i) {
      const bool is_freed = !links[i].is_object && !context_.blocks().Contains(links[i].value);
      if (is_freed && owners[i] == 0) owners[i] = neighbour.object;
    }
  }
  // A neighbour that frees this struct too has another way to keep the two in step.
  if (!wrapper.is_embedded && !context_.blocks().Contains(wrapper.data)) return;

  const Word traps = context_.trap_arena().Take(links.size() * kTrapBytes).begin;
  if (traps == 0) return;
  for (size_t i = 0; i < links.size(); ++i) {
    if (links[i].is_object) owners[i] = links[i].value;
    if (owners[i] != 0 && Load(links[i].address) == links[i].value) {
      Store(links[i].address, traps + i * kTrapBytes + kTrapBytes / 2);
    }
  }
  const auto report = [&](Word address, const Frames& frames) {
    Touch touch = {(address - traps) / kTrapBytes};
    if (touch.link >= links.size()) return;
    touch.owner = owners[touch.link];
    touch.frames = PackedFrames(frames);
    WriteSnapshotOutput(touch);
  };
  if (IsSnapshotSealed()) TouchWatch::Run(wrapper, report);
}

// Whether nothing but the wrapper, and the running program's variables, keeps the object alive.
bool FreeOrderCheck::DiesWith(const Wrapper& wrapper, Word object) const {
  // The last structs are freed at exit in any order, whatever holds them.
  const std::optional<Wrapper> other = context_.host().WrapperOf(object);
  if (other && !context_.LibraryOf(*other).empty()) return true;
  Trace trace(context_);
  trace.Exclude(wrapper.object);
  const auto judge = [&](Word reached) {
    return reached == object ? Trace::Explains::kAll : Trace::Explains::kNothing;
  };
  return !trace.RunFromRoots([](Word) { return true; }, judge);
}

void FreeOrderCheck::Report(const Wrapper& wrapper, const Link& link, const Touch& touch) {
  FieldWalk walk(context_, wrapper, limits::kNearbyWords);
  if (walk.Find([&](Word address, Word) { return address == link.address; }) == 0) return;
  std::optional<session::Finding> finding =
      types_.NewFreeFinding(wrapper, walk.KeyOf(link.address));
  if (!finding) return;
  finding->rule = Rule::kFreeOrder;
  finding->cause = link.is_object ? session::Cause::kFreedObject : session::Cause::kFreedMemory;
  finding->place = walk.PlaceOf(link.address);
  finding->place.points_into_memory = !link.is_object;
  finding->target = context_.host().Describe(touch.owner);
  finding->stack = context_.reporter().Describe(touch.frames.Unpack());
  finding->detail = absl::StrCat(
      "The dfree function uses ",
      link.is_object ? "the object in this field" : "memory that the target's own dfree releases",
      ". When both objects die in one collection, the target may be freed first.");
  context_.Report(std::move(*finding));
}

}  // namespace ghostheap::verify
