// The GC module's keys and shapes. Numbers differ, so only their classes and relations are shown.

#include <ruby.h>
#include <ruby/debug.h>

#include "tests/shim/transcripts/script.h"

namespace ghostheap::testing {
namespace {

VALUE ShapeOf(VALUE hash) {
  return CallWith(BLOCK(return rb_obj_class(first)), hash, "transform_values");
}

long Stat(const char* key) { return static_cast<long>(rb_gc_stat(Sym(key))); }

void Statistics() {
  const VALUE given = Map(Sym("mine"), 1);
  CHECK(ShapeOf(Call(rb_mGC, "stat")));
  CHECK(List(Call(rb_mGC, "stat", given) == given, rb_hash_size(given)));
  for (const char* method : {"stat", "latest_gc_info"}) {
    CHECK(Call(rb_mGC, method, Sym("unknown")));
    CHECK(Call(rb_mGC, method, "count"));
  }
  CHECK(rb_equal(Call(rb_mGC, "count"), Call(rb_mGC, "stat", Sym("count"))));
  CHECK(rb_obj_class(Call(rb_mGC, "total_time")));
  CHECK(ShapeOf(rb_const_get(rb_mGC, rb_intern("INTERNAL_CONSTANTS"))));
  const VALUE options = rb_const_get(rb_mGC, rb_intern("OPTS"));
  CHECK(List(Call(options, "frozen?"), Call(options, "first")));
}

void Switches() {
  CHECK(List(Call(rb_mGC, "auto_compact"), Call(rb_mGC, "measure_total_time"),
             Call(rb_mGC, "stress")));
  for (const char* name : {"auto_compact", "measure_total_time", "stress"}) {
    const VALUE before = Call(rb_mGC, name);
    for (const VALUE value : {Qtrue, V(1), V(6), Qfalse, before}) {
      rb_funcall(rb_mGC, rb_intern_str(rb_sprintf("%s=", name)), 1, value);
      Show(name, [&] { return Call(rb_mGC, name); });
    }
  }
  for (const char* method : {"enable", "disable", "disable", "start", "enable", "enable"}) {
    Show(method, [&] { return Call(rb_mGC, method); });
  }
}

void Collections() {
  rb_gc_disable();
  for (const bool full_mark : {true, false}) {
    const long majors = Stat("major_gc_count");
    const long minors = Stat("minor_gc_count");
    CHECK(CallKw(rb_mGC, "start", Map(Sym("full_mark"), full_mark)));
    CHECK(List(Stat("major_gc_count") - majors, Stat("minor_gc_count") - minors));
    CHECK(Call(rb_mGC, "latest_gc_info"));
  }
  CHECK(CallKw(rb_mGC, "start", Map(Sym("immediate_sweep"), false)),
        rb_gc_latest_gc_info(Sym("state")));
  CHECK(CallKw(rb_mGC, "start", Map(Sym("immediate_mark"), false)),
        rb_gc_latest_gc_info(Sym("state")));
  CHECK(rb_gc(), rb_gc_latest_gc_info(Sym("gc_by")));
  CHECK(CallKw(rb_mGC, "start", Map(Sym("nope"), true)));
  CHECK(Call(Call(rb_obj_alloc(rb_cObject), "extend", rb_mGC), "garbage_collect"));
  rb_gc_enable();
  CHECK(rb_gc(), rb_gc_latest_gc_info(Sym("gc_by")));
}

void Compactions() {
  const VALUE kept = Numerals(2000);
  const VALUE id = rb_obj_id(rb_ary_entry(kept, 1000));
  const long before = Stat("compact_count");
  CHECK(ShapeOf(Call(Call(rb_mGC, "compact"), "slice", Sym("considered"), Sym("moved"))));
  CHECK(Stat("compact_count") - before);
  const VALUE info = CallKw(rb_mGC, "verify_compaction_references",
                            Map(Sym("double_heap"), true, Sym("toward"), Sym("empty")));
  CHECK(Call(Call(info, "dig", Sym("moved"), Sym("T_STRING")), ">", 1000));
  CHECK(rb_equal(info, Call(rb_mGC, "latest_compact_info")));
  CHECK(Call(rb_mGC, "verify_internal_consistency"));
  CHECK(List(Call(rb_path2class("ObjectSpace"), "_id2ref", id),
             rb_obj_id(rb_ary_entry(kept, 1000)) == id));
}

// Conservative scanning may keep a few of the garbage objects, so nine in ten must go.
void ObjectLifetimes() {
  constexpr long kObjects = 200;
  const VALUE space = rb_path2class("ObjectSpace");
  const VALUE klass = rb_define_class("Counted", rb_cObject);
  const VALUE finalized = rb_ary_new();
  const VALUE finalizer = rb_proc_new(BLOCK(return rb_ary_push(data, first)), finalized);
  const VALUE weak = Call(rb_path2class("ObjectSpace::WeakMap"), "new");
  const VALUE survivor = rb_obj_alloc(klass);
  Call(weak, "[]=", survivor, 7);
  for (long i = 0; i < kObjects; i++) {
    const VALUE object = rb_obj_alloc(klass);
    rb_define_finalizer(object, finalizer);
    Call(weak, "[]=", i, object);
  }
  Call(rb_mGC, "start");
  CHECK(RARRAY_LEN(finalized) > kObjects * 9 / 10);
  CHECK(Call(CallWith(BLOCK(return Qnil), space, "each_object", klass), "<", kObjects / 10));
  CHECK(List(Call(Call(weak, "size"), "<", kObjects / 10), Call(weak, "[]", survivor)));
  CHECK(rb_rescue(
      STEP(return Call(rb_path2class("ObjectSpace"), "_id2ref", data)), rb_ary_entry(finalized, 0),
      +[](VALUE, VALUE error) {
        return Call(Call(error, "message"), "end_with?", "recycled object");
      },
      Qnil));
  for (const VALUE value : {Qnil, Qtrue, Qfalse, V(-5), V(1.5), Sym("each"), survivor}) {
    CHECK(Call(space, "_id2ref", rb_obj_id(value)) == value);
  }
  CHECK(rb_define_finalizer(V(1), finalizer));
  CHECK(rb_define_finalizer(survivor, V(1)));
  CHECK(ShapeOf(
      Call(Call(space, "count_objects"), "slice", Sym("TOTAL"), Sym("FREE"), Sym("T_ARRAY"))));
  rb_define_finalizer(survivor,
                      rb_proc_new(BLOCK(CHECK(V("finalized at exit")); return Qnil), Qnil));
  rb_gc_register_mark_object(survivor);
  rb_set_end_proc([](VALUE text) { CHECK(text); }, V("end proc"));
}

void CollectorEvents() {
  static rb_event_flag_t seen = 0;
  const auto record = [](VALUE point, void*) {
    seen |= rb_tracearg_event_flag(rb_tracearg_from_tracepoint(point));
    rb_postponed_job_register_one(
        0, [](void*) { CHECK(V("postponed")); }, nullptr);
  };
  const VALUE point = rb_tracepoint_new(
      Qfalse,
      RUBY_INTERNAL_EVENT_GC_ENTER | RUBY_INTERNAL_EVENT_GC_EXIT | RUBY_INTERNAL_EVENT_GC_END_MARK,
      record, nullptr);
  rb_tracepoint_enable(point);
  Call(rb_mGC, "start");
  rb_tracepoint_disable(point);
  CHECK(List(static_cast<long>(seen), rb_tracepoint_enabled_p(point)));
}

}  // namespace

void GcScript() {
  Statistics();
  Switches();
  Collections();
  Compactions();
  CollectorEvents();
  ObjectLifetimes();
}

}  // namespace ghostheap::testing
