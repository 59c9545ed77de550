#include "shim/gc_module/heap_limit.h"

#include "ghostheap/ghostheap.h"
#include "shim/gc_module/parameters.h"
#include "shim/gc_module/statistics.h"
#include "shim/gc_module/vm_lock.h"

namespace ghostheap::gc_module {
namespace {

constexpr uint64_t kLentBytes = 2 * kMebibyte;

uint64_t limit_bytes = 0;
bool is_lending = false;

void TakeLoanBack(const gh_event* /*event*/, void* /*context*/) {
  if (!is_lending) return;
  is_lending = HeapFigure("heap_eden_pages") * HeapFigure("page_bytes") + kLentBytes > limit_bytes;
  if (!is_lending) gh_config_set("heap_limit", limit_bytes);
}

}  // namespace

void KeepRoomToRaise() {
  SetByDefault("heap_limit", HeapFigure("heap_reserved_bytes") - 2 * kLentBytes);
  gh_config_get("heap_limit", &limit_bytes);
  gh_gc_add_listener(GH_EVENT_END_SWEEP, TakeLoanBack, nullptr);
}

void RaiseHeapIsFull() {
  Holding<VmLock>([] {
    is_lending = limit_bytes != 0;
    if (is_lending) gh_config_set("heap_limit", limit_bytes + kLentBytes);
  });
  rb_memerror();
}

}  // namespace ghostheap::gc_module
