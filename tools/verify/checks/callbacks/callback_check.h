#pragma once

#include <array>
#include <atomic>
#include <vector>

#include "tools/verify/checks/callbacks/free_order.h"
#include "tools/verify/checks/callbacks/wrapped_types.h"
#include "tools/verify/checks/support/collection_point.h"
#include "tools/verify/pacing/sampling.h"

namespace ghostheap::verify {

// Calls dmark and dcompact wherever the collector could, above all while a struct is being built.
class CallbackCheck {
 public:
  CallbackCheck(CheckContext& context, WrappedTypes& types);

  void OnWrap(const Wrapper& wrapper);
  void OnCollectionPoint(const CollectionPoint& point, bool is_sampled);
  void OnMethodExit(const MethodCall& call, Word result, bool is_sampled);
  void OnExit() { free_order_.CheckAll(); }

  // Poisons the first blocks that each place in an extension allocates. Any thread may call it.
  void Poison(Range block, Caller caller);

 private:
  struct Newcomer {
    Word object;
    uint32_t probes_left;
  };

  void ProbeNewcomers();
  void Probe(Word object);

  CheckContext& context_;
  WrappedTypes& types_;
  FreeOrderCheck free_order_;
  Backoff instances_;
  Budget budget_;
  std::vector<Newcomer> newcomers_;
  std::array<std::atomic<uint8_t>, 1 << 14> poisoned_of_site_ = {};
};

}  // namespace ghostheap::verify
