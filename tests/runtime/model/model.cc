#include "tests/runtime/model/model.h"

#include <algorithm>
#include <array>
#include <random>
#include <thread>

#include "ghostheap/inspect.h"
#include "tests/runtime/model/embedding.h"
#include "tests/runtime/model/shadow_graph.h"
#include "tests/runtime/support/stack.h"

namespace ghostheap::model {
namespace {

constexpr size_t kMovableRoots = 24;
constexpr size_t kPinnedRoots = 3;
constexpr size_t kStackRoots = 3;
constexpr size_t kTallies = 8;
constexpr size_t kLongVector = 1201;

// The operations, and the state that all threads share under the heap lock.
class Driver {
 public:
  Driver(const RunOptions& options, Embedding& embedding)
      : options_(options), embedding_(embedding), random_(options.seed) {}

  void Start();
  void Work();
  RunResult Finish();

 private:
  struct Place {
    gh_value parent;  // GH_NULL for a root
    gh_value* slot;
    uint64_t* serial;
  };

  size_t Below(size_t bound) { return random_() % bound; }
  bool OneIn(size_t chances) { return Below(chances) == 0; }

  bool IsVirtualMachine() const { return options_.mode.host == Mode::Host::kVirtualMachine; }

  void Configure();
  void AddRoots();
  Place PickPlace(bool for_reading);
  gh_value PickObject() { return *PickPlace(true).slot; }
  void Store(const Place& place, gh_value value);
  void Operate();
  void Create();
  void MoveReference();
  void Annotate();
  void Litter();
  void Collect();
  void Unlock(gh_value held);
  void Check();

  const RunOptions options_;
  Embedding& embedding_;
  std::mt19937_64 random_;
  ShadowGraph shadow_;
  RunResult result_;
  uint64_t last_serial_ = 0;
  uint64_t pending_finalizers_ = 0;

