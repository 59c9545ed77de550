// The module's start and end, and forks.

#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "ghostheap/ghostheap.h"
#include "ghostheap/vm.h"
#include "shim/gc_module/control.h"
#include "shim/gc_module/events.h"
#include "shim/gc_module/finalizers.h"
#include "shim/gc_module/heap_limit.h"
#include "shim/gc_module/layouts.h"
#include "shim/gc_module/parameters.h"
#include "shim/gc_module/profiler.h"
#include "shim/gc_module/statistics.h"
#include "shim/gc_module/torture.h"
#include "shim/gc_module/vm_lock.h"

namespace ghostheap::gc_module {
namespace {

// Another series asks for other functions, and would fail on the first with a message of its own.
[[gnu::constructor]] void RefuseOtherSeries() {
  if (ruby_api_version[0] == kSeries[0] && ruby_api_version[1] == kSeries[1]) return;
  std::fprintf(stderr,
               "ghostheap: the collector is for Ruby %d.%d, and this is Ruby %d.%d. Unset "
               "RUBY_GC_LIBRARY, or use a Ruby %d.%d that was built with --with-modular-gc.\n",
               kSeries[0], kSeries[1], ruby_api_version[0], ruby_api_version[1], kSeries[0],
               kSeries[1]);
  _exit(EXIT_FAILURE);
}

}  // namespace

// The process has one heap, so Ruby's handle for it is never looked into.
GH_COLLECTOR_ENTRY void* rb_gc_impl_objspace_alloc() {
  gh_host host = {};
  host.size = sizeof host;
  host.deferred_ready = [](void* /*context*/) {};
  host.stop_mutators = VmLock::StopOthers;
  host.flags = GH_HOST_OWNS_THREADS;
  host.tag_mask = flag::kType;
  host.cleared_reference = kUndef;
  if (gh_init(&host) != GH_OK) {
    std::fprintf(stderr, "ghostheap: %s\n", gh_last_error());
    _exit(EXIT_FAILURE);
  }
  static char handle;
  return &handle;
}

GH_COLLECTOR_ENTRY void rb_gc_impl_objspace_init(void* /*objspace*/) {
  DisableCollections();  // until the VM has roots
  SetDefaultParameters();
  KeepRoomToRaise();
  RegisterLayouts();
  StartFinalizers();
  ListenToPauses();
}

// Ruby's threads and exit handlers go on freeing memory, and the heap goes with the process.
GH_COLLECTOR_ENTRY void rb_gc_impl_objspace_free(void* /*objspace*/) {}

GH_COLLECTOR_ENTRY void rb_gc_impl_init() {
  DefineControlMethods();
  DefineStatistics();
  DefineProfiler();
  EnableCollections();
}

GH_COLLECTOR_ENTRY void rb_gc_impl_set_params(void* /*objspace*/) {
  ReadRubyParameters();
  StartTortureIfAsked();
}

GH_COLLECTOR_ENTRY const char* rb_gc_impl_active_gc_name() { return "ghostheap"; }

GH_COLLECTOR_ENTRY void rb_gc_impl_before_fork(void* /*objspace*/) {}

GH_COLLECTOR_ENTRY void rb_gc_impl_after_fork(void* /*objspace*/, pid_t child) {
  if (child == 0) gh_gc_after_fork();
}

}  // namespace ghostheap::gc_module
