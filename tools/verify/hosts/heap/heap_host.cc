// The host for ghostheap's own heap, with or without the shim. In a snapshot the heap really moves
// every object that may move.

#include <dlfcn.h>
#include <ghostheap/ghostheap.h>
#include <ghostheap/inspect.h>

#include <cstdlib>

#include "absl/strings/str_cat.h"
#include "tools/verify/core/detector.h"
#include "tools/verify/hosts/heap/stale_access.h"
#include "tools/verify/hosts/series.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

// No two threads' stacks come closer than this.
constexpr Word kStackDistance = 256 << 10;

// The shim lays out Strings and Arrays as this series does.
const Series& ShimSeries() { return *FindSeries({3, 1}); }

// The heap's own wrappers, with or without the shim.
WrapperLayout HeapWrapperLayout() {
  WrapperLayout layout = ShimSeries().wrapper;
  layout.declares_references = GH_TYPED_DECL_MARKING;
  return layout;
}

// The hidden object in which the shim keeps the bytes of a long String.
struct ShimBytes {
  Word flags;
  Word klass;
  Word begin;
  size_t capacity;
};

std::optional<Buffer> ShimStringBuffer(Word string) {
  const ContentsLayout& layout = ShimSeries().string;
  Range used = UsedBytes(layout, string, 1);
  ++used.end;  // the terminator
  if (layout.is_embedded.IsOn(string)) {
    return EmbeddedBuffer(string, used, string + ShimSeries().slot_size);
  }
  const Word owner = layout.capacity.Of(string);
  if (owner == 0) return std::nullopt;
  const auto bytes = Load<ShimBytes>(owner);
  const Range range = {bytes.begin, bytes.begin + bytes.capacity + 1};
  if (!range.Contains(used.begin)) return std::nullopt;
  return Buffer{string, owner, range, range.end - used.end, false, used};
}

Buffer ShimArrayBuffer(Word array) {
  const ContentsLayout& layout = ShimSeries().array;
  const Range used = UsedBytes(layout, array, kWordSize);
  if (layout.is_embedded.IsOn(array)) {
    return EmbeddedBuffer(array, used, array + ShimSeries().slot_size);
  }
  const size_t capacity = layout.capacity.Of(array) * kWordSize;
  return {array, array, used, capacity > used.size() ? capacity - used.size() : 0, false, used};
}

uint64_t Statistic(const char* key) {
  uint64_t value = 0;
  gh_gc_stat(key, &value);
  return value;
}

gh_object_info InfoOf(Word object) {
  gh_object_info info = {};
  info.size = sizeof info;
  gh_inspect_object(object, 0, &info);
  return info;
}

uint64_t Metric(const char* key) {
  uint64_t value = 0;
  gh_gc_metric(key, &value);
  return value;
}

class HeapHost final : public Host {
 public:
  session::Process Identify() const override {
    return {program_invocation_name, "heap", gh_version()};
  }

  std::vector<Word> OwnCode() const override {
    std::vector<Word> code = {ToWord(&gh_init)};
    if (shim_ != 0) code.push_back(shim_);
    return code;
  }

  void Start(Detector& detector) override {
    detector_ = &detector;
    // The shim then keeps the bytes of long strings outside the heap, as CRuby does.
    setenv("GHOSTHEAP_MALLOC_STRINGS", "1", 0);
    gh_gc_add_listener(
        GH_EVENT_INIT | GH_EVENT_SHUTDOWN | GH_EVENT_WILL_COLLECT,
        [](const gh_event* event, void* self) { static_cast<HeapHost*>(self)->OnEvent(*event); },
        this);
    ReportStaleAccesses(detector);
  }

  void Boot() override {}

  // Stores into young objects are announced only while somebody listens.
  void Attach() override {
    gh_gc_add_listener(
        GH_EVENT_BARRIER, [](const gh_event*, void*) {}, nullptr);
  }

  bool CanCollect() const override {
    return gh_is_initialized() && gh_thread_has_lock() && !gh_during_gc();
  }

  bool IsCollecting() const override {
    return gh_is_initialized() && gh_thread_has_lock() && gh_during_gc();
  }

