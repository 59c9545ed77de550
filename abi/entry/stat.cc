#include "ghostheap/stat.h"

#include <string>

#include "abi/entry/access.h"
#include "runtime/base/sized_struct.h"
#include "runtime/core/statistics.h"

namespace ghostheap::abi {

namespace {

gh_status ReadStatistic(const char* call, std::span<const Statistic> table, PoolIndex pool,
                        const char* key, uint64_t* value) {
  RequireNonNull(call, key, "the key is NULL");
  RequireNonNull(call, value, "the result's address is NULL");
  Runtime& runtime = Exact(call);
  runtime.malloc_account.Settle();
  const auto found = std::ranges::find(table, std::string_view(key), &Statistic::key);
  if (found == table.end()) return Fail(GH_INVALID_ARGUMENT, std::string("unknown key: ") + key);
  *value = found->read(runtime, pool);
  return GH_OK;
}

const char* KeyAt(std::span<const Statistic> table, size_t index) {
  return index < table.size() ? table[index].key : nullptr;
}

}  // namespace

GH_API uint64_t gh_gc_count(void) { return Locked(__func__).collector.counters().collections(); }

GH_API gh_status gh_gc_stat(const char* key, uint64_t* value) {
  return ReadStatistic(__func__, HeapStatistics(), 0, key, value);
}

GH_API const char* gh_gc_stat_key(size_t index) { return KeyAt(HeapStatistics(), index); }

GH_API gh_status gh_gc_stat_heap(size_t pool, const char* key, uint64_t* value) {
  if (pool >= kPoolCount) return Fail(GH_INVALID_ARGUMENT, "size pool index out of range");
  return ReadStatistic(__func__, PoolStatistics(), static_cast<PoolIndex>(pool), key, value);
}

GH_API const char* gh_gc_stat_heap_key(size_t index) { return KeyAt(PoolStatistics(), index); }

GH_API gh_status gh_gc_metric(const char* key, uint64_t* value) {
  return ReadStatistic(__func__, Metrics(), 0, key, value);
}

GH_API const char* gh_gc_metric_key(size_t index) { return KeyAt(Metrics(), index); }

GH_API gh_status gh_gc_pool_metric(size_t pool, const char* key, uint64_t* value) {
  if (pool >= kPoolCount) return Fail(GH_INVALID_ARGUMENT, "size pool index out of range");
  return ReadStatistic(__func__, PoolMetrics(), static_cast<PoolIndex>(pool), key, value);
}

GH_API void gh_gc_latest_gc_info(gh_gc_info* info) {
  WriteSized(__func__, Locked(__func__).collector.LatestInfo(), info);
}

GH_API gh_status gh_gc_latest_compact_info(uint32_t category, gh_compact_info* info) {
  if (category >= GH_CATEGORY_COUNT) return Fail(GH_INVALID_ARGUMENT, "category out of range");
  WriteSized(__func__, Locked(__func__).compactor.mover().counts(category), info);
  return GH_OK;
}

}  // namespace ghostheap::abi
