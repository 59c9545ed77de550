#include "shim/gc_module/profiler.h"

#include <ctime>
#include <optional>
#include <vector>

#include "ghostheap/stat.h"
#include "shim/gc_module/statistics.h"
#include "shim/gc_module/vm_lock.h"

namespace ghostheap::gc_module {
namespace {

struct Record {
  gh_gc_info info = {};
  double invoke_seconds = 0;  // of the process's CPU time
  double seconds = 0;
  uint64_t used_bytes = 0;
  uint64_t total_bytes = 0;
  uint64_t slots = 0;
  uint64_t moved_objects = 0;
};

struct Profile {
  bool is_enabled = false;
  bool is_recording = false;  // the latest collection has the last record
  uint64_t moved_before = 0;
  std::vector<Record> records;
};

Profile& profile = *new Profile;

// A copy, since using it may start a collection that adds another.
std::optional<Record> RecordAt(size_t index) {
  const BriefLock lock;
  return index < profile.records.size() ? std::optional(profile.records[index]) : std::nullopt;
}

// Those that there are at the start.
template <typename Visit>
void EachRecord(Visit visit) {
  const size_t count = Holding<BriefLock>([] { return profile.records.size(); });
  for (size_t index = 0; index < count; ++index) {
    if (const std::optional<Record> record = RecordAt(index)) visit(*record);
  }
}

Value IsEnabled(Value /*profiler*/) { return Boolean(profile.is_enabled); }

Value Enable(Value /*profiler*/) {
  profile.is_enabled = true;
  return kNil;
}

Value Disable(Value /*profiler*/) {
  profile.is_enabled = profile.is_recording = false;
  return kNil;
}

Value Clear(Value /*profiler*/) {
  const BriefLock lock;
  profile.is_recording = false;
  profile.records = std::vector<Record>();
  return kNil;
}

Value RawData(Value /*profiler*/) {
  if (!profile.is_enabled) return kNil;
  const Value rows = rb_ary_new();
  EachRecord([&](const Record& record) {
    const Value row = rb_hash_new();
    rb_hash_aset(row, SymbolNamed("GC_FLAGS"), DescribeCollection(record.info));
    rb_hash_aset(row, SymbolNamed("GC_TIME"), rb_float_new(record.seconds));
    rb_hash_aset(row, SymbolNamed("GC_INVOKE_TIME"), rb_float_new(record.invoke_seconds));
    rb_hash_aset(row, SymbolNamed("HEAP_USE_SIZE"), rb_ull2inum(record.used_bytes));
    rb_hash_aset(row, SymbolNamed("HEAP_TOTAL_SIZE"), rb_ull2inum(record.total_bytes));
    rb_hash_aset(row, SymbolNamed("HEAP_TOTAL_OBJECTS"), rb_ull2inum(record.slots));
    rb_hash_aset(row, SymbolNamed("MOVED_OBJECTS"), rb_ull2inum(record.moved_objects));
    rb_hash_aset(row, SymbolNamed("GC_IS_MARKED"), kTrue);
    rb_ary_push(rows, row);
  });
  return rows;
}

// Tools read these columns by their places.
Value Result(Value /*profiler*/) {
  const Value text = rb_usascii_str_new_cstr("");
  if (!profile.is_enabled || !RecordAt(0)) return text;
  rb_str_catf(text, "GC %lu invokes.\n%5s %19s %20s %20s %20s %30s\n", gh_gc_count(), "Index",
              "Invoke Time(sec)", "Use Size(byte)", "Total Size(byte)", "Total Object",
              "GC Time(ms)");
  size_t index = 0;
  EachRecord([&](const Record& record) {
    rb_str_catf(text, "%5zu %19.3f %20lu %20lu %20lu %30.20f\n", ++index, record.invoke_seconds,
                record.used_bytes, record.total_bytes, record.slots, record.seconds * 1e3);
  });
  return text;
}

Value Report(int count, const Value* arguments, Value profiler) {
  if (count > 1) rb_error_arity(count, 0, 1);
  rb_io_write(count == 1 ? arguments[0] : rb_gv_get("$stdout"), Result(profiler));
  return kNil;
}

Value TotalTime(Value /*profiler*/) {
  double seconds = 0;
  if (profile.is_enabled) EachRecord([&](const Record& record) { seconds += record.seconds; });
  return rb_float_new(seconds);
}

}  // namespace

void DefineProfiler() {
  const Value profiler = rb_define_module_under(rb_mGC, "Profiler");
  DefineMethod(profiler, "enabled?", IsEnabled);
  DefineMethod(profiler, "enable", Enable);
  DefineMethod(profiler, "disable", Disable);
  DefineMethod(profiler, "clear", Clear);
  DefineMethod(profiler, "raw_data", RawData);
  DefineMethod(profiler, "result", Result);
  DefineMethod(profiler, "report", Report);
  DefineMethod(profiler, "total_time", TotalTime);
}

void ProfileStart() {
  profile.is_recording = profile.is_enabled;
  if (!profile.is_recording) return;
  profile.moved_before = HeapFigure("total_moved_objects");
  profile.records.push_back({.info = LatestCollection(),
                             .invoke_seconds = static_cast<double>(std::clock()) / CLOCKS_PER_SEC});
  ProfileHeap();
}

void ProfileTime(uint64_t nanoseconds) {
  if (profile.is_recording)
    profile.records.back().seconds += static_cast<double>(nanoseconds) / 1e9;
}

void ProfileHeap() {
  if (!profile.is_recording) return;
  Record& record = profile.records.back();
  record.used_bytes = HeapFigure("live_slot_bytes");
  record.total_bytes = HeapFigure("heap_eden_pages") * HeapFigure("page_bytes");
  record.slots = SlotsInUsedPages();
  record.moved_objects = HeapFigure("total_moved_objects") - profile.moved_before;
}

}  // namespace ghostheap::gc_module