  bool IsCollectionDisabled() const override {
    const FinishingScope finishing;
    if (gh_gc_disable()) return true;
    gh_gc_enable();
    return false;
  }

  size_t CompactionCount() const override { return Statistic("compact_count"); }

  std::string OriginalFileOf(const std::string& path) const override { return path; }
  bool IsInterpreterPart(const std::string& /*path*/) const override { return false; }

  void SurveyHeap() override {
    const Word begin = Metric("heap_address");
    extent_ = {begin, begin + Metric("heap_reserved_bytes")};
  }

  SlotState StateOf(Word word) const override {
    if (gh_inspect_is_object(word)) return SlotState::kObject;
    return gh_inspect_is_free_slot(word) ? SlotState::kFree : SlotState::kNotASlot;
  }

  Range SlotAround(Word address) const override {
    const Word object = gh_inspect_object_containing(address);
    return object == GH_NULL ? Range{} : Range{object, object + SlotSizeOf(object)};
  }

  Range HeapExtent() const override { return extent_; }

  size_t SlotCount() const override { return Statistic("heap_live_slots"); }

  // Any root of this heap can be taken back.
  void EachPermanentObject(absl::FunctionRef<void(Word)> /*visit*/) const override {}

  void EachRoot(absl::FunctionRef<void(Word, bool)> visit) const override {
    gh_inspect_each_root(
        0,
        [](const gh_edge* edge, void* context) {
          if (edge->weak) return;
          const bool is_near =
              ToWord(edge->slot) - ToWord(context) + kStackDistance < 2 * kStackDistance;
          const bool is_here =
              edge->kind == GH_EDGE_REGISTER || (edge->kind == GH_EDGE_STACK && is_near);
          (*static_cast<decltype(visit)*>(context))(edge->child, is_here);
        },
        &visit);
  }

  // The shim has only the native stack.
  void EachStackSlot(absl::FunctionRef<void(StackSlot)> /*visit*/) const override {}

  bool IsLiveObject(Word word) override { return gh_inspect_is_object(word); }
  size_t SlotSizeOf(Word object) const override { return InfoOf(object).slot_size; }
  bool NeedsBarriers(Word object) const override { return InfoOf(object).wb_protected; }

  BuiltinType BuiltinTypeOf(Word object) const override {
    return static_cast<BuiltinType>(InfoOf(object).category);
  }

  std::optional<Buffer> BufferOf(Word object) const override {
    if (shim_ == 0) return std::nullopt;
    if (BuiltinTypeOf(object) == BuiltinType::kString) return ShimStringBuffer(object);
    if (BuiltinTypeOf(object) == BuiltinType::kArray) return ShimArrayBuffer(object);
    return std::nullopt;
  }

  session::Target Describe(Word object) const override {
    gh_description description = {};
    description.size = sizeof description;
    gh_inspect_describe(object, &description);
    const char* name = description.name != nullptr ? description.name : description.class_name;
    return {.name = name == nullptr ? "" : name,
            .type = description.type == nullptr ? "" : absl::StrCat("T_", description.type),
            .is_module = description.name != nullptr};
  }

  bool HasFinalizer(Word /*object*/) const override { return false; }

  std::optional<Wrapper> WrapperOf(Word value) const override {
    if (!InfoOf(value).wraps_data) return std::nullopt;
    return ReadWrapper(wrapper_layout_, value);
  }

  void EachReference(Word object, absl::FunctionRef<void(Word)> visit) const override {
    gh_inspect_each_reference(
        object,
        [](const gh_edge* edge, void* context) {
          (*static_cast<decltype(visit)*>(context))(edge->child);
        },
        &visit);
  }

  Word PendingDfreeOf(Word /*word*/) const override { return 0; }
  std::vector<std::string> RubyStack() const override { return {}; }
  void PinIfObject(Word word) const override { gh_gc_mark_maybe(word); }

  void DisableCollections() override { gh_gc_disable(); }

