#include "tools/verify/hosts/cruby/collector_watch.h"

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

struct SuperCall {
  int count;
  const VALUE* arguments;
};

VALUE CallSuper(VALUE call) {
  const auto& [count, arguments] = *reinterpret_cast<const SuperCall*>(call);
  return rb_call_super_kw(count, arguments, RB_PASS_CALLED_KEYWORDS);
}

VALUE Collect(int count, VALUE* arguments, VALUE /*self*/) {
  watch.detector->Notify(&Observer::OnCollectionRequested, CollectionKind::kPlain);
  return rb_call_super_kw(count, arguments, RB_PASS_CALLED_KEYWORDS);
}

VALUE Compact(int count, VALUE* arguments, VALUE /*self*/) {
  watch.detector->Notify(&Observer::OnCollectionRequested, CollectionKind::kCompacting);
  const SuperCall call{count, arguments};
  ++watch.compactions_running;
  const auto finish = +[](VALUE) -> VALUE {
    --watch.compactions_running;
    return Qnil;
  };
  return rb_ensure(CallSuper, ToWord(&call), finish, Qnil);
}

VALUE SetAutoCompact(VALUE /*self*/, VALUE enabled) {
  if (RTEST(enabled)) {
    watch.detector->Notify(&Observer::OnCollectionRequested, CollectionKind::kCompacting);
  }
  watch.compacts_automatically = RTEST(enabled);
  return rb_call_super(1, &enabled);
}

// The detector's state is guarded by the one lock that all threads of a single Ractor share.
void StopForRactors() {
  const DetectorScope scope;
  watch.detector->reporter().ReportProblem(
      "A process was not checked after it started a second Ractor. Leave the tests that use "
      "Ractors out of the run, or run them last.");
  watch.detector->Stop();
}

VALUE NewRactor(int count, VALUE* arguments, VALUE /*self*/) {
  if (watch.detector->IsListening()) {
    watch.detector->Exit();
    StopForRactors();
  }
  return rb_call_super_kw(count, arguments, RB_PASS_CALLED_KEYWORDS);
}

// Returns a new module whose methods come before the receiver's own.
VALUE PrependTo(VALUE receiver) {
  const VALUE module = rb_module_new();
  rb_prepend_module(rb_singleton_class(receiver), module);
  return module;
}

void WatchRequests() {
  const VALUE gc = PrependTo(rb_mGC);
  rb_define_method(gc, "start", Collect, -1);
  rb_define_method(gc, "compact", Compact, -1);
  rb_define_method(gc, "verify_compaction_references", Compact, -1);
  rb_define_method(gc, "auto_compact=", SetAutoCompact, 1);
  if (rb_respond_to(rb_mProcess, rb_intern("warmup")) != 0) {
    rb_define_method(PrependTo(rb_mProcess), "warmup", Compact, -1);
  }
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
  rb_define_method(PrependTo(ractor), "new", NewRactor, -1);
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
