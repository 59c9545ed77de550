// GC.stat and its relatives, with the keys of Ruby's own collector.

#include "shim/gc_module/statistics.h"

#include <cstring>
#include <span>

#include "ghostheap/ghostheap.h"
#include "shim/gc_module/events.h"
#include "shim/gc_module/finalizers.h"
#include "shim/gc_module/layouts.h"
#include "shim/gc_module/native_memory.h"
#include "shim/gc_module/vm_lock.h"

namespace ghostheap::gc_module {
namespace {

constexpr uint64_t kNanosecondsPerMillisecond = 1'000'000;

uint64_t PoolFigure(size_t pool, const char* name) {
  uint64_t value = 0;
  if (gh_gc_pool_metric(pool, name, &value) != GH_OK) gh_gc_stat_heap(pool, name, &value);
  return value;
}

uint64_t PoolSlots(size_t pool) { return PoolFigure(pool, "heap_eden_slots"); }
uint64_t PoolAllocations(size_t pool) { return PoolFigure(pool, "total_objects"); }
uint64_t PoolObjects(size_t pool) { return PoolFigure(pool, "live_objects") - SpentZombies(pool); }
uint64_t PoolFrees(size_t pool) { return PoolAllocations(pool) - PoolObjects(pool); }

uint64_t Total(uint64_t (*of_pool)(size_t)) {
  uint64_t total = 0;
  for (size_t pool = 0; pool < GH_POOL_COUNT; ++pool) total += of_pool(pool);
  return total;
}

struct Figure {
  const char* key;
  uint64_t (*read)(size_t pool) = nullptr;  // null if the heap has it by that key
  // A hook may ask by key inside the collector, where no Symbol can be made.
  Value symbol = kUndef;
};

#define GH_FIGURE(key, expression)                                           \
  Figure {                                                                   \
    key, []([[maybe_unused]] size_t pool) -> uint64_t { return expression; } \
  }

std::array heap_figures = {
    GH_FIGURE("count", gh_gc_count()),
    GH_FIGURE("time", TimeInPauses().total_ns() / kNanosecondsPerMillisecond),
    GH_FIGURE("marking_time", TimeInPauses().marking_ns / kNanosecondsPerMillisecond),
    GH_FIGURE("sweeping_time", TimeInPauses().sweeping_ns / kNanosecondsPerMillisecond),
    Figure{"heap_allocated_pages"},
    GH_FIGURE("heap_empty_pages", HeapFigure("heap_tomb_pages")),
    GH_FIGURE("heap_allocatable_slots",
              HeapFigure("heap_allocatable_pages") * (HeapFigure("page_bytes") / GH_MIN_SLOT_SIZE)),
    GH_FIGURE("heap_available_slots", Total(PoolSlots)),
    GH_FIGURE("heap_live_slots", Total(PoolObjects) - WaitingZombies()),
    GH_FIGURE("heap_free_slots", Total(PoolSlots) - Total(PoolObjects)),
    GH_FIGURE("heap_final_slots", WaitingZombies()),
    Figure{"heap_marked_slots"},
    Figure{"heap_eden_pages"},
    Figure{"total_allocated_pages"},
    Figure{"total_freed_pages"},
    GH_FIGURE("total_allocated_objects", Total(PoolAllocations)),
    GH_FIGURE("total_freed_objects", Total(PoolFrees)),
    Figure{"malloc_increase_bytes"},
    Figure{"malloc_increase_bytes_limit"},
    Figure{"minor_gc_count"},
    Figure{"major_gc_count"},
    Figure{"compact_count"},
    Figure{"read_barrier_faults"},
    Figure{"total_moved_objects"},
    Figure{"remembered_wb_unprotected_objects"},
    Figure{"remembered_wb_unprotected_objects_limit"},
    Figure{"old_objects"},
    Figure{"old_objects_limit"},
    Figure{"oldmalloc_increase_bytes"},
    Figure{"oldmalloc_increase_bytes_limit"},
};

#define GH_POOL_FIGURE(key) GH_FIGURE(key, PoolFigure(pool, key))

std::array pool_figures = {
    GH_POOL_FIGURE("slot_size"),
    GH_POOL_FIGURE("heap_eden_slots"),
    GH_POOL_FIGURE("heap_eden_pages"),
    GH_POOL_FIGURE("total_allocated_pages"),
    GH_POOL_FIGURE("force_major_gc_count"),
    GH_POOL_FIGURE("force_incremental_marking_finish_count"),
    Figure{"total_allocated_objects", PoolAllocations},
    Figure{"total_freed_objects", PoolFrees},
};

#undef GH_POOL_FIGURE
#undef GH_FIGURE

// Fills a Hash, or returns the figure of a Symbol, or else kUndef. All are read at one moment.
template <size_t kCount>
Value Answer(const std::array<Figure, kCount>& figures, size_t pool, Value question) {
  const bool wants_all = HasType(question, Type::kHash);
  std::array<uint64_t, kCount> values = {};
  Holding<VmLock>([&] {
    ReportNativeMemory();
    for (size_t i = 0; i < kCount; ++i) {
      if (!wants_all && figures[i].symbol != question) continue;
      values[i] = figures[i].read != nullptr ? figures[i].read(pool) : HeapFigure(figures[i].key);
    }
  });
  for (size_t i = 0; i < kCount; ++i) {
    if (figures[i].symbol == question) return rb_ull2inum(values[i]);
    if (wants_all) rb_hash_aset(question, figures[i].symbol, rb_ull2inum(values[i]));
  }
  return wants_all ? question : kUndef;
}

Value SymbolOrNil(const char* name) { return name != nullptr ? SymbolNamed(name) : kNil; }

// Ruby has one entry for GC.start and for its C function.
Value CauseOf(const gh_gc_info& info) {
  return info.gc_by != nullptr && std::strcmp(info.gc_by, "capi") == 0 ? SymbolNamed("method")
                                                                       : SymbolOrNil(info.gc_by);
}

Value LockedFigure(const char* name) {
  return rb_ull2inum(Holding<VmLock>([&] { return HeapFigure(name); }));
}

struct Fact {
  const char* key;
  Value (*read)(const gh_gc_info& info);
};

constexpr Fact kFacts[] = {
    {"major_by", [](const gh_gc_info& info) { return SymbolOrNil(info.major_by); }},
    {"need_major_by", [](const gh_gc_info& info) { return SymbolOrNil(info.need_major_by); }},
    {"gc_by", CauseOf},
    {"have_finalizer", [](const gh_gc_info& info) { return Boolean(info.have_finalizer); }},
    {"immediate_sweep", [](const gh_gc_info& info) { return Boolean(info.immediate_sweep); }},
    {"state", [](const gh_gc_info& info) { return SymbolNamed(info.state); }},
    {"weak_references_count", [](const gh_gc_info&) { return LockedFigure("weak_references"); }},
    {"retained_weak_references_count",
     [](const gh_gc_info&) { return LockedFigure("retained_weak_references"); }},
};

Value Answer(const gh_gc_info& info, Value question) {
  const bool wants_all = HasType(question, Type::kHash);
  for (const Fact& fact : kFacts) {
    if (SymbolNamed(fact.key) == question) return fact.read(info);
    if (wants_all) rb_hash_aset(question, SymbolNamed(fact.key), fact.read(info));
  }
  return wants_all ? question : kUndef;
}

void InternNames() {
  for (const std::span<Figure> figures :
       {std::span<Figure>(heap_figures), std::span<Figure>(pool_figures)}) {
    for (Figure& figure : figures) figure.symbol = SymbolNamed(figure.key);
  }
  for (const Fact& fact : kFacts) rb_intern(fact.key);
  for (const char* answer : {"nofree", "oldgen", "shady", "force", "oldmalloc", "newobj", "malloc",
                             "method", "stress", "none", "marking", "sweeping"}) {
    rb_intern(answer);
  }
}

void DefineConstants() {
  const uint64_t page_bytes = HeapFigure("page_bytes");
  const std::pair<const char*, uint64_t> numbers[] = {
      {"BASE_SLOT_SIZE", GH_MIN_SLOT_SIZE},
      {"RVALUE_OVERHEAD", 0},
      {"HEAP_PAGE_OBJ_LIMIT", page_bytes / GH_MIN_SLOT_SIZE},
      {"HEAP_PAGE_BITMAP_SIZE", HeapFigure("page_bitmap_bytes")},
      {"HEAP_PAGE_SIZE", page_bytes},
      {"HEAP_COUNT", GH_POOL_COUNT},
      {"RVARGC_MAX_ALLOCATE_SIZE", GH_MAX_SLOT_SIZE},
      {"RVALUE_OLD_AGE", HeapFigure("old_age")}};
  const Value constants = rb_hash_new();
  rb_hash_aset(constants, SymbolNamed("DEBUG"), kFalse);
  for (const auto& [name, number] : numbers)
    rb_hash_aset(constants, SymbolNamed(name), rb_ull2inum(number));
  rb_define_const(rb_mGC, "INTERNAL_CONSTANTS", rb_obj_freeze(constants));

  // Programs look here for generations and for compaction.
  const Value options = rb_ary_new();
  for (const char* name : {"USE_RGENGC", "RGENGC_ESTIMATE_OLDMALLOC", "GC_ENABLE_LAZY_SWEEP",
                           "GC_COMPACTION_SUPPORTED"}) {
    rb_ary_push(options, rb_obj_freeze(rb_usascii_str_new_cstr(name)));
  }
  rb_define_const(rb_mGC, "OPTS", rb_obj_freeze(options));
}

}  // namespace

void DefineStatistics() {
  InternNames();
  DefineConstants();
  DefineMethod(
      rb_mGC, "latest_compact_info", +[](Value /*gc*/) { return CompactionCounts(); });
}

uint64_t HeapFigure(const char* name) {
  uint64_t value = 0;
  if (gh_gc_stat(name, &value) != GH_OK) gh_gc_metric(name, &value);
  return value;
}

uint64_t SlotsInUsedPages() { return Total(PoolSlots); }

gh_gc_info LatestCollection() {
  gh_gc_info info = {};
  info.size = sizeof info;
  const BriefLock lock;
  gh_gc_latest_gc_info(&info);
  info.have_finalizer = HasNewZombies();
  return info;
}

Value DescribeCollection(const gh_gc_info& info) { return Answer(info, rb_hash_new()); }

Value CompactionCounts() {
  // Making the Hashes may start another compaction.
  std::array<gh_compact_info, GH_CATEGORY_COUNT> counts = {};
  Holding<BriefLock>([&] {
    for (uint32_t type = 0; type < counts.size(); ++type) {
      counts[type].size = sizeof counts[type];
      gh_gc_latest_compact_info(type, &counts[type]);
    }
  });
  const std::pair<const char*, uint64_t gh_compact_info::*> kinds[] = {
      {"considered", &gh_compact_info::considered},
      {"moved", &gh_compact_info::moved},
      {"moved_up", &gh_compact_info::moved_up},
      {"moved_down", &gh_compact_info::moved_down}};
  const Value result = rb_hash_new();
  for (const auto& [key, member] : kinds) {
    const Value by_type = rb_hash_new();
    for (uint32_t type = 0; type < counts.size(); ++type) {
      const char* name = NameOf(static_cast<Type>(type));
      if (name == nullptr || counts[type].*member == 0) continue;
      rb_hash_aset(by_type, SymbolNamed(name), rb_ull2inum(counts[type].*member));
    }
    rb_hash_aset(result, SymbolNamed(key), by_type);
  }
  return result;
}

GH_COLLECTOR_ENTRY size_t rb_gc_impl_gc_count(void* /*objspace*/) { return gh_gc_count(); }

GH_COLLECTOR_ENTRY Value rb_gc_impl_stat(void* /*objspace*/, Value question) {
  return Answer(heap_figures, 0, question);
}

GH_COLLECTOR_ENTRY Value rb_gc_impl_stat_heap(void* /*objspace*/, Value pool, Value question) {
  if (pool != kNil) {
    if (FixnumValue(pool) < 0 || FixnumValue(pool) >= GH_POOL_COUNT) {
      rb_raise(rb_eArgError, "size pool index out of range");
    }
    return Answer(pool_figures, static_cast<size_t>(FixnumValue(pool)), question);
  }
  for (size_t index = 0; index < GH_POOL_COUNT; ++index) {
    Value of_pool = rb_hash_lookup2(question, rb_ull2inum(index), kNil);
    if (!HasType(of_pool, Type::kHash))
      of_pool = rb_hash_aset(question, rb_ull2inum(index), rb_hash_new());
    Answer(pool_figures, index, of_pool);
  }
  return question;
}

GH_COLLECTOR_ENTRY Value rb_gc_impl_latest_gc_info(void* /*objspace*/, Value question) {
  return Answer(LatestCollection(), question);
}

}  // namespace ghostheap::gc_module
