#include "runtime/heap/page_space.h"

#include "runtime/base/misuse.h"

namespace ghostheap {
namespace {

// A small heap would pay for a huge page that it mostly does not use.
constexpr size_t kBytesWithoutHugePages = 2 * os::kHugePageBytes;

}  // namespace

bool PageSpace::Reserve(size_t bytes) {
  if (!mapping_.Map(bytes, os::Access::kNone)) return false;
  range_ = {mapping_.address(), 0};
  reserved_bytes_ = bytes;
  return true;
}

void PageSpace::UseHugePages(bool wanted) {
  if (reserved_bytes_ <= kBytesWithoutHugePages) return;
  os::AdviseHugePages(range_.begin + kBytesWithoutHugePages,
                      reserved_bytes_ - kBytesWithoutHugePages, wanted);
}

std::optional<PageIndex> PageSpace::Take() {
  if (const auto page = tomb_.First()) {
    tomb_.Erase(*page);
    return page;
  }
  if (released_.empty() && !RaiseFrontier()) return std::nullopt;
  const PageIndex page = *released_.begin();
  released_.Erase(page);
  ++total_allocated_pages_;
  return page;
}

bool PageSpace::RaiseFrontier() {
  constexpr size_t kStep = os::kHugePageBytes;
  const uintptr_t frontier = range_.begin + range_.bytes;
  if (range_.bytes + kStep > reserved_bytes_) return false;
  if (!os::SetAccess(frontier, kStep, os::Access::kReadWrite)) return false;
  range_.bytes += kStep;
  for (size_t offset = 0; offset < kStep; offset += kPageBytes) {
    released_.Insert(PageOf(frontier + offset));
  }
  return true;
}

bool PageSpace::ReleaseTomb(size_t count) {
  while (count > 0) {
    const auto last = tomb_.Last();
    if (!last) break;
    PageIndex first = *last;
    for (--count; count > 0 && first > 0 && tomb_.Contains(first - 1); --count) --first;

    const size_t pages = *last - first + 1;
    // A huge page has also brought in the neighbours that were never taken.
    PageIndex end = *last + 1;
    while (AddressOf(end) % os::kHugePageBytes != 0 && released_.Contains(end)) ++end;
    if (!os::Discard(AddressOf(first), (end - first) * kPageBytes)) return false;
    for (PageIndex page = first; page <= *last; ++page) {
      tomb_.Erase(page);
      released_.Insert(page);
    }
    total_freed_pages_ += pages;
  }
  return true;
}

bool PageSpace::Protect(uintptr_t address, size_t bytes) {
  return os::SetAccess(address, bytes, os::Access::kNone);
}

bool PageSpace::Unprotect(uintptr_t address, size_t bytes) {
  if (os::SetAccess(address, bytes, os::Access::kReadWrite)) return true;
  if (!os::SetAccess(range_.begin, range_.bytes, os::Access::kReadWrite)) {
    Fatal("the OS refuses to make the heap accessible again");
  }
  return false;
}

}  // namespace ghostheap
