#pragma once

#include "tools/verify/checks/support/collection_point.h"

namespace ghostheap::verify {

// For --stress: collects and compacts at the calls where an extension's own code can start a
// collection, the first few times that each call path is taken.
class Stress {
 public:
  explicit Stress(CheckContext& context) : context_(context) {}

  void OnCollectionPoint(const CollectionPoint& point, uint64_t visit);

 private:
  CheckContext& context_;
};

}  // namespace ghostheap::verify
