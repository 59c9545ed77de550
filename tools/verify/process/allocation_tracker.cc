#include "tools/verify/process/allocation_tracker.h"

#include <dlfcn.h>
#include <sys/mman.h>
#include <sys/prctl.h>

#include <algorithm>
#include <span>

#include "tools/verify/process/thread_state.h"
#include "tools/verify/process/thunks.h"

namespace ghostheap::verify {
namespace {

AllocatorSwitch* allocator_switch;
BlockTable* tracked_blocks;
std::array<BlockListener*, 4> block_listeners;
std::atomic<size_t> listener_count;
const std::vector<Range>* untracked_ranges;

std::span<BlockListener*> Listeners() { return {block_listeners.data(), listener_count}; }

// The C++ runtime is about to allocate an exception for this code.
GH_THREAD_LOCAL Caller thrower = {};

class ThrowHook final : public Interceptor {
 public:
  explicit ThrowHook(Word function) : function_(function) {}

  Word Intercept(Registers& registers) override {
    thrower = registers.caller();
    return function_;
  }

 private:
  Word function_;
};

bool IsTracked(Caller caller) {
  return std::ranges::none_of(*untracked_ranges,
                              [&](const Range& code) { return code.Contains(caller.pc); }) &&
         IsProgramsCode();
}

// Writes only to pages that need it, so that the untouched part of a large block stays unmapped.
void Clear(Range range) {
  static constexpr char kZeros[kPageSize] = {};
  for (Word at = range.begin; at < range.end; at += kPageSize) {
    auto* part = reinterpret_cast<void*>(at);
    const size_t size = std::min(kPageSize, range.end - at);
    if (size < kPageSize || std::memcmp(part, kZeros, size) != 0) std::memset(part, 0, size);
  }
}

void* AllocateTracked(size_t size, size_t alignment, bool zeroed, Caller caller) {
  if (thrower.pc != 0) caller = std::exchange(thrower, {});
  if (!IsTracked(caller)) return allocator_switch->AllocateFromSystem(size, alignment, zeroed);
  const bool is_raw = !zeroed;
  // For a large block calloc knows which pages are fresh. For a small one it is the slower call.
  zeroed = alignment == 0 && (zeroed || size > kPageSize);
  void* address = allocator_switch->AllocateFromSystem(size, alignment, zeroed);
  if (address != nullptr) {
    AllocationTracker::Adopt({ToWord(address), size}, zeroed ? size : 0, caller);
    AllocationTracker::ClearSlack({ToWord(address), size});
    if (is_raw) AllocationTracker::NoteRawMemory({ToWord(address), ToWord(address) + size}, caller);
  }
  return address;
}

std::optional<Block> Untrack(void* address) {
  if (!tracked_blocks->Contains(ToWord(address))) return std::nullopt;
  const DetectorScope scope;
  return tracked_blocks->Remove(ToWord(address));
}

void* ReallocateTracked(void* address, size_t size, Caller caller) {
  const std::optional<Block> old = Untrack(address);
  if (!old && !IsTracked(caller)) return allocator_switch->system.realloc(address, size);

  // The program may have filled all that malloc_usable_size grants.
  const size_t old_size = AllocationTracker::UsableSize(address);
  const Word moved = ToWord(allocator_switch->system.realloc(address, size));
  const DetectorScope scope;
  if (moved == 0) {
    if (old && size != 0) tracked_blocks->Add(*old);
  } else if (old) {
    Clear({moved + old_size, moved + size});
    tracked_blocks->Add({moved, size, old->stack});
  } else {
    AllocationTracker::Adopt({moved, size}, old_size, caller);
  }
  if (moved != 0) AllocationTracker::ClearSlack({moved, size});
  return reinterpret_cast<void*>(moved);
}

void ReleaseTracked(void* address, Caller /*caller*/) {
  const std::optional<Block> block = Untrack(address);
  // The detector's own frees count too, since its survey of the heap may finish a sweep.
  if (!Listeners().empty()) {
    const bool is_in_turn = !is_inside_detector;
    const DetectorScope scope;
    for (BlockListener* listener : Listeners()) {
      if (listener->OnFree(address, block ? &*block : nullptr, is_in_turn)) return;
    }
  }
  AllocationTracker::ReleaseToSystem(address);
}

constexpr Allocator kTrackingAllocator = {AllocateTracked, ReallocateTracked, ReleaseTracked,
                                          AllocationTracker::UsableSize};

// The allocator of a snapshot. Each block follows a word that holds its size.
constexpr size_t kArenaSize = size_t{1} << 36;
constexpr size_t kSmallPagesBytes = 1 << 20;
Range arena;
Word arena_next;

void* AllocateFromArena(size_t size, size_t alignment, bool /*zeroed*/, Caller /*caller*/) {
  const size_t mask = std::max(alignment, alignof(max_align_t)) - 1;
  const Word address = (arena_next + kWordSize + mask) & ~mask;
  if (!arena.Contains(address) || size > arena.end - address) return nullptr;
  Store(address - kWordSize, size);
  arena_next = address + size;
  return reinterpret_cast<void*>(address);
}

size_t ArenaUsableSize(void* address) {
  return arena.Contains(ToWord(address)) ? Load(ToWord(address) - kWordSize)
                                         : AllocationTracker::UsableSize(address);
}

// The address is never used again, but the pages of an outgrown table can go back.
void ReleaseInArena(void* address, Caller /*caller*/) {
  Untrack(address);
  const size_t size = arena.Contains(ToWord(address)) ? ArenaUsableSize(address) : 0;
  if (size < kSmallPagesBytes) return;
  const Word begin = (ToWord(address) + kPageSize - 1) & ~(kPageSize - 1);
  const Word end = (ToWord(address) + size) & ~(kPageSize - 1);
  madvise(reinterpret_cast<void*>(begin), end - begin, MADV_DONTNEED);
}

void* ReallocateInArena(void* address, size_t size, Caller caller) {
  void* moved = AllocateFromArena(size, 0, false, caller);
  if (moved == nullptr) return nullptr;
  std::memcpy(moved, address, std::min(size, ArenaUsableSize(address)));
  Untrack(address);
  return moved;
}

constexpr Allocator kArenaAllocator = {AllocateFromArena, ReallocateInArena, ReleaseInArena,
                                       ArenaUsableSize};

}  // namespace

void AllocationTracker::Install(AllocatorSwitch& allocators, BlockTable& blocks) {
  allocator_switch = &allocators;
  tracked_blocks = &blocks;
  allocators.installed = &kTrackingAllocator;
}

void AllocationTracker::SetUntrackedCode(std::vector<Range> code) {
  // The old list stays, since this very allocation reads it.
  untracked_ranges = new std::vector<Range>(std::move(code));
}

// The runtime that the extension was linked with need not be ours.
void AllocationTracker::TrackExceptions(const Module& extension) {
  constexpr char kAllocator[] = "__cxa_allocate_exception";
  extension.EachImport([&](const Import& import) {
    void* library = import.name == kAllocator
                        ? dlopen(extension.path.c_str(), RTLD_LAZY | RTLD_NOLOAD)
                        : nullptr;
    if (library == nullptr) return;
    const Word function = ToWord(dlsym(library, kAllocator));
    dlclose(library);
    const Word thunk = function != 0 ? MakeThunk(*new ThrowHook(function)) : 0;
    if (thunk != 0) extension.Redirect(import, thunk);
  });
}

void AllocationTracker::AddListener(BlockListener* listener) {
  block_listeners.at(listener_count) = listener;
  ++listener_count;
}

void AllocationTracker::Adopt(const Block& block, size_t initialized_bytes, Caller caller) {
  const DetectorScope scope;
  Clear({block.address + initialized_bytes, block.address + block.size});
  const Block added = tracked_blocks->Add(block.address, block.size, caller, block.is_table);
  for (BlockListener* listener : Listeners()) listener->OnBlockAllocated(added, caller);
}

void AllocationTracker::ClearSlack(const Block& block) {
  const size_t usable = UsableSize(reinterpret_cast<void*>(block.address));
  Clear({block.address + block.size, block.address + usable});
}

void AllocationTracker::NoteRawMemory(Range block, Caller caller) {
  for (BlockListener* listener : Listeners()) listener->OnRawMemory(block, caller);
}

size_t AllocationTracker::UsableSize(void* address) {
  return allocator_switch->system.usable_size(address);
}

void AllocationTracker::ReleaseToSystem(void* address) { allocator_switch->system.free(address); }

void AllocationTracker::LeaveSystemAllocator() {
  if (arena.size() != 0) return;  // A worker's snapshot needs what the worker has allocated.
  for (size_t size = kArenaSize; size >= kPageSize && arena.size() == 0; size /= 4) {
    void* pages = mmap(nullptr, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (pages != MAP_FAILED) arena = {ToWord(pages), ToWord(pages) + size};
  }
  arena_next = arena.begin;
  // A pass over a large heap would spend more on page faults than on its own work.
  // Ruby switches huge pages off for its process.
  if (arena.size() > kSmallPagesBytes) {
    prctl(PR_SET_THP_DISABLE, 0, 0, 0, 0);
    madvise(reinterpret_cast<void*>(arena.begin + kSmallPagesBytes),
            arena.size() - kSmallPagesBytes, MADV_HUGEPAGE);
  }
  allocator_switch->installed = &kArenaAllocator;
}

}  // namespace ghostheap::verify
