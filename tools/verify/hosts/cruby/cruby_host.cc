// The host for stock CRuby. In a snapshot CRuby only marks. The host then stands in for the rest
// of the compaction, because CRuby's own moves only some objects and takes several times as long.

#include <unistd.h>

#include <algorithm>
#include <atomic>

#include "absl/strings/str_cat.h"
#include "tools/verify/core/callbacks.h"
#include "tools/verify/core/detector.h"
#include "tools/verify/core/wrapper.h"
#include "tools/verify/hosts/cruby/collector_watch.h"
#include "tools/verify/hosts/cruby/internals.h"
#include "tools/verify/hosts/cruby/names.h"
#include "tools/verify/hosts/cruby/page_map.h"
#include "tools/verify/hosts/make_host.h"

namespace ghostheap::verify {
namespace {

constexpr size_t kMaxGcFlags = 8;

// Libraries go on allocating in their exit handlers, when there is no collector left to ask.
std::atomic<bool> is_vm_destroyed = false;

// A dynamic symbol that has been given an ID is never freed or moved.
bool IsImmortalSymbol(VALUE object) {
  constexpr size_t kIdOffset = 32;
  constexpr ID kScopeBits = 0xf;
  return RB_BUILTIN_TYPE(object) == RUBY_T_SYMBOL && (Load(object + kIdOffset) & ~kScopeBits) != 0;
}

class CRubyHost final : public Host {
 public:
  session::Process Identify() const override {
    return {program_invocation_name, "cruby", ruby_version};
  }

  std::vector<Word> OwnCode() const override { return {ToWord(&ruby_init)}; }

  void Start(Detector& detector) override {
    detector_ = &detector;
    if (const char* missing = MissingInternal()) {
      detector.reporter().ReportProblem(
          absl::StrCat("Ruby ", ruby_version, " does not export ", missing,
                       ", which the verifier needs. Check the gem with Ruby 3.1 or 3.3."),
          true);
      detector.Stop();
    }
  }

  // Handlers run in reverse order, so this one follows those in which test frameworks run.
  void Boot() override {
    const auto finish = [](VALUE host) {
      Detector& detector = *reinterpret_cast<CRubyHost*>(RB_FIX2LONG(host))->detector_;
      detector.Exit();
      detector.Stop();
    };
    rb_set_end_proc(finish, RB_LONG2FIX(reinterpret_cast<long>(this)));
  }

  void Attach() override {
    ruby_vm_at_exit([](ruby_vm_t*) { is_vm_destroyed = true; });
    MakeQuestioner();
    marked_flag_ = rb_intern("marked");
    pinned_flag_ = rb_intern("pinned");
    WatchCollector(*detector_);
  }

  bool CanCollect() const override {
    if (is_vm_destroyed) return false;
    const bool has_lock = ruby_thread_has_gvl_p == nullptr || ruby_thread_has_gvl_p() != 0;
    return has_lock && !IsCollecting();
  }

  bool IsCollecting() const override {
    return !is_vm_destroyed && ruby_native_thread_p() != 0 && rb_during_gc() != 0;
  }

  bool IsInterpreterPart(const std::string& path) const override {
    const std::string_view folder = std::string_view(path).substr(0, path.rfind('/'));
    if (IsInterpreterBooting()) return true;
    if (!folder.ends_with("/enc") && !folder.ends_with("/enc/trans")) return false;
    // Ruby's own encodings come with their index. A gem may have a folder of that name too.
    return access((path.substr(0, path.rfind("/enc/")) + "/enc/encdb.so").c_str(), F_OK) == 0;
  }

  void SurveyHeap() override { pages_.Survey(); }
  SlotState StateOf(Word word) const override { return pages_.StateOf(word); }
  Range HeapExtent() const override { return pages_.extent(); }
  size_t SlotCount() const override { return pages_.slot_count(); }

  // The interpreter lets some of its other roots move, but pins the modules that C code defines.
  void EachPermanentObject(absl::FunctionRef<void(Word)> visit) const override {
    EachCRubyRoot([&](std::string_view category, VALUE object) {
      const bool is_module = RB_TYPE_P(object, RUBY_T_CLASS) || RB_TYPE_P(object, RUBY_T_MODULE);
      if (is_module && category == "vm") visit(object);
    });
  }

  bool IsLiveObject(Word word) override {
    if (RB_SPECIAL_CONST_P(word) || !IsObjectInHeap(word)) return false;
    return rb_objspace_markable_object_p == nullptr || rb_objspace_markable_object_p(word) != 0;
  }

  uint32_t BuiltinTypeOf(Word object) const override { return RB_BUILTIN_TYPE(object); }
  session::Target Describe(Word object) const override { return DescribeObject(object); }
  bool HasFinalizer(Word object) const override {
    return RB_FL_TEST(object, RUBY_FL_FINALIZE) != 0;
  }

