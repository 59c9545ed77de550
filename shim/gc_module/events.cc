#include "shim/gc_module/events.h"

#include <chrono>
#include <utility>

#include "ghostheap/gc.h"
#include "shim/gc_module/finalizers.h"
#include "shim/gc_module/layouts.h"
#include "shim/gc_module/native_memory.h"
#include "shim/gc_module/profiler.h"
#include "shim/gc_module/vm_lock.h"

namespace ghostheap::gc_module {
namespace {

class PauseClock {
 public:
  void Start() { since_ = std::chrono::steady_clock::now(); }

  // Books the time since the last call, or since the start, to the phase that the heap was in.
  void Book() {
    const auto begin = since_;
    Start();
    const auto elapsed = static_cast<uint64_t>(std::chrono::nanoseconds(since_ - begin).count());
    ProfileTime(elapsed);
    if (is_measuring) (is_marking ? times_.marking_ns : times_.sweeping_ns) += elapsed;
  }

  const PauseTimes& times() const { return times_; }

  bool is_measuring = true;
  bool is_marking = false;

 private:
  std::chrono::steady_clock::time_point since_;
  PauseTimes times_;
};

PauseClock pause_clock;
uint64_t free_listener = 0;

void OnPauseEvent(const gh_event* happening, void* /*context*/) {
  switch (happening->kind) {
    case GH_EVENT_ENTER:
      rb_gc_event_hook(kFalse, event::kEnter);
      return pause_clock.Start();
    case GH_EVENT_START:
      pause_clock.Book();
      pause_clock.is_marking = true;
      ForgetNewZombies();
      ProfileStart();
      return rb_gc_event_hook(kFalse, event::kStart);
    case GH_EVENT_END_MARK:
      pause_clock.Book();
      pause_clock.is_marking = false;
      return rb_gc_event_hook(kFalse, event::kEndMark);
    case GH_EVENT_END_SWEEP:
      ProfileHeap();
      return rb_gc_event_hook(kFalse, event::kEndSweep);
    default:
      ReportNativeMemory();
      pause_clock.Book();
      return rb_gc_event_hook(kFalse, event::kExit);
  }
}

// A zombie's object has had its event.
void OnFree(const gh_event* death, void* /*context*/) {
  if (TypeOf(death->object) != Type::kNone) rb_gc_event_hook(death->object, event::kFree);
}

}  // namespace

void ListenToPauses() {
  gh_gc_add_listener(
      GH_EVENT_ENTER | GH_EVENT_EXIT | GH_EVENT_START | GH_EVENT_END_MARK | GH_EVENT_END_SWEEP,
      OnPauseEvent, nullptr);
}

PauseTimes TimeInPauses() { return pause_clock.times(); }

GH_COLLECTOR_ENTRY void rb_gc_impl_set_event_hook(void* /*objspace*/, uint32_t events) {
  if (((events & event::kFree) != 0) == (free_listener != 0)) return;
  const VmLock lock;
  if (free_listener != 0) return gh_gc_remove_listener(std::exchange(free_listener, 0));
  free_listener = gh_gc_add_listener(GH_EVENT_FREE, OnFree, nullptr);
}

GH_COLLECTOR_ENTRY void rb_gc_impl_set_measure_total_time(void* /*objspace*/, Value is_on) {
  pause_clock.is_measuring = IsTruthy(is_on);
}

GH_COLLECTOR_ENTRY bool rb_gc_impl_get_measure_total_time(void* /*objspace*/) {
  return pause_clock.is_measuring;
}

GH_COLLECTOR_ENTRY unsigned long long rb_gc_impl_get_total_time(void* /*objspace*/) {
  return pause_clock.times().total_ns();
}

}  // namespace ghostheap::gc_module
