#include "tools/verify/inspect/native_words.h"

#include <sys/mman.h>

#include <algorithm>

namespace ghostheap::verify {
namespace {

bool IsScanned(const Module& module) {
  return module.is_loaded && module.role != ModuleRole::kSystem;
}

}  // namespace

Word ObjectWithStructAt(const Host& host, Word word) {
  const Word object = host.SlotAround(word).begin;
  const std::optional<Wrapper> wrapper = object != word ? host.WrapperOf(object) : std::nullopt;
  return wrapper && wrapper->is_embedded && word >= wrapper->data ? object : 0;
}

bool IsSurelyReadable(const Block& block) {
  constexpr size_t kMaxProbedSize = size_t{1} << 20;
  if (block.address % kPageSize != 0 || block.size < kPageSize) return true;
  return block.size <= kMaxProbedSize &&
         madvise(reinterpret_cast<void*>(block.address), block.size, MADV_POPULATE_READ) == 0;
}

bool IsSurelyReadable(Range piece) {
  const Word page = piece.begin - piece.begin % kPageSize;
  return madvise(reinterpret_cast<void*>(page), piece.end - page, MADV_POPULATE_READ) == 0;
}

// Removes a thread's areas when the thread ends.
class StaticAreas::ThreadEntry {
 public:
  explicit ThreadEntry(StaticAreas& areas) : areas_(areas) {}
  ~ThreadEntry() {
    const std::lock_guard lock(areas_.mutex_);
    areas_.threads_.erase(this);
  }

 private:
  StaticAreas& areas_;
};

void StaticAreas::NoteThisThread() {
  const auto has_thread_locals = [](const Module& module) {
    return IsScanned(module) && module.thread_local_size != 0;
  };
  if (std::ranges::none_of(modules_.all(), has_thread_locals)) return;
  static thread_local const ThreadEntry entry(*this);
  std::vector<ThreadLocalBlock> blocks = modules_.ThreadLocalsOfThisThread();
  const std::lock_guard lock(mutex_);
  threads_[&entry] = std::move(blocks);
}

void StaticAreas::ForgetOtherThreads() {
  new (&mutex_) std::mutex;
  threads_.clear();
  NoteThisThread();
}

std::vector<StaticArea> StaticAreas::All() const {
  std::vector<StaticArea> areas;
  for (const Module& module : modules_.all()) {
    if (!IsScanned(module)) continue;
    for (const Range& range : module.globals) areas.push_back({&module, range, false});
  }
  const std::lock_guard lock(mutex_);
  for (const auto& [thread, blocks] : threads_) {
    for (const ThreadLocalBlock& block : blocks) {
      if (IsScanned(*block.module)) areas.push_back({block.module, block.range, true});
    }
  }
  return areas;
}

}  // namespace ghostheap::verify
