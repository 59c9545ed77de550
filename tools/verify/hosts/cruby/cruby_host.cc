// The host for stock CRuby. In a snapshot CRuby only marks. The host then stands in for the rest
// of the compaction, because CRuby's own moves only some objects and takes several times as long.

#include <dlfcn.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "tools/verify/core/detector.h"
#include "tools/verify/hosts/cruby/assumptions.h"
#include "tools/verify/hosts/cruby/collector_watch.h"
#include "tools/verify/hosts/cruby/names.h"
#include "tools/verify/hosts/cruby/page_map.h"
#include "tools/verify/hosts/cruby/vm_stack.h"
#include "tools/verify/inspect/callbacks.h"
#include "tools/verify/process/peek.h"

namespace ghostheap::verify {
namespace {

// Libraries go on allocating in their exit handlers, when there is no collector left to ask.
std::atomic<bool> is_vm_destroyed = false;

std::array<int, 2> RunningVersion() { return {ruby_api_version[0], ruby_api_version[1]}; }

std::string NameOf(const Series& series) { return absl::StrJoin(series.version, "."); }

std::string TestedRubies() {
  return absl::StrCat("Ruby ", NameOf(KnownSeries().front()), " to ", NameOf(KnownSeries().back()));
}

// Null unless the collector was loaded as a library.
auto FindCollectorName() {
  void* function = dlsym(RTLD_DEFAULT, "rb_gc_impl_active_gc_name");
  dlerror();
  return reinterpret_cast<const char* (*)()>(function);
}

class CRubyHost final : public Host {
 public:
  session::Process Identify() const override {
    return {program_invocation_name, "cruby", ruby_version};
  }

  std::vector<Word> OwnCode() const override {
    std::vector<Word> code = {ToWord(&ruby_init)};
    if (const auto in_collector = FindCollectorName()) code.push_back(ToWord(in_collector));
    return code;
  }

  void Start(Detector& detector) override {
    detector_ = &detector;
    if (series_ == nullptr) return Refuse("is too old");
    if (const char* missing = Objects::MissingExport(*series_)) {
      Refuse(absl::StrCat("does not export ", missing, ", which the verifier needs"));
    }
  }

  void Boot() override {
    const auto collector_name = FindCollectorName();
    if (collector_name != nullptr && std::string_view(collector_name()) != "default") {
      return detector_->Refuse(absl::StrCat(
          "Ruby ", ruby_version, " runs on the collector `", collector_name(),
          "`, and the verifier knows only the default one. Unset RUBY_GC_LIBRARY for this run."));
    }
    objects_.emplace(*series_);
    // Handlers run in reverse order, so this one follows those in which test frameworks run.
    static Detector* const detector = detector_;
    const auto finish = [](Word /*argument*/) {
      detector->Exit();
      detector->Stop();
    };
    rb_set_end_proc(finish, 0);
  }

  void Attach() override {
    ruby_vm_at_exit([](void*) { is_vm_destroyed = true; });
    PrepareRehearsals();
    const std::string assumption(
        FindFalseAssumption(*objects_, detector_->blocks(), MayMarkTheHeap()));
    if (!assumption.empty()) {
      return Refuse(absl::StrCat("breaks the verifier's assumption that ", assumption));
    }
    SayIfUntested();
    pages_.emplace();
    slots_key_ = rb_id2sym(rb_intern("heap_available_slots"));
    compactions_key_ = rb_id2sym(rb_intern("compact_count"));
    rb_gc_stat(compactions_key_);  // The first call interns names, which allocates.
    MakeQuestioner();
    WatchCollector(*detector_, *objects_);
  }

  bool CanCollect() const override {
    if (is_in_allocation_hook && series_->Has(Series::kHidesNewObjects)) return false;
    return !is_vm_destroyed && ruby_thread_has_gvl_p() != 0 && !IsCollecting();
  }

  bool IsCollecting() const override {
    return !is_vm_destroyed && ruby_native_thread_p() != 0 && rb_during_gc() != 0;
  }

  bool IsCollectionDisabled() const override {
    const FinishingScope finishing;
    if (objects_->IsTrue(rb_gc_disable())) return true;
    rb_gc_enable();
    return false;
  }

  bool RefusesMallocInCollection() const override {
    return series_->Has(Series::kRefusesMallocInCollection);
  }

  size_t SlotCount() const override { return rb_gc_stat(slots_key_); }
  size_t CompactionCount() const override { return rb_gc_stat(compactions_key_); }