  std::optional<Wrapper> WrapperOf(Word value) const override {
    if (!RB_TYPE_P(value, RUBY_T_DATA)) return std::nullopt;
    return ReadWrapper(value);
  }

  void EachReference(Word object, absl::FunctionRef<void(Word)> visit) const override {
    rb_objspace_reachable_objects_from(
        object,
        [](VALUE child, void* context) { (*static_cast<decltype(visit)*>(context))(child); },
        &visit);
  }

  std::vector<std::string> RubyStack() const override {
    return ruby_native_thread_p() != 0 ? DescribeRubyStack() : std::vector<std::string>();
  }

  void PinIfObject(Word word) const override { rb_gc_mark_maybe(word); }

  void Rehearse(Rehearsal& rehearsal) override {
    rb_gc_disable();  // No collection may come before the one that is asked for.
    NoteRoots();
    MarkForCompaction(rehearsal.Survivors(), [&] {
      for (const Wrapper& wrapper : rehearsal.AfterMark()) {
        RunDcompact(wrapper, [&](Word value) { return Relocate(value); });
      }
      rehearsal.AfterUpdate();
    });
  }

  Fate FateOf(Word object) const override {
    std::array<ID, kMaxGcFlags> storage = {};
    const std::span flags(storage.data(), rb_obj_gc_flags(object, storage.data(), storage.size()));
    const auto has = [&](ID flag) { return std::ranges::find(flags, flag) != flags.end(); };
    if (!has(marked_flag_)) return Fate::kFreed;
    if (IsImmortalSymbol(object)) return Fate::kRooted;
    if (has(pinned_flag_)) return roots_.contains(object) ? Fate::kRooted : Fate::kPinned;
    return HasFinalizer(object) ? Fate::kPinned : Fate::kMoved;
  }

  void EachWrapper(absl::FunctionRef<void(const Wrapper&)> visit) const override {
    for (const PageMap::Page& page : pages_.pages()) {
      for (Word slot = page.slots.begin; slot < page.slots.end; slot += page.stride) {
        if (RB_BUILTIN_TYPE(slot) == RUBY_T_DATA) visit(ReadWrapper(slot));
      }
    }
  }

  bool WasMoved(Word /*object*/) const override { return true; }

 private:
  // Only conservative marking knows the heap's pages without finishing a collection first. So a
  // hidden object marks the word conservatively, and is asked what it refers to.
  bool IsObjectInHeap(Word word) {
    word_in_question_ = word;
    bool is_object = false;
    rb_objspace_reachable_objects_from(
        questioner_, [](VALUE, void* result) { *static_cast<bool*>(result) = true; }, &is_object);
    word_in_question_ = 0;
    return is_object;
  }

  void MakeQuestioner() {
    static const rb_data_type_t kType = {
        "ghostheap",
        {[](void* word) { rb_gc_mark_maybe(*static_cast<VALUE*>(word)); },
         nullptr,
         nullptr,
         nullptr,
         {}},
        nullptr,
        nullptr,
        0};
    questioner_ = rb_data_typed_object_wrap(0, &word_in_question_, &kType);
    rb_gc_register_mark_object(questioner_);
  }

  void NoteRoots() {
    ID flag = 0;
    rb_obj_gc_flags(rb_cObject, &flag, 1);  // Its first call interns names, which allocates.
    EachCRubyRoot([&](std::string_view category, VALUE object) {
      if (category != "machine_context" && category != "finalizers" && category != "end_proc") {
        roots_.insert(object);
      }
    });
    roots_.insert(detector_->roots().objects.begin(), detector_->roots().objects.end());
  }

  // The new place is a copy of the slot, so that a dcompact can look into the object.
  Word Relocate(Word value) {
    if (StateOf(value) != SlotState::kObject) return value;
    const Fate fate = FateOf(value);
    if (fate == Fate::kFreed || fate == Fate::kRooted) return value;
    std::vector<Word>& copy = new_places_[value];
    if (copy.empty()) {
      const auto* slot = reinterpret_cast<const Word*>(value);
      copy.assign(slot, slot + pages_.PageOf(value)->stride / kWordSize);
    }
    return ToWord(copy.data());
  }

  Detector* detector_ = nullptr;
  PageMap pages_;
  VALUE questioner_ = Qnil;
  Word word_in_question_ = 0;
  ID marked_flag_ = 0;
  ID pinned_flag_ = 0;
  // For the snapshot.
  absl::flat_hash_set<Word> roots_;
  absl::flat_hash_map<Word, std::vector<Word>> new_places_;
};

}  // namespace

std::unique_ptr<Host> MakeHost() { return std::make_unique<CRubyHost>(); }

}  // namespace ghostheap::verify
