#include "tools/verify/process/mapping_tracker.h"

#include <sys/mman.h>

#include <map>

#include "tools/verify/process/thread_state.h"

namespace ghostheap::verify {
namespace {

// A larger mapping is the heap of another runtime, or address space held in reserve.
constexpr size_t kMaxMappingSize = size_t{64} << 20;

BlockTable* mapped_blocks;
std::map<Word, Word>* end_of_mapping;  // under the table's lock

Range PagesAt(void* address, size_t size) {
  return {ToWord(address), ToWord(address) + ((size + kPageSize - 1) & ~(kPageSize - 1))};
}

// Keeps the parts of a mapping that lie outside the range. Returns one block that was cut.
std::optional<Block> ForgetPages(Range range) {
  const DetectorScope scope;
  const auto lock = mapped_blocks->Lock();
  std::optional<Block> cut;
  for (;;) {
    auto entry = end_of_mapping->lower_bound(range.end);
    if (entry == end_of_mapping->begin() || (--entry)->second <= range.begin) return cut;
    const Range old{entry->first, entry->second};
    end_of_mapping->erase(entry);
    cut = mapped_blocks->Remove(old.begin);
    for (const Range rest : {Range{old.begin, range.begin}, Range{range.end, old.end}}) {
      if (!cut || rest.begin >= rest.end) continue;
      mapped_blocks->Add({rest.begin, rest.size(), cut->stack});
      end_of_mapping->emplace(rest.begin, rest.end);
    }
  }
}

void RememberPages(Range range, Caller caller) {
  if (range.size() > kMaxMappingSize) return;
  const DetectorScope scope;
  mapped_blocks->Add(range.begin, range.size(), caller);
  const auto lock = mapped_blocks->Lock();
  end_of_mapping->emplace(range.begin, range.end);
}

void* Map(void* hint, size_t size, int protection, int flags, int file, off_t offset) {
  void* address = mmap(hint, size, protection, flags, file, offset);
  if (address == MAP_FAILED) return address;
  ForgetPages(PagesAt(address, size));
  const bool holds_data = (protection & PROT_WRITE) != 0 && (flags & MAP_ANONYMOUS) != 0 &&
                          (flags & (MAP_STACK | MAP_GROWSDOWN | MAP_SHARED)) == 0;
  if (holds_data && IsProgramsCode()) RememberPages(PagesAt(address, size), GH_CALLER());
  return address;
}

int Unmap(void* address, size_t size) {
  ForgetPages(PagesAt(address, size));
  return munmap(address, size);
}

void* Remap(void* address, size_t old_size, size_t size, int flags, void* destination) {
  const bool was_tracked = ForgetPages(PagesAt(address, old_size)).has_value();
  void* moved = mremap(address, old_size, size, flags, destination);
  if (was_tracked && IsProgramsCode()) {
    RememberPages(moved == MAP_FAILED ? PagesAt(address, old_size) : PagesAt(moved, size),
                  GH_CALLER());
  }
  return moved;
}

}  // namespace

void TrackMappings(const Module& module, BlockTable& blocks) {
  mapped_blocks = &blocks;
  if (end_of_mapping == nullptr) end_of_mapping = new std::map<Word, Word>;
  module.EachImport([&](const Import& import) {
    if (import.name == "mmap" || import.name == "mmap64") module.Redirect(import, ToWord(&Map));
    if (import.name == "munmap") module.Redirect(import, ToWord(&Unmap));
    if (import.name == "mremap") module.Redirect(import, ToWord(&Remap));
  });
}

}  // namespace ghostheap::verify