  std::string OriginalFileOf(const std::string& path) const override {
    const bool is_copy =
        series_->Has(Series::kHasBoxes) && path.find("/_ruby_box_") != std::string::npos;
    const char* loading = is_copy ? rb_sourcefile() : nullptr;
    return loading != nullptr && std::string_view(loading).ends_with(".so") ? loading : path;
  }

  bool IsInterpreterPart(const std::string& path) const override {
    const std::string_view folder = std::string_view(path).substr(0, path.rfind('/'));
    if (IsInterpreterBooting(*objects_)) return true;
    if (!folder.ends_with("/enc") && !folder.ends_with("/enc/trans")) return false;
    // Ruby's own encodings come with their index. A gem may have a folder of that name too.
    return access((path.substr(0, path.rfind("/enc/")) + "/enc/encdb.so").c_str(), F_OK) == 0;
  }

  void SurveyHeap() override {
    const FinishingScope finishing;
    pages_->Survey();
  }

  SlotState StateOf(Word word) const override { return pages_->StateOf(word); }
  Range HeapExtent() const override { return pages_->extent(); }

  Range SlotAround(Word address) const override {
    const Range slot = pages_->SlotAround(address);
    return StateOf(slot.begin) == SlotState::kObject ? slot : Range{};
  }

  // The interpreter lets some of its other roots move, but pins the modules that C code defines.
  void EachPermanentObject(absl::FunctionRef<void(Word)> visit) const override {
    objects_->EachRoot([&](RootGroup group, Word object) {
      if (group == RootGroup::kInterpreter && IsModule(object)) visit(object);
    });
  }

  void EachRoot(absl::FunctionRef<void(Word, bool)> visit) const override {
    objects_->EachRoot(
        [&](RootGroup group, Word object) { visit(object, group == RootGroup::kThisStack); });
  }

  Word RunningThread() const override { return rb_thread_current(); }

  void EachStackSlot(absl::FunctionRef<void(StackSlot)> visit) const override {
    VmStack(*objects_).EachSlot(visit);
  }

  bool IsLiveObject(Word word) override {
    if (IsImmediate(word) || !IsObjectInHeap(word)) return false;
    return !series_->Has(Series::kListsGarbage) || rb_objspace_markable_object_p(word) != 0;
  }

  BuiltinType BuiltinTypeOf(Word object) const override { return TypeOfSlot(object); }
  size_t SlotSizeOf(Word object) const override { return objects_->SlotSizeOf(object); }
  std::optional<Buffer> BufferOf(Word object) const override { return objects_->BufferOf(object); }
  std::optional<Wrapper> WrapperOf(Word value) const override { return objects_->WrapperOf(value); }
  session::Target Describe(Word object) const override { return DescribeObject(*objects_, object); }
  bool HasFinalizer(Word object) const override { return objects_->HasFinalizer(object); }

  bool NeedsBarriers(Word object) const override {
    return objects_->FlagsOf(object).is_wb_protected;
  }

  void EachReference(Word object, absl::FunctionRef<void(Word)> visit) const override {
    EachChild(object, visit);
  }

  Word PendingDfreeOf(Word word) const override {
    const auto slot = Peek<std::array<Word, 5>>(word);
    const bool is_zombie = slot && TypeOfSlot(ToWord(slot->data())) == BuiltinType::kZombie;
    return is_zombie ? series_->pending_dfree.Of(ToWord(slot->data())) : 0;
  }

  std::vector<std::string> RubyStack() const override {
    return ruby_native_thread_p() != 0 ? DescribeRubyStack(*objects_) : std::vector<std::string>();
  }

  void PinIfObject(Word word) const override { rb_gc_mark_maybe(word); }

  void DisableCollections() override { rb_gc_disable(); }

  void Rehearse(Rehearsal& rehearsal) override {
    DisableCollections();  // No collection may come before the one that is asked for.
    NoteRoots();
    MarkForCompaction(rehearsal.Survivors(), [&] {
      for (const Wrapper& wrapper : rehearsal.AfterMark()) Update(wrapper);
      rehearsal.AfterUpdate();
    });
  }

  Fate FateOf(Word object) const override {
    const CollectorFlags flags = objects_->FlagsOf(object);
    if (!flags.is_marked) return Fate::kFreed;
    if (objects_->IsImmortalSymbol(object)) return Fate::kRooted;
    if (flags.is_pinned && roots_.contains(object)) return Fate::kRooted;
    if (TypeOfSlot(object) == BuiltinType::kSymbol && !series_->Has(Series::kMovesSymbols)) {
      return Fate::kImmobile;
    }
    return flags.is_pinned || HasFinalizer(object) ? Fate::kPinned : Fate::kMoved;
  }