  std::array<gh_value, kMovableRoots + kTallies> movable_{};  // the tallies come last
  std::array<gh_value, kPinnedRoots> pinned_{};
  std::array<uint64_t, kTallies> expected_deaths_{};
  std::array<Root, kMovableRoots + kPinnedRoots> global_roots_{};
  std::vector<Root*> roots_;
};

// Each mutator changes its own stack only.
thread_local std::array<Root, kStackRoots>* own_stack_roots = nullptr;

void Driver::Start() {
  Configure();
  RegisterLayouts(embedding_, IsVirtualMachine());
  AddRoots();
}

void Driver::Configure() {
  const Mode& mode = options_.mode;
  gh_config_set("generational", mode.generational);
  gh_config_set("incremental", mode.incremental);
  gh_config_set("lazy_sweep", mode.lazy_sweep);
  gh_config_set("auto_compact", mode.auto_compact);
  // The least of each, so that a small graph sees many cycles of many steps.
  gh_config_set("pause_budget_us", 0);
  gh_config_set("nursery_bytes", 48 << 10);
  gh_config_set("malloc_limit", 64 << 10);
  gh_config_set("huge_pages", 0);
}

void Driver::AddRoots() {
  gh_root_set set{sizeof set, "model", &movable_, nullptr, nullptr, nullptr};
  set.mark = [](void* roots) {
    for (gh_value root : *static_cast<decltype(movable_)*>(roots)) gh_gc_mark_no_pin(root);
  };
  set.update = [](void* roots) {
    for (gh_value& root : *static_cast<decltype(movable_)*>(roots)) root = gh_gc_location(root);
  };
  gh_gc_add_root_set(&set);
  for (gh_value& root : pinned_) gh_gc_register_address(&root);
  for (size_t i = 0; i < global_roots_.size(); ++i) {
    global_roots_[i].address = i < kMovableRoots ? &movable_[i] : &pinned_[i - kMovableRoots];
    roots_.push_back(&global_roots_[i]);
  }
  if (!IsVirtualMachine()) return;
  set = {sizeof set, "stacks", &roots_, nullptr, nullptr, nullptr};
  set.mark = [](void* roots) {
    const std::span all(*static_cast<decltype(roots_)*>(roots));
    for (const Root* root : all.subspan(kMovableRoots + kPinnedRoots)) gh_gc_mark(*root->address);
  };
  gh_gc_add_root_set(&set);
}

void Driver::Work() {
  std::array<gh_value, kStackRoots> locals{};
  std::array<Root, kStackRoots> stack_roots{};
  for (size_t i = 0; i < kStackRoots; ++i) {
    stack_roots[i].address = &locals[i];
    roots_.push_back(&stack_roots[i]);
  }
  while (result_.failure.empty() && result_.operations < options_.operations) {
    const uint64_t operation = ++result_.operations;
    own_stack_roots = &stack_roots;
    Operate();
    if (operation % options_.check_every == 0) Check();
    if ((options_.mode.threads || options_.mode.host != Mode::Host::kThreads) && OneIn(16))
      Unlock(locals[0]);
  }
  for (const Root& root : stack_roots) std::erase(roots_, &root);
  own_stack_roots = nullptr;
}

// Ends a random walk from a random root. Roots are seldom overwritten, so that the graph grows.
Driver::Place Driver::PickPlace(bool for_reading) {
  Root& root = OneIn(4) ? (*own_stack_roots)[Below(kStackRoots)]
                        : global_roots_[Below(global_roots_.size())];
  Place place{GH_NULL, root.address, &root.serial};
  while (*place.slot != GH_NULL && !OneIn(for_reading ? 4 : 12)) {
    const gh_value object = *place.slot;
    if (for_reading && KindOf(object) == Kind::kWeakData) break;
    const std::span<gh_value> slots = SlotsOf(object);
    // A long vector uses a few slots, spread over its slices, so that walks find them again.
    const size_t index =
        slots.size() == kLongVector ? Below(4) * (kLongVector - 1) / 3 : Below(slots.size());
    if (for_reading && slots[index] == GH_NULL) break;
    place = {object, &slots[index], &shadow_[*place.serial].children[index]};
    if (KindOf(object) == Kind::kWeakData) break;
  }
  return place;
}

void Driver::Store(const Place& place, gh_value value) {
  *place.slot = value;
  *place.serial = value == GH_NULL ? 0 : SerialOf(value);
  if (place.parent != GH_NULL && UsesBarrier(KindOf(place.parent))) {
    gh_gc_writebarrier(place.parent, value);
  }
}

void Driver::Operate() {
  const size_t choice = Below(100);
  if (choice < 40) return Create();
  if (choice < 50) return Store(PickPlace(false), PickObject());
  if (choice < 72) return MoveReference();
  if (choice < 80) return Annotate();
  if (choice < 85) return Litter();
  if (choice < 96) return void(gh_gc_step());
  Collect();
}

void Driver::Create() {
  if (options_.mode.stress) gh_config_set("stress", Below(32) | GH_STRESS_ON);
  const auto kind = static_cast<Kind>(Below(static_cast<size_t>(Kind::kCount)));
  const uint64_t serial = ++last_serial_;
  const gh_value object = NewObject(kind, serial, OneIn(8) ? kLongVector : 1 + Below(6));
  gh_config_set("stress", 0);
  shadow_.Add(serial, kind, SlotsOf(object).size());
  Store(PickPlace(false), object);
}

// What hides an object from an incremental marker: its only reference goes somewhere else.
void Driver::MoveReference() {
  const Place from = PickPlace(true);
  const gh_value object = *from.slot;
  Store(from, GH_NULL);
  Store(PickPlace(false), object);
}

void Driver::Annotate() {
  const gh_value object = PickObject();
  if (object == GH_NULL) return;
  ShadowGraph::Node& node = shadow_[SerialOf(object)];
  if (node.kind == Kind::kResizable)
    return SetWantedSize(object, size_t{GH_MIN_SLOT_SIZE} << Below(4));
  if (node.kind == Kind::kVector) {
    std::ranges::reverse(SlotsOf(object));
    std::ranges::reverse(node.children);
    if (!IsVirtualMachine()) gh_gc_writebarrier_remember(object);
    return;
  }
  if (OneIn(8)) return gh_gc_writebarrier_unprotect(object);
  node.id = gh_object_id(object);
  if (!OneIn(2)) return;
  ++pending_finalizers_;
  const gh_finalizer finalizer = [](uint64_t /*id*/, gh_value serial, void* driver) {
    static_cast<Driver*>(driver)->shadow_.NoteFinalized(serial >> 1);
    --static_cast<Driver*>(driver)->pending_finalizers_;
  };
  gh_define_finalizer(object, finalizer, SerialOf(object) << 1 | 1, this);
}

// Leaves holes for compaction to fill, with the tallies beyond them.
void Driver::Litter() {
  const size_t bytes = OneIn(2) ? GH_MAX_SLOT_SIZE : size_t{GH_MIN_SLOT_SIZE} << Below(4);
  for (size_t count = Below(150); count > 0; --count) NewJunk(bytes);
  const size_t index = Below(kTallies);
  gh_value& tally = movable_[kMovableRoots + index];
  if (tally == GH_NULL) tally = NewTally();
  NewMourner(tally, &expected_deaths_[index]);
}

void Driver::Collect() {
  const Mode& mode = options_.mode;
  if (OneIn(12)) return gh_gc_compact();
  if (OneIn(12)) {
    const auto options = static_cast<uint32_t>(Below(8));
    if (gh_gc_verify_compaction_references(options, nullptr, nullptr) != GH_OK) {
      result_.failure = gh_last_error();
    }
    return;
  }
  if (OneIn(24)) {
    gh_move_options options{};
    options.size = sizeof options;
    options.flags = static_cast<uint32_t>(Below(4));
    return void(gh_inspect_move_all(&options));
  }
  uint32_t options = 0;
  if (OneIn(2)) options |= GH_GC_FULL_MARK;
  if (!mode.incremental) options |= GH_GC_IMMEDIATE_MARK;
  if (!mode.lazy_sweep) options |= GH_GC_IMMEDIATE_SWEEP;
  gh_gc_start(options);
}

// While other threads collect, a blocking region reads an object that only pinning keeps in place.
void Driver::Unlock(gh_value held) {
  if (held == GH_NULL || OneIn(2)) return embedding_.Pause(nullptr);
  const uint64_t expected = SerialOf(held);
  uint64_t read = 0;
  embedding_.Pause([&] {
    std::this_thread::yield();
    read = SerialOf(held);
  });
  if (read != expected) result_.failure = "an object changed during a blocking region";
}

void Driver::Check() {
  if (!result_.failure.empty()) return;
  result_.failure = shadow_.Compare(roots_);
  for (size_t i = 0; i < kTallies; ++i) {
    const auto* tally = reinterpret_cast<const Tally*>(movable_[kMovableRoots + i]);
    if (tally != nullptr && tally->deaths != expected_deaths_[i]) {
      result_.failure = "a write by a dfree to a moved object was lost";
    }
  }
  const gh_problem_function ignore = [](gh_value, gh_value, const char*, void*) {};
  if (result_.failure.empty() && gh_gc_verify_internal_consistency(ignore, nullptr) != GH_OK) {
    result_.failure = gh_last_error();
  }
}

// This thread has never seen an object, so with no roots left every object of the graph must die.
RunResult Driver::Finish() {
  gh_gc_stat("count", &result_.collections);
  gh_gc_stat("total_moved_objects", &result_.moved_objects);
  gh_gc_stat("read_barrier_faults", &result_.read_barrier_faults);
  if (!result_.failure.empty()) return result_;

  std::fill_n(movable_.begin(), kMovableRoots, GH_NULL);
  pinned_.fill(GH_NULL);
  gh_gc();
  if (!BlockOwners().empty()) result_.failure = "an unreachable object was not freed";
  if (pending_finalizers_ != 0) result_.failure = "a finalizer did not run exactly once";
  return result_;
}

}  // namespace

std::string Mode::Name() const {
  std::string name = generational ? "generational" : "flat";
  if (incremental) name += "_incremental";
  if (lazy_sweep) name += "_lazy";
  if (auto_compact) name += "_compacting";
  if (stress) name += "_stress";
  if (host == Host::kVirtualMachine) name += "_vm";
  if (threads) name += "_threads";
  return host == Host::kCoroutines ? name + "_coroutines" : name;
}

RunResult Run(const RunOptions& options) {
  // An earlier heap may have had the same addresses.
  testing::ClearDeadStack();
  const std::unique_ptr<Embedding> embedding = Embedding::Make(options.mode.host);
  if (embedding->Init() != GH_OK) return {gh_last_error()};
  const auto driver = std::make_unique<Driver>(options, *embedding);
  driver->Start();
  embedding->RunMutators(options.mode.threads ? 3 : 1, [&] { driver->Work(); });
  RunResult result = driver->Finish();
  gh_shutdown();
  return result;
}

}  // namespace ghostheap::model
