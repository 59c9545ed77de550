// The shim as the collector's host, and the rb_gc_* functions.

#include <cstdio>
#include <cstdlib>

#include "shim/core/families.h"
#include "shim/core/frame.h"
#include "shim/core/memory.h"
#include "shim/gc/gc.h"

namespace ghostheap::shim {

bool deferred_work_waiting = false;

namespace {

// As the ghostheap command exits when it cannot do its job.
constexpr int kExitCannotStart = 125;

void DescribeObject(VALUE object, gh_description* description, void*) {
  const VALUE klass = VisibleClassOf(object);
  description->klass = klass;
  if (klass != 0) description->class_name = rb_class2name(klass);
  if (IsModuleOrClass(object) && InfoOf(object) != nullptr && !InfoOf(object)->name.empty()) {
    description->name = InfoOf(object)->name.c_str();
  }
}

}  // namespace

void InitHeap() {
  const gh_host host = {.size = sizeof(gh_host),
                        .out_of_memory = [](size_t, void*) { rb_memerror(); },
                        .deferred_ready = [](void*) { deferred_work_waiting = true; },
                        .describe = DescribeObject};
  if (gh_init(&host) != GH_OK) {
    std::fprintf(stderr, "ghostheap: %s\n", gh_last_error());
    std::exit(kExitCannotStart);
  }
}

gh_layout BuiltInLayout(const char* name, ruby_value_type type) {
  return {.size = sizeof(gh_layout),
          .name = name,
          .category = type,
          .references = GH_REFERENCE(gh_data, klass),
          .callback_flags = FL_EXIVAR,
          .mark = MarkGenericVariables};
}

gh_layout_id RegisterLayout(const gh_layout& layout) {
  const gh_layout_id id = gh_layout_register(&layout);
  if (id == 0) rb_bug("%s", gh_last_error());
  return id;
}

void RunDeferredWork() {
  if (gh_during_gc()) return;
  deferred_work_waiting = false;
  const VALUE error = execution->error;
  gh_gc_run_deferred();
  execution->error = error;
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

void rb_gc_mark(VALUE object) { gh_gc_mark(object); }

void rb_gc_mark_movable(VALUE object) { gh_gc_mark_no_pin(object); }

void rb_gc_mark_maybe(VALUE word) { gh_gc_mark_maybe(word); }

void rb_gc_mark_locations(const VALUE* begin, const VALUE* end) {
  if (begin < end) gh_gc_mark_locations(begin, end);
}

VALUE rb_gc_location(VALUE object) { return gh_gc_location(object); }

// The names that these two had when compaction was first proposed.
GH_RUBY_EXPORT void rb_gc_mark_no_pin(VALUE object) { gh_gc_mark_no_pin(object); }

GH_RUBY_EXPORT VALUE rb_gc_new_location(VALUE object) { return gh_gc_location(object); }

// From Ruby 3.3, except that the slot of a dead object becomes Qfalse.
GH_RUBY_EXPORT void rb_gc_mark_weak(VALUE* slot) { gh_gc_mark_weak(slot); }

void rb_gc_register_address(VALUE* address) { gh_gc_register_address(address); }

void rb_global_variable(VALUE* address) { gh_gc_register_address(address); }

void rb_gc_unregister_address(VALUE* address) { gh_gc_unregister_address(address); }

void rb_gc_register_mark_object(VALUE object) {
  if (!RB_SPECIAL_CONST_P(object)) gh_gc_register_mark_object(object);
}

void rb_gc_writebarrier(VALUE parent, VALUE child) { Written(parent, child); }

void rb_gc_writebarrier_unprotect(VALUE object) { gh_gc_writebarrier_unprotect(object); }

// Ruby 3.1 leaves the object to the collector too.
void rb_gc_force_recycle(VALUE) {}

int rb_during_gc() { return gh_during_gc(); }

// Unlike GC.start, this does nothing while collections are disabled.
void rb_gc() {
  if (gh_gc_enable()) {
    gh_gc_disable();
    return;
  }
  gh_gc();
  RunDeferredWork();
}

VALUE rb_gc_start() {
  rb_gc();
  return Qnil;
}

VALUE rb_gc_enable() { return ToBoolean(gh_gc_enable()); }

VALUE rb_gc_disable() { return ToBoolean(gh_gc_disable()); }

size_t rb_gc_count() { return gh_gc_count(); }

void rb_gc_adjust_memory_usage(ssize_t bytes) { gh_gc_adjust_memory_usage(bytes); }