  void EachWrapper(absl::FunctionRef<void(const Wrapper&)> visit) const override {
    for (const PageMap::Page& page : pages_->pages()) {
      for (Word slot = page.slots.begin; slot < page.slots.end; slot += page.stride) {
        if (TypeOfSlot(slot) == BuiltinType::kData) visit(ReadWrapper(series_->wrapper, slot));
      }
    }
  }

  bool WasMoved(Word /*object*/) const override { return true; }

 private:
  void Refuse(const std::string& reason) const {
    detector_->Refuse(absl::StrCat("Ruby ", ruby_version, " ", reason,
                                   ". This version of ghostheap is tested on ", TestedRubies(),
                                   "."));
  }

  // The program waits for that. In a large heap, a tested series is taken at its word.
  bool MayMarkTheHeap() const {
    return series_->version != RunningVersion() ||
           rb_gc_stat(rb_id2sym(rb_intern("heap_live_slots"))) < limits::kLargeHeapSlots;
  }

  void SayIfUntested() const {
    const Id description = rb_intern("RUBY_DESCRIPTION");
    const bool is_modular =
        rb_const_defined(rb_cObject, description) != 0 &&
        objects_->TextOf(rb_const_get(rb_cObject, description)).find(" +GC") != std::string::npos;
    if (series_->version == RunningVersion() && !is_modular) return;
    detector_->reporter().ReportProblem(
        absl::StrCat("Ruby ", ruby_version, is_modular ? " with modular GC" : "",
                     " is untested. It meets the verifier's assumptions about Ruby ",
                     NameOf(*series_), ", and was checked as that."));
  }

  // Only conservative marking knows the heap's pages without finishing a collection first. So a
  // hidden object marks the word conservatively, and is asked what it refers to.
  bool IsObjectInHeap(Word word) {
    word_in_question_ = word;
    bool is_object = false;
    EachChild(questioner_, [&](Word /*object*/) { is_object = true; });
    word_in_question_ = 0;
    return is_object;
  }

  void MakeQuestioner() {
    static const Descriptor kType = {
        .name = "ghostheap", .dmark = ToWord(+[](const Word* word) { rb_gc_mark_maybe(*word); })};
    questioner_ = rb_data_typed_object_wrap(0, &word_in_question_, &kType);
    rb_gc_register_mark_object(questioner_);
  }

  void NoteRoots() {
    objects_->EachRoot([&](RootGroup group, Word object) {
      if (group >= RootGroup::kVariable) roots_.insert(object);
    });
    roots_.insert(detector_->roots().objects.begin(), detector_->roots().objects.end());
  }

  // An embedded struct has moved with its object before its dcompact runs. The result is copied
  // back, since the checks look at the old place.
  void Update(Wrapper wrapper) {
    const Word old_data = wrapper.data;
    const size_t size = wrapper.object + SlotSizeOf(wrapper.object) - old_data;
    if (wrapper.is_embedded) wrapper.data += Relocate(wrapper.object) - wrapper.object;
    RunDcompact(wrapper, [&](Word value) { return Relocate(value); });
    if (wrapper.data == old_data) return;
    std::memcpy(reinterpret_cast<void*>(old_data), reinterpret_cast<void*>(wrapper.data), size);
  }

  // The new place is a copy of the slot, so that a dcompact can look into the object.
  Word Relocate(Word value) {
    if (StateOf(value) != SlotState::kObject) return value;
    const Fate fate = FateOf(value);
    if (fate == Fate::kFreed || fate == Fate::kRooted) return value;
    std::vector<Word>& copy = new_places_[value];
    if (copy.empty()) {
      const auto* slot = reinterpret_cast<const Word*>(value);
      copy.assign(slot, slot + SlotSizeOf(value) / kWordSize);
    }
    return ToWord(copy.data());
  }

  Detector* detector_ = nullptr;
  const Series* series_ = FindSeries(RunningVersion());
  std::optional<Objects> objects_;  // from Boot on
  std::optional<PageMap> pages_;    // from Attach on
  Word slots_key_ = 0;
  Word compactions_key_ = 0;
  Word questioner_ = 0;
  Word word_in_question_ = 0;
  // For the snapshot.
  absl::flat_hash_set<Word> roots_;
  absl::flat_hash_map<Word, std::vector<Word>> new_places_;
};

}  // namespace

std::unique_ptr<Host> MakeHost() { return std::make_unique<CRubyHost>(); }

}  // namespace ghostheap::verify
