#include "tools/verify/hosts/cruby/collector_watch.h"

#include "absl/strings/str_cat.h"
#include "tools/verify/hosts/cruby/internals.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

struct Watch {
  Detector* detector = nullptr;
  VALUE compact_method = Qnil;  // taken before any test can stub it
  int compactions_running = 0;
  bool compacts_automatically = false;
  std::span<const Word> survivors;
  const absl::FunctionRef<void()>* after_mark = nullptr;
} watch;

void MarkRoots(void* /*data*/) {
  if (IsInSnapshot()) {
    for (const Word survivor : watch.survivors) rb_gc_mark_movable(survivor);
  } else if (rb_during_gc() != 0) {
    const bool compacts = watch.compactions_running > 0 || watch.compacts_automatically;
    watch.detector->NotifyMarkRoots(compacts ? CollectionKind::kCompacting
                                             : CollectionKind::kPlain);
  }
}

// The name under which a wrapped method stays callable.
ID OriginalOf(ID name) { return (rb_intern)(absl::StrCat("ghostheap_", rb_id2name(name)).c_str()); }

struct WrappedCall {
  VALUE self;
  int count;
  const VALUE* arguments;
};

VALUE CallOriginal(const WrappedCall& call) {
  const ID original = OriginalOf(rb_frame_this_func());
  return rb_funcall_passing_block_kw(call.self, original, call.count, call.arguments,
                                     RB_PASS_CALLED_KEYWORDS);
}

VALUE Collect(int count, VALUE* arguments, VALUE self) {
  watch.detector->Notify(&Observer::OnCollectionRequested, CollectionKind::kPlain);
  return CallOriginal({self, count, arguments});
}

VALUE Compact(int count, VALUE* arguments, VALUE self) {
  watch.detector->Notify(&Observer::OnCollectionRequested, CollectionKind::kCompacting);
  const WrappedCall call{self, count, arguments};
  ++watch.compactions_running;
  const auto run = +[](VALUE data) { return CallOriginal(*reinterpret_cast<WrappedCall*>(data)); };
  const auto finish = +[](VALUE) -> VALUE {
    --watch.compactions_running;
    return Qnil;
  };
  return rb_ensure(run, ToWord(&call), finish, Qnil);
}

VALUE SetAutoCompact(int count, VALUE* arguments, VALUE self) {
  rb_check_arity(count, 1, 1);
  const bool enabled = RTEST(arguments[0]);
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

VALUE NewRactor(int count, VALUE* arguments, VALUE self) {
  if (watch.detector->IsListening()) {
    watch.detector->Exit();
    StopForRactors();
  }
  return CallOriginal({self, count, arguments});
}

// An alias, because under a prepended module a test's own stub or alias chain would call itself.
void Wrap(VALUE receiver, const char* name, VALUE (*wrapper)(int, VALUE*, VALUE)) {
  const ID id = (rb_intern)(name);
  if (rb_respond_to(receiver, id) == 0) return;
  rb_alias(rb_singleton_class(receiver), OriginalOf(id), id);
  rb_define_singleton_method(receiver, name, wrapper, -1);
}

void WatchRequests() {
  Wrap(rb_mGC, "start", Collect);
  Wrap(rb_mGC, "compact", Compact);
  Wrap(rb_mGC, "verify_compaction_references", Compact);
  Wrap(rb_mGC, "auto_compact=", SetAutoCompact);
  Wrap(rb_mProcess, "warmup", Compact);
}

}  // namespace

void WatchCollector(Detector& detector) {
  watch.detector = &detector;
  // Without a write barrier, its dmark runs in minor collections too.
  static const rb_data_type_t kRootsType = {
      "ghostheap", {MarkRoots, nullptr, nullptr, nullptr, {}}, nullptr, nullptr, 0};
  rb_gc_register_mark_object(rb_data_typed_object_wrap(0, &watch, &kRootsType));
  watch.compact_method = rb_obj_method(rb_mGC, ID2SYM(rb_intern("compact")));
  rb_gc_register_mark_object(watch.compact_method);
  WatchRequests();
  const VALUE ractor = rb_path2class("Ractor");
  Wrap(ractor, "new", NewRactor);
  if (rb_funcall(ractor, rb_intern("count"), 0) != RB_INT2FIX(1)) StopForRactors();
}

void MarkForCompaction(std::span<const Word> survivors, absl::FunctionRef<void()> after_mark) {
  watch.survivors = survivors;
  watch.after_mark = &after_mark;

  rb_add_event_hook([](rb_event_flag_t, VALUE, VALUE, ID, VALUE) { (*watch.after_mark)(); },
                    RUBY_INTERNAL_EVENT_GC_END_MARK, Qnil);
  // An exception must not carry the snapshot back into the program.
  rb_protect([](VALUE method) { return rb_method_call(0, nullptr, method); }, watch.compact_method,
             nullptr);
}

}  // namespace ghostheap::verify
