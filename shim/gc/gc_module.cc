// The GC module.

#include <cstring>
#include <string>

#include "shim/core/define.h"
#include "shim/core/families.h"
#include "shim/core/memory.h"
#include "shim/gc/gc.h"

namespace ghostheap::shim {
namespace {

constexpr uint64_t kRubyStressFlags =
    GH_STRESS_NO_MAJOR | GH_STRESS_NO_IMMEDIATE_SWEEP | GH_STRESS_FULL_MARK_AFTER_MALLOC;

// GC.count after the latest collection that a method of this module asked for.
uint64_t latest_requested_collection = 0;
bool stress_is_integer = false;

uint64_t Setting(const char* name) {
  uint64_t value = 0;
  gh_config_get(name, &value);
  return value;
}

VALUE SetSwitch(const char* name, VALUE flag) {
  if (gh_config_set(name, RTEST(flag)) != GH_OK) rb_raise(rb_eArgError, "%s", gh_last_error());
  return flag;
}

VALUE Metric(const char* key) {
  uint64_t value = 0;
  gh_gc_metric(key, &value);
  return ULL2NUM(value);
}

template <size_t kCount>
void ReadKeywords(int argc, const VALUE* argv, const ID (&names)[kCount], VALUE (&values)[kCount]) {
  VALUE keywords = Qnil;
  rb_scan_args(argc, argv, ":", &keywords);
  rb_get_kwargs(keywords, names, 0, kCount, values);
}

void FinishRequest() {
  latest_requested_collection = gh_gc_count();
  RunDeferredWork();
}

// Answers as GC.stat does: one value for a Symbol, else all of them in the given or a new Hash.
template <typename KeyAt, typename ValueOf>
VALUE AnswerQuery(VALUE query, KeyAt key_at, ValueOf value_of) {
  if (NIL_P(query)) query = rb_hash_new();
  if (!SYMBOL_P(query) && !RB_TYPE_P(query, T_HASH)) {
    rb_raise(rb_eTypeError, "non-hash or symbol given");
  }
  for (size_t i = 0; const char* key = key_at(i); i++) {
    if (!SYMBOL_P(query)) {
      rb_hash_aset(query, SymbolNamed(key), value_of(i, key));
    } else if (std::strcmp(key, rb_id2name(SYM2ID(query))) == 0) {
      return value_of(i, key);
    }
  }
  if (SYMBOL_P(query)) rb_raise(rb_eArgError, "unknown key: %" PRIsVALUE, query);
  return query;
}

// All values are read first: filling the Hash may collect, and they must agree with each other.
template <typename Read>
VALUE AnswerCounters(VALUE query, const char* (*key_at)(size_t), Read read) {
  constexpr size_t kMostCounters = 128;
  uint64_t values[kMostCounters];
  const auto bounded_key_at = [&](size_t i) { return i < kMostCounters ? key_at(i) : nullptr; };
  for (size_t i = 0; !SYMBOL_P(query) && bounded_key_at(i) != nullptr; i++) {
    read(key_at(i), &values[i]);
  }
  return AnswerQuery(query, bounded_key_at, [&](size_t i, const char* key) {
    if (SYMBOL_P(query)) read(key, &values[i]);
    return ULL2NUM(values[i]);
  });
}

VALUE Statistics(VALUE query) { return AnswerCounters(query, gh_gc_stat_key, gh_gc_stat); }

VALUE PoolStatistics(size_t pool, VALUE query) {
  return AnswerCounters(query, gh_gc_stat_heap_key, [pool](const char* key, uint64_t* value) {
    gh_gc_stat_heap(pool, key, value);
  });
}

VALUE HeapStatistics(int argc, const VALUE* argv, VALUE) {
  VALUE pool = Qnil;
  VALUE query = Qnil;
  rb_scan_args(argc, argv, "02", &pool, &query);
  if (FIXNUM_P(pool)) {
    if (FIX2ULONG(pool) >= GH_POOL_COUNT) rb_raise(rb_eArgError, "size pool index out of range");
    return PoolStatistics(FIX2ULONG(pool), query);
  }
  if (!NIL_P(pool)) rb_raise(rb_eTypeError, "heap_name must be nil or an Integer");
  if (NIL_P(query)) query = rb_hash_new();
  if (!RB_TYPE_P(query, T_HASH)) rb_raise(rb_eTypeError, "non-hash given");
  for (size_t i = 0; i < GH_POOL_COUNT; i++) {
    rb_hash_aset(query, SIZET2NUM(i), PoolStatistics(i, rb_hash_lookup(query, SIZET2NUM(i))));
  }
  return query;
}

VALUE LatestCompactInfo(VALUE) {
  static constexpr std::pair<const char*, uint64_t gh_compact_info::*> kCounts[] = {
      {"considered", &gh_compact_info::considered},
      {"moved", &gh_compact_info::moved},
      {"moved_up", &gh_compact_info::moved_up},
      {"moved_down", &gh_compact_info::moved_down},
  };
  gh_compact_info by_type[GH_CATEGORY_COUNT] = {};
  for (uint32_t type = 0; type < GH_CATEGORY_COUNT; type++) {
    by_type[type].size = sizeof(gh_compact_info);
    gh_gc_latest_compact_info(type, &by_type[type]);
  }
  const VALUE result = rb_hash_new();
  for (const auto& [name, count] : kCounts) {
    const VALUE counts = rb_hash_aset(result, SymbolNamed(name), rb_hash_new());
    for (uint32_t type = 0; type < GH_CATEGORY_COUNT; type++) {
      if (by_type[type].*count == 0) continue;
      rb_hash_aset(counts, SymbolOfType(type), ULL2NUM(by_type[type].*count));
    }
  }
  return result;
}

VALUE Compact(VALUE self) {
  gh_gc_compact();
  const VALUE info = LatestCompactInfo(self);
  FinishRequest();
  return info;
}

// Runs one of the collector's verifiers, and raises its faults as one RuntimeError.
template <typename Verify>
void RunVerifier(Verify verify) {
  static auto& faults = *new std::string();
  constexpr size_t kLongestReport = 4000;
  faults.clear();
  const gh_status status = verify([](VALUE, VALUE, const char* message, void*) {
    if (faults.size() < kLongestReport) faults.append(faults.empty() ? "" : "\n").append(message);
  });
  if (status == GH_OK) return;
  rb_raise(status == GH_OUT_OF_MEMORY ? rb_eNoMemError : rb_eRuntimeError, "%s",
           faults.empty() ? gh_last_error() : faults.c_str());
}

VALUE VerifyCompactionReferences(int argc, const VALUE* argv, VALUE self) {
  VALUE given[3];
  ReadKeywords(argc, argv,
               {rb_intern("toward"), rb_intern("double_heap"), rb_intern("expand_heap")}, given);
  uint32_t options = given[0] == SymbolNamed("empty") ? GH_VERIFY_TOWARD_EMPTY : 0;
  if (given[1] != Qundef && RTEST(given[1])) options |= GH_VERIFY_DOUBLE_HEAP;
  if (given[2] != Qundef && RTEST(given[2])) options |= GH_VERIFY_EXPAND_HEAP;
  RunVerifier([&](gh_problem_function report) {
    return gh_gc_verify_compaction_references(options, report, nullptr);
  });
  const VALUE info = LatestCompactInfo(self);
  FinishRequest();
  return info;
}

VALUE VerifyInternalConsistency(VALUE) {
  RunVerifier([](gh_problem_function report) {
    return gh_gc_verify_internal_consistency(report, nullptr);
  });
  return Qnil;
}

VALUE Stress(VALUE) {
  const uint64_t bits = Setting("stress");
  if ((bits & GH_STRESS_ON) == 0) return Qfalse;
  const uint64_t flags = bits & kRubyStressFlags;
  return stress_is_integer || flags != 0 ? ULL2NUM(flags >> 1) : Qtrue;
}

// Moving everything is the environment's choice, and outlasts a program's own use of GC.stress.
VALUE SetStress(VALUE, VALUE flag) {
  static const uint64_t kMoveAll = Setting("stress") & GH_STRESS_MOVE_ALL;
  stress_is_integer = FIXNUM_P(flag);
  const uint64_t flags = stress_is_integer ? FIX2ULONG(flag) << 1 & kRubyStressFlags : 0;
  gh_config_set("stress", RTEST(flag) ? GH_STRESS_ON | flags | kMoveAll : 0);
  return flag;
}

VALUE OptionalArgument(int argc, const VALUE* argv) {
  return rb_check_arity(argc, 0, 1) == 1 ? argv[0] : Qnil;
}

void DefineGcConstants() {
  const VALUE constants = rb_hash_new();
  const auto add = [&](const char* name, VALUE value) {
    rb_hash_aset(constants, SymbolNamed(name), value);
  };
  add("DEBUG", Qfalse);
  add("RVALUE_SIZE", INT2FIX(GH_MIN_SLOT_SIZE));
  add("HEAP_PAGE_OBJ_LIMIT", LONG2NUM(NUM2LONG(Metric("page_bytes")) / GH_MIN_SLOT_SIZE));
  add("HEAP_PAGE_BITMAP_SIZE", Metric("page_bitmap_bytes"));
  add("HEAP_PAGE_SIZE", Metric("page_bytes"));
  add("SIZE_POOL_COUNT", INT2FIX(GH_POOL_COUNT));
  add("RVARGC_MAX_ALLOCATE_SIZE", INT2FIX(GH_MAX_SLOT_SIZE));
  rb_define_const(rb_mGC, "INTERNAL_CONSTANTS", rb_obj_freeze(constants));

  const VALUE options = rb_ary_new();
  for (const char* name : {"USE_RGENGC", "RGENGC_ESTIMATE_OLDMALLOC", "CALC_EXACT_MALLOC_SIZE",
                           "GC_ENABLE_INCREMENTAL_MARK", "GC_ENABLE_LAZY_SWEEP"}) {
    rb_ary_push(options, rb_obj_freeze(rb_usascii_str_new_cstr(name)));
  }
  rb_define_const(rb_mGC, "OPTS", rb_obj_freeze(options));
}

}  // namespace

VALUE SymbolOfType(unsigned type) {
  static constexpr const char* kNames[] = {
      "T_NONE",   "T_OBJECT", "T_CLASS",   "T_MODULE",   "T_FLOAT",  "T_STRING",
      "T_REGEXP", "T_ARRAY",  "T_HASH",    "T_STRUCT",   "T_BIGNUM", "T_FILE",
      "T_DATA",   "T_MATCH",  "T_COMPLEX", "T_RATIONAL",
  };
  if (type == T_IMEMO) return SymbolNamed("T_IMEMO");
  return type < std::size(kNames) ? SymbolNamed(kNames[type]) : Qnil;
}

// An option that was not given is Qundef, which counts as true.
VALUE StartCollection(int argc, const VALUE* argv, VALUE) {
  VALUE given[3];
  ReadKeywords(argc, argv,
               {rb_intern("full_mark"), rb_intern("immediate_mark"), rb_intern("immediate_sweep")},
               given);
  uint32_t options = RTEST(given[0]) ? GH_GC_FULL_MARK : 0;
  if (RTEST(given[1])) options |= GH_GC_IMMEDIATE_MARK;
  if (RTEST(given[2])) options |= GH_GC_IMMEDIATE_SWEEP;
  gh_gc_start(options);
  FinishRequest();
  return Qnil;
}

void InitGcModule() {
  InitNativeMemory();
  DefineGcConstants();
  DefineMethods(rb_mGC, {{"garbage_collect", StartCollection}});
  DefineSingletonMethods(
      rb_mGC,
      {
          {"start", StartCollection},
          {"enable", [](VALUE) { return rb_gc_enable(); }},
          {"disable", [](VALUE) { return rb_gc_disable(); }},
          {"count", [](VALUE) { return SIZET2NUM(rb_gc_count()); }},
          {"stress", Stress},
          {"stress=", SetStress},
          {"stat", [](int argc, const VALUE* argv,
                      VALUE) { return Statistics(OptionalArgument(argc, argv)); }},
          {"stat_heap", HeapStatistics},
          {"latest_gc_info",
           [](int argc, const VALUE* argv, VALUE) {
             return rb_gc_latest_gc_info(OptionalArgument(argc, argv));
           }},
          {"compact", Compact},
          {"latest_compact_info", LatestCompactInfo},
          {"auto_compact", [](VALUE) { return ToBoolean(Setting("auto_compact") != 0); }},
          {"auto_compact=", [](VALUE, VALUE flag) { return SetSwitch("auto_compact", flag); }},
          {"measure_total_time",
           [](VALUE) { return ToBoolean(Setting("measure_total_time") != 0); }},
          {"measure_total_time=",
           [](VALUE, VALUE flag) { return SetSwitch("measure_total_time", flag); }},
          {"total_time", [](VALUE) { return Metric("total_time_ns"); }},
          {"malloc_allocated_size", [](VALUE) { return Metric("malloc_allocated_size"); }},
          {"malloc_allocations", [](VALUE) { return Metric("malloc_allocations"); }},
          {"verify_compaction_references", VerifyCompactionReferences},
          {"verify_internal_consistency", VerifyInternalConsistency},
          {"using_rvargc?", [](VALUE) { return Qtrue; }},
      });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

size_t rb_gc_stat(VALUE query) {
  const VALUE answer = Statistics(NIL_P(query) ? Qfalse : query);
  return SYMBOL_P(query) ? NUM2SIZET(answer) : 0;
}

VALUE rb_gc_latest_gc_info(VALUE query) {
  gh_gc_info info = {.size = sizeof(gh_gc_info)};
  gh_gc_latest_gc_info(&info);
  if (gh_gc_count() != 0 && gh_gc_count() == latest_requested_collection) info.gc_by = "method";
  const auto optional = [](const char* name) { return name != nullptr ? SymbolNamed(name) : Qnil; };
  static constexpr const char* kKeys[] = {"major_by",        "gc_by", "have_finalizer",
                                          "immediate_sweep", "state", nullptr};
  const VALUE values[] = {optional(info.major_by), optional(info.gc_by),
                          ToBoolean(info.have_finalizer), ToBoolean(info.immediate_sweep),
                          optional(info.state)};
  return AnswerQuery(
      query, [](size_t i) { return kKeys[i]; }, [&](size_t i, const char*) { return values[i]; });
}