  void Rehearse(Rehearsal& rehearsal) override {
    rehearsal_ = &rehearsal;
    GuardCallbacks();
    gh_inspect_each_root(
        0,
        [](const gh_edge* edge, void* roots) {
          if (edge->pins && edge->kind != GH_EDGE_STACK && edge->kind != GH_EDGE_REGISTER) {
            static_cast<absl::flat_hash_set<Word>*>(roots)->insert(edge->child);
          }
        },
        &roots_);
    gh_move_options options = {};
    options.size = sizeof options;
    options.flags = GH_MOVE_IGNORE_STACK_PINS;
    options.context = &rehearsal;
    options.after_mark = [](void* context) { static_cast<Rehearsal*>(context)->AfterMark(); };
    options.after_update = [](void* context) { static_cast<Rehearsal*>(context)->AfterUpdate(); };
    gh_inspect_move_all(&options);
  }

  Fate FateOf(Word object) const override {
    if (!gh_gc_is_live(object)) return Fate::kFreed;
    if (roots_.contains(object)) return Fate::kRooted;
    return InfoOf(object).pinned ? Fate::kPinned : Fate::kMoved;
  }

  void EachWrapper(absl::FunctionRef<void(const Wrapper&)> visit) const override {
    const auto visit_page = [&](const gh_page_info& page) {
      for (size_t i = 0; i < page.slot_count; ++i) {
        if (const auto wrapper = WrapperOf(page.address + i * page.slot_size)) visit(*wrapper);
      }
    };
    gh_inspect_each_page(
        [](const gh_page_info* page, void* context) {
          (*static_cast<decltype(visit_page)*>(context))(*page);
        },
        const_cast<void*>(static_cast<const void*>(&visit_page)));
  }

  bool WasMoved(Word object) const override { return gh_gc_location(object) != object; }

 private:
  void OnEvent(const gh_event& event) {
    if (IsInSnapshot()) return;
    if (event.kind == GH_EVENT_INIT) {
      AddRoots();
    } else if (event.kind == GH_EVENT_SHUTDOWN) {
      detector_->Exit();
    } else {
      kind_ = event.other != 0 ? CollectionKind::kCompacting : CollectionKind::kPlain;
      detector_->Notify(&Observer::OnCollectionRequested, kind_);
    }
  }

  void AddRoots() {
    const DetectorScope scope;
    detector_->Resume();
    detector_->roots() = {};
    gh_root_set roots = {};
    roots.size = sizeof roots;
    roots.name = "ghostheap verify";
    roots.context = this;
    roots.mark = [](void* self) { static_cast<HeapHost*>(self)->MarkRoots(); };
    roots.update = [](void* self) { static_cast<HeapHost*>(self)->kind_ = CollectionKind::kPlain; };
    gh_gc_add_root_set(&roots);
  }

  void MarkRoots() {
    if (rehearsal_ != nullptr) {
      for (const Word survivor : rehearsal_->Survivors()) gh_gc_mark_no_pin(survivor);
    } else {
      detector_->NotifyMarkRoots(kind_);
    }
  }

  // A faulty callback costs the pass that one object, and no more.
  static void GuardCallbacks() {
    gh_tool tool = {};
    tool.size = sizeof tool;
    tool.around_callback = [](const gh_callback* callback, void*) {
      Guarded([&] { callback->invoke(callback); });
    };
    tool.misuse = [](const gh_misuse* misuse, void*) {
      if (misuse->kind != GH_MISUSE_NOT_AN_OBJECT) AbandonGuarded();
      return true;
    };
    gh_inspect_set_tool(&tool);
  }

  const Word shim_ = ToWord(dlsym(RTLD_DEFAULT, "ruby_init"));  // 0 without one
  const WrapperLayout wrapper_layout_ = HeapWrapperLayout();
  Detector* detector_ = nullptr;
  Range extent_;
  CollectionKind kind_ = CollectionKind::kPlain;  // of the collection that is under way
  // For the snapshot.
  Rehearsal* rehearsal_ = nullptr;
  absl::flat_hash_set<Word> roots_;
};

}  // namespace

std::unique_ptr<Host> MakeHost() { return std::make_unique<HeapHost>(); }

}  // namespace ghostheap::verify
