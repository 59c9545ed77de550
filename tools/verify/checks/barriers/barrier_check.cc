#include "tools/verify/checks/barriers/barrier_check.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "tools/verify/inspect/fields.h"
#include "tools/verify/inspect/trace.h"
#include "tools/verify/process/peek.h"

namespace ghostheap::verify {
namespace {

constexpr size_t kMaxWordsToFindANode = 64;
constexpr size_t kWordsOfANode = 8;

// In the units of an Allowance.
constexpr size_t kComparisonCost = 30;
constexpr size_t kSnapshotCost = 100'000;
constexpr size_t kSuspicionCost = 1000;

bool IsAllocator(const MethodCall& call) { return std::strcmp(call.name, kAllocatorName) == 0; }

// What a fiber or a thread seems to hold may be a leftover on its stack.
bool IsStack(const std::optional<Wrapper>& wrapper) {
  const std::string_view name = wrapper && wrapper->name != nullptr ? wrapper->name : "";
  return name == "fiber" || name == "VM/thread";
}

}  // namespace

// A method may get at a struct with no call, so any object that it gets from the API counts.
void BarrierCheck::OnAttach() {
  sampler_.AddResultListener([this](Word value) {
    if (has_protected_type_ && IsChecking()) Touch(value, Access::kGuessed);
  });
}

void BarrierCheck::OnApiCall(const ApiCall& call) {
  const Purpose purpose = call.function.effects.purpose;
  if (call.Has(kBarrier) && !CallbackGuard::IsRunning()) {
    if (purpose == Purpose::kAnnouncesStore) {
      OnAnnouncement(call.argument(0), call.argument(1));
    } else {
      watches_.erase(call.argument(0));  // Any reference may have changed, and the collector knows.
    }
  }
  if (!has_protected_type_ || !CallSampler::IsOrdinaryCall()) return;
  if (call.Has(kUnwraps)) OnUnwrap(call.argument(0), call.caller());
  if (const auto point = CallSampler::PointAt(call)) OnCollectionPoint(*point);
  if (purpose == Purpose::kStoresVariable) OnAnnouncement(call.argument(0), call.argument(2));
}

void BarrierCheck::OnWrap(const Wrapper& wrapper, Caller /*caller*/) {
  if (!wrapper.is_wb_protected) return;
  has_protected_type_ = true;
  watches_.erase(wrapper.object);
  births_[birth_count_++ % births_.size()] = {wrapper.object, now_};
  if (IsChecking()) Touch(wrapper.object, Access::kMade);
}

void BarrierCheck::OnAnnouncement(Word parent, Word child) {
  if (!suspicions_.empty()) {
    std::erase_if(suspicions_, [&](const Suspicion& suspicion) {
      return suspicion.parent == parent && suspicion.child == child;
    });
  }
  const auto found = watches_.find(parent);
  if (found == watches_.end()) {
    // The store may come after its barrier, and after the first look at the object.
    last_unwatched_announcement_ = {parent, child};
  } else if (found->second.announced.size() < limits::kAnnouncements) {
    found->second.announced.push_back(child);
  } else {
    watches_.erase(found);
  }
}

void BarrierCheck::OnUnwrap(Word object, Caller caller) {
  // The interpreter also runs native code that is no method, such as a block or an event hook.
  const bool is_in_method = caller.sp < active_method.sp;
  Touch(object, Access::kGiven,
        is_in_method ? active_method : ActiveMethod{.function = caller.pc - 1});
}

void BarrierCheck::DecideOnChecking(bool is_sampled, size_t earned_work) {
  Method& method = methods_.Running();
  method.allowance.Earn(earned_work);
  method.is_checked =
      is_sampled || method.allowance.IsWithin(limits::kBarrierWork.For(context_.is_stressing()));
}

void BarrierCheck::OnCollectionPoint(const CollectionPoint& point) {
  // Outside methods there is no entry at which to decide.
  if (active_method.function == 0) DecideOnChecking(point.is_sampled(), 0);
  methods_.Running().allowance.Earn(1);
  if (!point.is_certain()) return;
  CompareYoung();
  if (point.is_sampled() && IsChecking()) {
    if (!open_.empty()) Compare(open_.back());
    point.EachHeldWord([&](Word word) { Touch(word, Access::kGuessed); });
  }
  now_ += point.effect() >= Effect::kRaises ? kOldAge : 1;
}

void BarrierCheck::OnMethodEnter(const MethodCall& call) {
  if (!has_protected_type_) return;
  const bool is_sampled = sampler_.IsSampledMethod();
  DecideOnChecking(is_sampled, limits::kBarrierWorkPerCall.For(context_.is_stressing()));
  if (IsAllocator(call)) return;
  CompareYoung();
  // Any time may pass between two methods, even between `allocate` and `initialize`.
  now_ += kOldAge;
  Conclude(call.sp);
  Touch(call.self, Access::kGiven);
  const size_t watched_arguments =
      IsChecking() ? std::min(call.arguments.size(), limits::kArguments) : 0;
  for (const Word argument : call.arguments.first(watched_arguments))
    Touch(argument, Access::kGiven);
  if (is_sampled) TouchNeighbours(call);
  log_.Add(active_method);
}

void BarrierCheck::OnMethodExit(const MethodCall& call, Word /*result*/) {
  if (!has_protected_type_) return;
  CompareYoung();
  if (IsAllocator(call)) return;
  // A method may reach a struct by a pointer in another, which no call gives away.
  if (sampler_.IsFirstCallOfMethod()) {
    for (const Word object : latest_of_extension_[context_.RunningExtension()]) {
      if (std::ranges::count(open_, object, &OpenObject::object) == 0) Compare(object);
    }
  }
  Conclude(call.sp);
  now_ += kOldAge;
}

void BarrierCheck::OnExit() {
  if (!context_.host().CanCollect()) return;
  CompareYoung();
  Conclude(~Word{0});
  std::vector<Word> objects;
  for (const auto& [object, watch] : watches_) objects.push_back(object);
  for (const Word object : objects) Compare(object);
  Conclude(~Word{0});
  context_.FlushCounts();
}

// Notes that the running method may store into the object, which may be any word.
void BarrierCheck::Touch(Word object, Access access, const ActiveMethod& method) {
  if (IsImmediate(object)) return;
  const auto found = watches_.find(object);
  if (!IsChecking()) {
    if (found == watches_.end()) return;
    const Word earlier = std::exchange(found->second.writer, method).function;
    found->second.has_several_writers |= earlier != 0 && earlier != method.function;
    return;
  }
  const auto first_here = std::find_if(open_.rbegin(), open_.rend(), [&](const OpenObject& open) {
                            return open.method.sp > method.sp;
                          }).base();
  const auto is_open_here = [&](const OpenObject& open) {
    return open.object == object && open.method.sp == method.sp;
  };
  const bool is_guessed = access == Access::kGuessed;
  if (const auto open = std::find_if(first_here, open_.end(), is_open_here);
      found != watches_.end() && open != open_.end()) {
    open->is_guessed &= is_guessed;
    return;
  }
  const std::optional<Wrapper> wrapper = context_.LiveWrapper(object);
  if (!wrapper || !types_.IsProtected(object)) return;
  Watch& watch = found != watches_.end() ? found->second : StartWatch(*wrapper);
  if (access != Access::kMade) Compare(*wrapper, watch);
  watch.writer = method;
  watch.is_writer_guessed = is_guessed;
  if (std::cmp_greater_equal(open_.end() - first_here, limits::kOpenObjects))
    open_.erase(first_here);
  open_.push_back({object, method, is_guessed});
}

// DATA_PTR, RARRAY_AREF and, from Ruby 4.0 on, TypedData_Get_Struct are inline. So a method can get
// at the structs of the objects near its arguments, and of those in globals, with no call.
void BarrierCheck::TouchNeighbours(const MethodCall& call) {
  Trace trace(context_, Detector::Look::kQuick);
  for (const Word argument : call.arguments) trace.Add(argument);
  trace.Add(call.self);
  const Module* extension = context_.detector().modules().Find(call.function);
  for (const Word address : context_.detector().roots().addresses) {
    if (extension->extent.Contains(address)) trace.Add(Load(address));
  }
  std::vector<Word> neighbours;
  trace.RunNearby([&](Word object) {
    if (types_.IsProtected(object)) neighbours.push_back(object);
    // Its fields stand in for the marks that the trace does without.
    if (const auto wrapper = context_.host().WrapperOf(object);
        wrapper && types_.MarksInSnapshots(*wrapper)) {
      FieldWalk(context_, *wrapper, limits::kNearbyWords).Find([&](Word /*address*/, Word value) {
        trace.Add(value);
        return false;
      });
    }
    return neighbours.size() < limits::kNeighbours;
  });
  for (const Word object : neighbours) Touch(object, Access::kGuessed);
}

BarrierCheck::Watch& BarrierCheck::StartWatch(const Wrapper& wrapper) {
  std::deque<Word>& of_type = watched_of_type_[wrapper.type_id()];
  if (of_type.size() == limits::kWatchedInstances) {
    // The slot may have gone to another type's object since.
    const std::optional<Wrapper> oldest = context_.LiveWrapper(of_type.front());
    if (!oldest || !oldest->is_wb_protected || oldest->type_id() == wrapper.type_id()) {
      Compare(of_type.front());
      watches_.erase(of_type.front());
    }
    of_type.pop_front();
  }
  of_type.push_back(wrapper.object);
  std::deque<Word>& latest = latest_of_extension_[context_.RunningExtension()];
  if (latest.size() == limits::kLatestInstances) latest.pop_front();
  latest.push_back(wrapper.object);

  Watch& watch = watches_[wrapper.object];
  for (const Birth& birth : births_) {
    if (birth.object == wrapper.object) watch.born = std::max(watch.born, birth.time);
  }
  if (now_ - watch.born < kOldAge) young_.push_back(wrapper.object);
  if (last_unwatched_announcement_.first == wrapper.object) {
    watch.announced.push_back(last_unwatched_announcement_.second);
  }
  return watch;
}

// These are compared whenever the clock advances, so that the age at each store is known.
void BarrierCheck::CompareYoung() {
  if (young_.empty()) return;
  std::erase_if(young_, [&](Word object) {
    const auto found = watches_.find(object);
    return found == watches_.end() || now_ - found->second.born >= kOldAge;
  });
  for (const Word object : young_) Compare(object);
}

void BarrierCheck::Compare(OpenObject open) {
  const auto found = watches_.find(open.object);
  if (found == watches_.end()) return;
  found->second.writer = open.method;
  found->second.is_writer_guessed = open.is_guessed;
  Compare(open.object);
}

void BarrierCheck::Compare(Word object) {
  const auto found = watches_.find(object);
  if (found == watches_.end()) return;
  const std::optional<Wrapper> wrapper = context_.LiveWrapper(object);
  if (wrapper && wrapper->is_wb_protected) {
    Compare(*wrapper, found->second);
  } else {
    watches_.erase(found);
  }
}

void BarrierCheck::Compare(const Wrapper& wrapper, Watch& watch) {
  references_.clear();
  const bool is_sound = types_.EachReference(wrapper, Occasion::kInspection,
                                             [&](Word child) { references_.push_back(child); });
  const size_t cost = types_.MarksInSnapshots(wrapper) ? kSnapshotCost : kComparisonCost;
  methods_.Running().allowance.Spend(cost + 4 * references_.size() + watch.announced.size());
  std::ranges::sort(references_);
  const size_t compactions = context_.host().CompactionCount();
  const bool is_comparable = is_sound && watch.has_baseline && now_ != watch.born &&
                             watch.descriptor == wrapper.descriptor &&
                             watch.compactions == compactions;
  if (references_ != watch.known) {
    std::ranges::sort(watch.announced);
    for (const Word child : references_) {
      if (is_comparable && child != wrapper.object &&
          !std::ranges::binary_search(watch.known, child) &&
          !std::ranges::binary_search(watch.announced, child)) {
        Suspect(wrapper, watch, child);
      }
    }
    watch.known = references_;
  }
  std::erase_if(watch.announced,
                [&](Word child) { return std::ranges::binary_search(watch.known, child); });
  watch.has_several_writers = false;
  watch.compared_at = log_.end();
  watch.has_baseline = is_sound;
  watch.descriptor = wrapper.descriptor;
  watch.compactions = compactions;
}

void BarrierCheck::Suspect(const Wrapper& wrapper, const Watch& watch, Word child) {
  if (!context_.host().NeedsBarriers(wrapper.object)) return;
  // The interpreter announces its own stores, such as those of instance variables.
  bool is_interpreters = false;
  types_.EachOtherReference(wrapper, [&](Word other) { is_interpreters |= other == child; });
  if (is_interpreters) return;
  methods_.Running().allowance.Spend(kSuspicionCost);

  session::Finding finding = NewFinding(wrapper, child);
  finding.target = context_.host().Describe(child);
  finding.rule = JudgeStore(wrapper, watch, child, only_module_of_site_[finding.key]);
  if (!IsError(finding.rule)) finding.detail = EntryOf(finding.rule).meaning;
  finding.from_stress = false;
  NameWriter(watch, finding);
  // In a loop the latest store is the one that stays.
  const auto is_alike = [&](const Suspicion& other) { return other.finding.key == finding.key; };
  if (std::cmp_equal(std::ranges::count_if(suspicions_, is_alike), limits::kPendingStores)) {
    suspicions_.erase(std::find_if(suspicions_.rbegin(), suspicions_.rend(), is_alike).base() - 1);
  }
  suspicions_.push_back({wrapper.object, child, watch.writer.sp, std::move(finding)});
}

// Names the field that holds the child. Failing that, one that points to a node which holds it and
// is no block of its own, as on a stack or in a global.
session::Finding BarrierCheck::NewFinding(const Wrapper& wrapper, Word child) const {
  const auto holds = [&](Word /*address*/, Word value) { return value == child; };
  const auto points_to_holder = [&](Word /*address*/, Word value) {
    if (value < kPageSize || IsImmediate(value) || context_.IsLive(value)) return false;
    const auto node = Peek<std::array<Word, kWordsOfANode>>(value);
    return node && std::ranges::count(*node, child) != 0;
  };
  std::optional<FieldWalk> walk(std::in_place, context_, wrapper, limits::kDistantWords);
  Word field = walk->Find(holds);
  const bool is_indirect = field == 0;
  if (is_indirect)
    field = walk.emplace(context_, wrapper, kMaxWordsToFindANode).Find(points_to_holder);

  const Reporter& reporter = context_.reporter();
  session::Finding finding =
      context_.NewFinding("missing-write-barrier", Rule::kUnannouncedStore,
                          field != 0 ? walk->KeyOf(field) : reporter.KeyOf(wrapper.type_id()));
  finding.library = context_.LibraryOf(wrapper);
  finding.place.root = {.kind = session::RootKind::kWrapped, .type = reporter.Describe(wrapper)};
  if (field != 0) {
    finding.place = walk->PlaceOf(field);
    finding.place.points_into_memory = is_indirect;
  }
  return finding;
}

void BarrierCheck::NameWriter(const Watch& watch, session::Finding& finding) const {
  MethodLog::Excerpt suspects = {{watch.writer}, true};
  if (watch.writer.function == 0 || watch.has_several_writers) {
    suspects = log_.Since(watch.compared_at);
  } else if (watch.is_writer_guessed) {
    // A method that it called may have had the struct just as well.
    suspects = log_.Since(watch.compared_at);
    std::erase_if(suspects.methods, [&](const ActiveMethod& method) {
      return method.function == watch.writer.function;
    });
    suspects.methods.push_back(watch.writer);
  }
  const bool is_known = suspects.is_complete && suspects.methods.size() == 1;
  const ActiveMethod writer = is_known ? suspects.methods.front() : ActiveMethod{};
  absl::StrAppend(&finding.key, " ", context_.reporter().KeyOf(writer.function));
  finding.function = context_.detector().modules().Describe(writer.function);
  finding.method = writer.name;
  if (is_known) {
    finding.stack = context_.reporter().Describe(Frames{writer.function + 1});
  } else if (!suspects.methods.empty()) {
    const auto name = [](std::string* text, const ActiveMethod& method) {
      absl::StrAppend(text, "`", method.name, "`");
    };
    absl::StrAppend(&finding.detail, finding.detail.empty() ? "" : " ",
                    "The store was seen late. These methods had run, the latest first: ",
                    absl::StrJoin(suspects.methods, ", ", name),
                    suspects.is_complete ? "." : ", and earlier ones.");
  }
}

Rule BarrierCheck::JudgeStore(const Wrapper& wrapper, const Watch& watch, Word child,
                              size_t& only_module) const {
  if (now_ - watch.born < kOldAge) {
    return Rule::kYoungParent;
  }
  const DeclaredRoots& roots = context_.detector().roots();
  if (context_.host().Describe(child).name == "Encoding" || roots.objects.contains(child) ||
      std::ranges::any_of(roots.addresses, [&](Word address) { return Load(address) == child; }) ||
      context_.IsLastingModule(child, only_module)) {
    return Rule::kPermanentTarget;
  }
  Trace trace(context_);
  trace.Exclude(wrapper.object);
  for (const Word other : references_) {
    if (other == child || !std::ranges::binary_search(watch.known, other)) continue;
    if (!IsStack(context_.LiveWrapper(other))) trace.Add(other);
  }
  if (trace.RunNearby([&](Word object) { return object != child; })) {
    return Rule::kHeldBySibling;
  }
  return Rule::kUnannouncedStore;
}

// The method has ended, so a later store is by one further out, or by none that is known.
void BarrierCheck::Close(OpenObject ended) {
  Compare(ended);
  const auto found = watches_.find(ended.object);
  if (found == watches_.end()) return;
  const auto outer =
      std::ranges::find(open_.rbegin(), open_.rend(), ended.object, &OpenObject::object);
  found->second.writer = outer != open_.rend() ? outer->method : ActiveMethod{};
  found->second.is_writer_guessed = outer != open_.rend() && outer->is_guessed;
}

// The methods at this depth and below have ended, by returning or by raising.
void BarrierCheck::Conclude(Word sp) {
  while (!open_.empty() && open_.back().method.sp <= sp) {
    const OpenObject ended = open_.back();
    open_.pop_back();
    Close(ended);
  }
  if (suspicions_.empty()) return;
  std::erase_if(suspicions_, [&](Suspicion& suspicion) {
    if (suspicion.sp > sp) return false;
    const auto found = watches_.find(suspicion.parent);
    if (found == watches_.end()) return true;
    if (!std::ranges::binary_search(found->second.known, suspicion.child)) {
      suspicion.finding.rule = Rule::kStoreUndone;
      suspicion.finding.detail = EntryOf(Rule::kStoreUndone).meaning;
    }
    context_.Report(std::move(suspicion.finding));
    return true;
  });
}

}  // namespace ghostheap::verify
