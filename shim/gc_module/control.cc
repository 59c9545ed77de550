// What a program asks of the collector: collections, compactions, checks and switches.

#include "shim/gc_module/control.h"

#include <malloc.h>

#include "ghostheap/ghostheap.h"
#include "ghostheap/vm.h"
#include "shim/gc_module/consistency.h"
#include "shim/gc_module/finalizers.h"
#include "shim/gc_module/parameters.h"
#include "shim/gc_module/statistics.h"
#include "shim/gc_module/vm_lock.h"
#include "shim/gc_module/walks.h"

namespace ghostheap::gc_module {
namespace {

constexpr char kAllowFullMark[] = "rgengc_allow_full_mark";

// What GC.stress was given, which is an immediate or else only truthy.
Value stress_mode = kFalse;

void Set(const char* setting, uint64_t value) {
  const VmLock lock;
  gh_config_set(setting, value);
}

void CollectAndFinalize(uint32_t options) {
  CollectNow(options);
  if (!gh_during_gc()) RunZombies();
}

Value Compact(Value /*gc*/) {
  CollectAndFinalize(GH_GC_DEFAULT | GH_GC_COMPACT);
  return CompactionCounts();
}

Value AutoCompact(Value /*gc*/) { return Boolean(IsOn("auto_compact")); }

Value SetAutoCompact(Value /*gc*/, Value mode) {
  Set("auto_compact", IsTruthy(mode) ? 1 : 0);
  return mode;
}

uint32_t VerifierOptions(int count, const Value* arguments) {
  const int keyword_hashes = rb_keyword_given_p() != 0 ? 1 : 0;
  if (count != keyword_hashes) rb_error_arity(count - keyword_hashes, 0, 0);
  const std::array keywords = {rb_intern("toward"), rb_intern("double_heap"),
                               rb_intern("expand_heap")};
  std::array<Value, keywords.size()> values = {};
  rb_get_kwargs(count != 0 ? arguments[0] : kNil, keywords.data(), 0, keywords.size(),
                values.data());
  const auto is_given = [](Value value) { return value != kUndef && IsTruthy(value); };
  const auto [toward, double_heap, expand_heap] = values;
  return (toward == SymbolNamed("empty") ? uint32_t{GH_VERIFY_TOWARD_EMPTY} : 0) |
         (is_given(double_heap) || is_given(expand_heap) ? uint32_t{GH_VERIFY_EXPAND_HEAP} : 0);
}

// The collection before it lets finalizers run, and mends what a missing barrier has left.
Value VerifyCompactionReferences(int count, const Value* arguments, Value /*gc*/) {
  const uint32_t options = VerifierOptions(count, arguments);
  CollectAndFinalize(GH_GC_DEFAULT);
  RaiseUnlessCompactionHolds(options);
  RunZombies();
  return CompactionCounts();
}

Value VerifyInternalConsistency(Value /*gc*/) {
  RaiseUnlessConsistent();
  return kNil;
}

}  // namespace

void DisableCollections() {
  are_collections_enabled = false;
  gh_gc_disable_at_once();
}

void EnableCollections() {
  gh_gc_enable();
  are_collections_enabled = true;
}

void CollectNow(uint32_t options) {
  const VmLock lock;
  if (!gh_during_gc()) gh_gc_start(options);
}

void DefineControlMethods() {
  DefineMethod(rb_mGC, "compact", Compact);
  DefineMethod(rb_mGC, "auto_compact", AutoCompact);
  DefineMethod(rb_mGC, "auto_compact=", SetAutoCompact);
  DefineMethod(rb_mGC, "verify_compaction_references", VerifyCompactionReferences);
  DefineMethod(rb_mGC, "verify_internal_consistency", VerifyInternalConsistency);
}

GH_COLLECTOR_ENTRY void rb_gc_impl_start(void* /*objspace*/, bool full_mark, bool immediate_mark,
                                         bool immediate_sweep, bool compact) {
  if (compact) return CollectAndFinalize(GH_GC_DEFAULT | GH_GC_COMPACT);
  const bool is_major =
      full_mark || (IsOn("automatic_major") && LatestCollection().need_major_by != nullptr);
  CollectAndFinalize((is_major ? uint32_t{GH_GC_FULL_MARK} : 0) |
                     (immediate_mark ? uint32_t{GH_GC_IMMEDIATE_MARK} : 0) |
                     (immediate_sweep ? uint32_t{GH_GC_IMMEDIATE_SWEEP} : 0));
}

// Process.warmup.
GH_COLLECTOR_ENTRY void rb_gc_impl_prepare_heap(void* /*objspace*/) {
  EachObject(rb_gc_prepare_heap_process_object);
  CollectAndFinalize(GH_GC_DEFAULT | GH_GC_COMPACT | GH_GC_TENURE);
  malloc_trim(0);
}

GH_COLLECTOR_ENTRY bool rb_gc_impl_during_gc_p(void* /*objspace*/) { return gh_during_gc(); }

GH_COLLECTOR_ENTRY bool rb_gc_impl_gc_enabled_p(void* /*objspace*/) {
  return AreCollectionsEnabled();
}

GH_COLLECTOR_ENTRY void rb_gc_impl_gc_enable(void* /*objspace*/) { EnableCollections(); }

GH_COLLECTOR_ENTRY void rb_gc_impl_gc_disable(void* /*objspace*/, bool finishes_collection) {
  if (finishes_collection) {
    const VmLock lock;
    if (!gh_during_gc()) gh_gc_finish();
  }
  DisableCollections();
}

GH_COLLECTOR_ENTRY void rb_gc_impl_stress_set(void* /*objspace*/, Value mode) {
  constexpr uint64_t kRubysFlags =
      (GH_STRESS_NO_MAJOR | GH_STRESS_NO_IMMEDIATE_SWEEP | GH_STRESS_FULL_MARK_AFTER_MALLOC) >> 1;
  const uint64_t flags =
      IsFixnum(mode) ? static_cast<uint64_t>(FixnumValue(mode)) & kRubysFlags : 0;
  stress_mode = GH_IS_IMMEDIATE(mode) ? mode : kTrue;
  is_stressed = IsTruthy(mode);
  Set("stress", IsTruthy(mode) ? GH_STRESS_ON | flags << 1 : 0);
}

GH_COLLECTOR_ENTRY Value rb_gc_impl_stress_get(void* /*objspace*/) { return stress_mode; }

GH_COLLECTOR_ENTRY Value rb_gc_impl_config_get(void* /*objspace*/) {
  const Value config = rb_hash_new();
  rb_hash_aset(config, SymbolNamed(kAllowFullMark), Boolean(IsOn("automatic_major")));
  return config;
}

GH_COLLECTOR_ENTRY void rb_gc_impl_config_set(void* /*objspace*/, Value config) {
  if (!HasType(config, Type::kHash)) rb_raise(rb_eArgError, "expected keyword arguments");
  const Value allows = rb_hash_lookup2(config, SymbolNamed(kAllowFullMark), kUndef);
  if (allows != kUndef) Set("automatic_major", IsTruthy(allows) ? 1 : 0);
}

}  // namespace ghostheap::gc_module
