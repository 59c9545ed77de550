// Starting and stopping.

#include <csignal>
#include <cstdlib>
#include <utility>
#include <vector>

#include "shim/boot/boot.h"
#include "shim/core/memory.h"
#include "shim/numeric/numeric.h"
#include "shim/text/text.h"
#include "shim/values/values.h"

#include <ruby/version.h>
#include <ruby/vm.h>

VALUE rb_eEncCompatError;

namespace ghostheap::shim {
namespace {

enum class Phase { kNew, kRunning, kFinished };
Phase phase = Phase::kNew;

struct EndProc {
  void (*function)(VALUE);
  VALUE argument;
};
std::vector<EndProc>& end_procs = *new std::vector<EndProc>();

auto& exit_hooks = *new std::vector<void (*)(ruby_vm_t*)>();

void TraceEndProcs(Tracer trace) {
  for (const EndProc& entry : end_procs) trace.Ambiguous(entry.argument);
}

VALUE AtExit(VALUE) {
  const VALUE proc = rb_block_proc();
  rb_set_end_proc([](VALUE callable) { rb_proc_call(callable, rb_ary_new()); }, proc);
  return proc;
}

void DefineVersionConstants() {
  for (const auto& [name, text] :
       {std::pair{"RUBY_VERSION", GH_RUBY_VERSION}, std::pair{"RUBY_ENGINE", "ghostheap"},
        std::pair{"RUBY_ENGINE_VERSION", gh_version()},
        std::pair{"RUBY_PLATFORM", RUBY_PLATFORM}}) {
    rb_define_global_const(name, rb_obj_freeze(rb_usascii_str_new_cstr(text)));
  }
}

// Extensions expect EPIPE. A handler, unlike SIG_IGN, is not inherited by other programs.
void IgnoreBrokenPipes() {
  struct sigaction action = {};
  if (sigaction(SIGPIPE, nullptr, &action) != 0 || action.sa_handler != SIG_DFL) return;
  action.sa_handler = [](int) {};
  sigaction(SIGPIPE, &action, nullptr);
}

void InitFamilies() {
  InitClassHierarchy();
  InitObjects();
  InitCollections();
  BootText();
  InitNumeric();
  InitText();
  rb_eEncCompatError = rb_define_class_under(rb_cEncoding, "CompatibilityError", rb_eEncodingError);
  InitCalls();
  InitValues();
  InitGcModule();
  InitObjectSpace();
  InitHeapDump();
  InitTracePoints();
  InitThreads();
  InitLoader();
  DefineVersionConstants();
  AddRoots<TraceEndProcs>("end procs");
  DefineModuleFunctions(rb_mKernel, {{"at_exit", AtExit}});
}

// Returns the exit status that an end proc asked for by raising, or else `status`.
int RunEndProcs(int status) {
  while (!end_procs.empty()) {
    const EndProc entry = end_procs.back();
    end_procs.pop_back();
    const int state = Protect([&] { entry.function(entry.argument); });
    if (state != kNoJump) status = ReportUncaughtJump(state);
  }
  return status;
}

}  // namespace
}  // namespace ghostheap::shim

using namespace ghostheap::shim;

// The collector finds the bounds of each stack itself, and there is nothing else to prepare.
void ruby_init_stack(volatile VALUE*) {}

void ruby_sysinit(int*, char***) {}

// The built-in objects all survive, so collecting among them would only cost time under stress.
int ruby_setup() {
  if (phase != Phase::kNew) return 0;
  phase = Phase::kRunning;
  MarkChildProcesses();
  IgnoreBrokenPipes();
  InitHeap();
  AttachMainThread();
  gh_gc_disable();
  InitFamilies();
  FinishBuiltInMethods();
  gh_gc_enable();
  return 0;
}

void ruby_init() { ruby_setup(); }

void rb_set_end_proc(void (*function)(VALUE), VALUE argument) {
  end_procs.push_back({function, argument});
}

void ruby_vm_at_exit(void (*hook)(ruby_vm_t*)) { exit_hooks.push_back(hook); }

// `state` is what rb_protect gave. As on CRuby, an exception that was left in $! decides the status
// even if `state` is 0, though it is then not printed.
int ruby_cleanup(int state) {
  if (phase != Phase::kRunning) return state;
  phase = Phase::kFinished;
  const VALUE error = rb_errinfo();
  int status = RunEndProcs(state != kNoJump || !NIL_P(error) ? EXIT_FAILURE : EXIT_SUCCESS);
  rb_set_errinfo(error);
  if (RTEST(rb_obj_is_kind_of(error, rb_eSystemExit))) state = kJumpRaise;
  if (state != kNoJump) status = ReportUncaughtJump(state);
  StopOtherThreads();
  gh_finalize_all();
  while (!exit_hooks.empty()) {
    const auto hook = exit_hooks.back();
    exit_hooks.pop_back();
    hook(nullptr);
  }
  return status;
}

void ruby_finalize() { ruby_cleanup(0); }

void ruby_stop(int state) { std::exit(ruby_cleanup(state)); }

// There is one Ractor, so every extension is safe in it.
void rb_ext_ractor_safe(bool) {}
