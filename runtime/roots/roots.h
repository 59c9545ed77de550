// Everything outside the heap that refers into it.
#pragma once

#include <map>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "ghostheap/types/host.h"
#include "runtime/heap/heap.h"
#include "runtime/object/callbacks.h"
#include "runtime/roots/threads.h"
#include "runtime/sweep/deferred_work.h"

namespace ghostheap {

struct RootSource {
  gh_edge_kind kind;
  const char* name = nullptr;                      // of a root set
  const os::RegisterSnapshot* snapshot = nullptr;  // of a stack or registers
};

class RootVisitor : public ReferenceVisitor {
 public:
  // The references that follow come from this source.
  virtual void Enter(const RootSource& source) = 0;

 protected:
  ~RootVisitor() = default;
};

// Passes on each word that points into the heap, as an ambiguous reference.
void ScanConservatively(const gh_value* begin, const gh_value* end, AddressRange heap,
                        ReferenceVisitor& visitor);

class Roots {
 public:
  Roots(Heap& heap, const Threads& threads, DeferredWork& deferred, gh_value cleared_reference)
      : heap_(heap),
        threads_(threads),
        deferred_(deferred),
        cleared_reference_(cleared_reference) {}

  gh_value cleared_reference() const { return cleared_reference_; }

  void AddAddress(const gh_value* address) { ++addresses_[address]; }
  void RemoveAddress(const gh_value* address);
  void AddObject(gh_value object) { objects_.insert(object); }
  void AddWeakAddress(gh_value* address) { weak_addresses_.insert(address); }
  void RemoveWeakAddress(gh_value* address) { weak_addresses_.erase(address); }
  uint64_t AddSet(const gh_root_set& set);
  bool RemoveSet(uint64_t handle) { return sets_.erase(handle) != 0; }

  // Every thread must have a snapshot.
  void Visit(RootVisitor& visitor) const;
  void VisitSets(RootVisitor& visitor) const;

  // After marking: drops the weak references to garbage.
  void Prune();

  // After moving. The second runs the host's callbacks.
  void FollowMoves();
  void UpdateSets() const { CallSets(&gh_root_set::update, "a root set's update callback"); }

 private:
  struct NamedSet {
    gh_root_set callbacks;
    std::string name;
  };

  void VisitStack(const Stack& stack, RootVisitor& visitor) const;
  void CallSets(gh_function gh_root_set::*callback, const char* name) const;

  Heap& heap_;
  const Threads& threads_;
  DeferredWork& deferred_;
  const gh_value cleared_reference_;
  absl::flat_hash_map<const gh_value*, size_t> addresses_;  // with their counts
  absl::flat_hash_set<gh_value> objects_;
  absl::flat_hash_set<gh_value*> weak_addresses_;
  std::map<uint64_t, NamedSet> sets_;  // by handle, so in order of registration
  uint64_t last_handle_ = 0;
};

}  // namespace ghostheap
