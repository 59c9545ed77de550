#include "tools/verify/hosts/cruby/collector_watch.h"

#include "absl/container/flat_hash_map.h"
#include "tools/verify/hosts/cruby/objects.h"
#include "tools/verify/process/signals_held_back.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

constexpr uint32_t kEndOfMarkingEvent = 0x800000;

struct Watch {
  const Objects* objects = nullptr;
  Detector* detector = nullptr;
  Word compact_method = 0;                             // taken before any test can stub it
  absl::flat_hash_map<Id, Word>* originals = nullptr;  // of the wrapped methods, unbound
  int compactions_running = 0;
  bool compacts_automatically = false;
  std::span<const Word> survivors;
  const absl::FunctionRef<void()>* after_mark = nullptr;
} watch;

void MarkRoots(void* /*data*/) {
  if (IsInSnapshot()) {
    for (const Word survivor : watch.survivors) rb_gc_mark_movable(survivor);
  } else if (watch.detector != nullptr && rb_during_gc() != 0) {
    const bool compacts = watch.compactions_running > 0 || watch.compacts_automatically;
    watch.detector->NotifyMarkRoots(compacts ? CollectionKind::kCompacting
                                             : CollectionKind::kPlain);
  }
}

struct WrappedCall {
  Word self;
  int count;
  const Word* arguments;
};

Word CallOriginal(const WrappedCall& call) {
  const Word original = watch.originals->at(rb_frame_this_func());
  const Word method = rb_funcallv(original, rb_intern("bind"), 1, &call.self);
  const bool has_keywords = rb_keyword_given_p() != 0;
  const Word block = rb_block_given_p() != 0 ? rb_block_proc() : watch.objects->series().nil;
  // What a signal has asked for meanwhile comes before the collection, and a new one after its
  // start.
  PutOffFastTimer();
  rb_thread_check_ints();
  return rb_method_call_with_block_kw(call.count, call.arguments, method, block, has_keywords);
}

Word Collect(int count, const Word* arguments, Word self) {
  watch.detector->Notify(&Observer::OnCollectionRequested, CollectionKind::kPlain);
  return CallOriginal({self, count, arguments});
}

Word Compact(int count, const Word* arguments, Word self) {
  watch.detector->Notify(&Observer::OnCollectionRequested, CollectionKind::kCompacting);
  const WrappedCall call{self, count, arguments};
  ++watch.compactions_running;
  const auto run = +[](Word data) { return CallOriginal(*reinterpret_cast<WrappedCall*>(data)); };
  const auto finish = +[](Word unused) {
    --watch.compactions_running;
    return unused;
  };
  return rb_ensure(run, ToWord(&call), finish, 0);
}

Word SetAutoCompact(int count, const Word* arguments, Word self) {
  if (count != 1) return CallOriginal({self, count, arguments});
  const bool enabled = watch.objects->IsTrue(arguments[0]);
  if (enabled)
    watch.detector->Notify(&Observer::OnCollectionRequested, CollectionKind::kCompacting);
  watch.compacts_automatically = enabled;
  return CallOriginal({self, count, arguments});
}

// The detector's state is guarded by the one lock that all threads of a single Ractor share.
void StopForRactors() {
  const DetectorScope scope;
  watch.detector->reporter().ReportProblem(
      "A process was not checked after it started a second Ractor. Leave the tests that use "
      "Ractors out of the run, or run them last.");
  watch.detector->Stop();
}

Word NewRactor(int count, const Word* arguments, Word self) {
  if (watch.detector->IsListening()) {
    watch.detector->Exit();
    StopForRactors();
  }
  return CallOriginal({self, count, arguments});
}

// The method is replaced. An alias would show among the receiver's methods, and under a prepended
// module a test's own stub or alias chain would call itself.
void Wrap(Word receiver, const char* name, MethodFunction wrapper) {
  const Id id = rb_intern(name);
  if (rb_respond_to(receiver, id) == 0) return;
  const Word symbol = rb_id2sym(id);
  const Word singleton = rb_singleton_class(receiver);
  const Word original = rb_funcallv(singleton, rb_intern("instance_method"), 1, &symbol);
  rb_gc_register_mark_object(original);
  watch.originals->emplace(id, original);
  rb_alias(singleton, id, id);  // Ruby then gives no warning that it is redefined.
  rb_define_singleton_method(receiver, name, wrapper, -1);
}

// Methods that C code defines while an extension loads are for the main Ractor only, unless it says
// otherwise. The extension must find that setting as it was.
void WrapMethods(Word ractor) {
  const bool is_loading = active_method.function != 0 && active_method.self == 0;
  rb_ext_ractor_safe(true);
  Wrap(rb_mGC, "start", Collect);
  Wrap(rb_mGC, "compact", Compact);
  Wrap(rb_mGC, "verify_compaction_references", Compact);
  Wrap(rb_mGC, "auto_compact=", SetAutoCompact);
  Wrap(rb_mProcess, "warmup", Compact);
  Wrap(ractor, "new", NewRactor);
  rb_ext_ractor_safe(!is_loading);
}

}  // namespace

void PrepareRehearsals() {
  // Without a write barrier, its dmark runs in minor collections too.
  static const Descriptor kRootsType = {.name = "ghostheap", .dmark = ToWord(MarkRoots)};
  rb_gc_register_mark_object(rb_data_typed_object_wrap(0, &watch, &kRootsType));
  watch.compact_method = rb_obj_method(rb_mGC, rb_id2sym(rb_intern("compact")));
  rb_gc_register_mark_object(watch.compact_method);
}

void WatchCollector(Detector& detector, const Objects& objects) {
  watch.detector = &detector;
  watch.objects = &objects;
  watch.originals = new absl::flat_hash_map<Id, Word>;
  const Word ractor = rb_path2class("Ractor");
  WrapMethods(ractor);
  if (rb_num2long(rb_funcallv(ractor, rb_intern("count"), 0, nullptr)) != 1) StopForRactors();
}

void MarkForCompaction(std::span<const Word> survivors, absl::FunctionRef<void()> after_mark) {
  watch.survivors = survivors;
  watch.after_mark = &after_mark;

  rb_add_event_hook([] { (*watch.after_mark)(); }, kEndOfMarkingEvent, 0);
  // An exception must not carry the snapshot back into the program.
  rb_protect([](Word method) { return rb_method_call(0, nullptr, method); }, watch.compact_method,
             nullptr);
}

}  // namespace ghostheap::verify
