// Trace points for the collector's events, with which extensions measure pauses, and the jobs that
// they postpone until Ruby may be called.

#include "shim/core/ruby_api.h"

#include <ruby/debug.h>

#include <unordered_map>
#include <utility>

#include "shim/core/define.h"
#include "shim/core/families.h"
#include "shim/core/wrapped.h"

struct rb_trace_arg_struct {
  rb_event_flag_t event;
  VALUE object;
};

namespace ghostheap::shim {
namespace {

constexpr std::pair<rb_event_flag_t, uint32_t> kEventKinds[] = {
    {RUBY_INTERNAL_EVENT_NEWOBJ, GH_EVENT_ALLOCATE},
    {RUBY_INTERNAL_EVENT_FREEOBJ, GH_EVENT_FREE},
    {RUBY_INTERNAL_EVENT_GC_START, GH_EVENT_START},
    {RUBY_INTERNAL_EVENT_GC_END_MARK, GH_EVENT_END_MARK},
    {RUBY_INTERNAL_EVENT_GC_END_SWEEP, GH_EVENT_END_SWEEP},
    {RUBY_INTERNAL_EVENT_GC_ENTER, GH_EVENT_ENTER},
    {RUBY_INTERNAL_EVENT_GC_EXIT, GH_EVENT_EXIT},
};

struct TracePoint {
  static constexpr char kName[] = "tracepoint";

  void (*function)(VALUE, void*) = nullptr;
  void* data = nullptr;
  uint32_t kinds = 0;
  uint64_t listener = 0;
  VALUE self = Qnil;  // a root while it is enabled
  rb_trace_arg_struct argument = {};

  ~TracePoint() { Disable(); }

  void Disable() {
    if (listener == 0) return;
    gh_gc_remove_listener(std::exchange(listener, 0));
    gh_gc_unregister_address(&self);
  }

  void Trace(Tracer) {}
};

VALUE trace_point_class;

// The jobs that rb_postponed_job_register_one has queued, by function.
auto& single_jobs = *new std::unordered_map<void*, void*>();

void RunSingleJob(void* function) {
  reinterpret_cast<rb_postponed_job_func_t>(function)(single_jobs.extract(function).mapped());
}

void DeliverEvent(const gh_event* event, void* context) {
  TracePoint& point = *static_cast<TracePoint*>(context);
  for (const auto& [flag, kind] : kEventKinds) {
    if (kind == event->kind) point.argument = {flag, event->object};
  }
  point.function(point.self, point.data);
  point.argument = {};
}

}  // namespace

void InitTracePoints() {
  trace_point_class = rb_define_class("TracePoint", rb_cObject);
  rb_undef_alloc_func(trace_point_class);
  DefineMethods(trace_point_class, {{"enabled?", rb_tracepoint_enabled_p}});
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_tracepoint_new(VALUE, rb_event_flag_t events, void (*function)(VALUE, void*), void* data) {
  uint32_t kinds = 0;
  for (const auto& [flag, kind] : kEventKinds) {
    if ((events & flag) != 0) kinds |= kind;
    events &= ~flag;
  }
  if (events != 0) rb_raise(rb_eNotImpError, "ghostheap's shim traces only the collector's events");
  const VALUE object = Wrap<TracePoint>(trace_point_class);
  TracePoint& point = Unwrap<TracePoint>(object);
  point.function = function;
  point.data = data;
  point.kinds = kinds;
  return object;
}

VALUE rb_tracepoint_enable(VALUE object) {
  TracePoint& point = Unwrap<TracePoint>(object);
  if (point.listener == 0) {
    point.self = object;
    gh_gc_register_address(&point.self);
    point.listener = gh_gc_add_listener(point.kinds, DeliverEvent, &point);
  }
  return Qundef;
}

VALUE rb_tracepoint_disable(VALUE object) {
  Unwrap<TracePoint>(object).Disable();
  return Qundef;
}

VALUE rb_tracepoint_enabled_p(VALUE object) {
  return ToBoolean(Unwrap<TracePoint>(object).listener != 0);
}

rb_trace_arg_t* rb_tracearg_from_tracepoint(VALUE object) {
  TracePoint& point = Unwrap<TracePoint>(object);
  if (point.argument.event == 0) rb_raise(rb_eRuntimeError, "access from outside");
  return &point.argument;
}

rb_event_flag_t rb_tracearg_event_flag(rb_trace_arg_t* argument) { return argument->event; }

VALUE rb_tracearg_object(rb_trace_arg_t* argument) {
  if (argument->object == GH_NULL) rb_raise(rb_eRuntimeError, "not supported by this event");
  return argument->object;
}

int rb_postponed_job_register(unsigned int, rb_postponed_job_func_t function, void* data) {
  gh_gc_defer(function, data);
  return 1;
}

int rb_postponed_job_register_one(unsigned int flags, rb_postponed_job_func_t function,
                                  void* data) {
  constexpr int kAlreadyQueued = 2;
  void* key = reinterpret_cast<void*>(function);
  if (!single_jobs.emplace(key, data).second) return kAlreadyQueued;
  return rb_postponed_job_register(flags, RunSingleJob, key);
}
