#pragma once

#include <atomic>
#include <cstdint>

namespace ghostheap::gc_module {

// Copies of the heap's state, which threads without the lock may read.
inline std::atomic<bool> are_collections_enabled = true;
inline std::atomic<bool> is_stressed = false;

inline bool AreCollectionsEnabled() {
  return are_collections_enabled.load(std::memory_order_relaxed);
}
inline bool IsStressed() { return is_stressed.load(std::memory_order_relaxed); }

// The collection under way stays unfinished.
void DisableCollections();
void EnableCollections();

// With these GH_GC_ options, unless the caller is inside the collector. It runs no Ruby code.
void CollectNow(uint32_t options);

// GC.compact and its relatives.
void DefineControlMethods();

}  // namespace ghostheap::gc_module
