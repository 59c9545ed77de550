#include "tools/verify/checks/stress.h"

#include "tools/verify/references/reference_check.h"

namespace ghostheap::verify {

void Stress::OnCollectionPoint(const CollectionPoint& point, uint64_t visit) {
  if (visit > 1 || !point.is_certain() || context_.model().IsCollectionDisabled()) return;
  LookForGhosts(point.call());
}

}  // namespace ghostheap::verify
