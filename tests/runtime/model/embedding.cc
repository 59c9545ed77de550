#include "tests/runtime/model/embedding.h"

#include <cstring>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <vector>

#include "ghostheap/vm.h"
#include "tests/runtime/model/graph_objects.h"
#include "tests/runtime/support/coroutine.h"

namespace ghostheap::model {
namespace {

void OnThreads(size_t count, const std::function<void()>& function) {
  std::vector<std::jthread> threads(count);
  for (std::jthread& thread : threads) thread = std::jthread(function);
}

class AttachedThreads : public Embedding {
 public:
  void RunMutators(size_t threads, const std::function<void()>& work) override {
    gh_thread_detach();
    OnThreads(threads, [&] {
      gh_thread_attach();
      work();
      gh_thread_detach();
    });
    gh_thread_attach();
  }

  void Pause(const std::function<void()>& meanwhile) override {
    if (!meanwhile) return gh_thread_yield();
    const auto call = [](void* function) -> void* {
      (**static_cast<const std::function<void()>**>(function))();
      return nullptr;
    };
    const std::function<void()>* function = &meanwhile;
    gh_thread_call_without_lock(call, static_cast<void*>(&function));
  }
};

// Each thread takes turns with two coroutines.
class Coroutines : public AttachedThreads {
 public:
  void RunMutators(size_t threads, const std::function<void()>& work) override {
    AttachedThreads::RunMutators(threads, [&] {
      testing::Coroutine first(work);
      testing::Coroutine second(work);
      for (bool runs = true; runs;) {
        runs = first.Resume();
        runs |= second.Resume();
      }
    });
  }

  void Pause(const std::function<void()>& meanwhile) override {
    AttachedThreads::Pause(meanwhile);
    testing::Coroutine::Yield();
  }
};

// Has its own lock and headers, and a cache for each thread, which also allocates without the lock.
class VirtualMachine : public Embedding {
 public:
  gh_status Init() override {
    gh_host host = {};
    host.size = sizeof host;
    host.context = this;
    host.flags = GH_HOST_OWNS_THREADS;
    host.tag_mask = kTagMask;
    host.stop_mutators = [](void* self) {
      auto& stop = static_cast<VirtualMachine*>(self)->stop_;
      if (!stop.owns_lock()) stop.lock();
    };
    return gh_init(&host);
  }

  void RunMutators(size_t threads, const std::function<void()>& work) override {
    Restart();
    OnThreads(threads, [&] {
      const std::lock_guard lock(lock_);
      cache_ = gh_cache_new();
      work();
      gh_cache_free(cache_);
      Restart();
    });
  }

  void Pause(const std::function<void()>& meanwhile) override {
    Restart();
    lock_.unlock();
    if (meanwhile) meanwhile();
    for (size_t pool = 0; pool < GH_POOL_COUNT; ++pool) {
      const std::shared_lock running(running_);
      if (const gh_value slot = gh_cache_take(cache_, pool)) Fill(slot, kLeafTag, pool);
    }
    lock_.lock();
  }

  void Bind(gh_layout_id layout, uint32_t tag) override { gh_layout_bind(layout, tag); }

  gh_value Allocate(gh_layout_id /*layout*/, uint32_t tag, size_t bytes) override {
    const size_t pool = gh_pool_for(bytes);
    gh_value slot = gh_cache_take(cache_, pool);
    if (slot == GH_NULL) slot = gh_cache_refill(cache_, pool);
    Fill(slot, tag, pool);
    if (!UsesBarrier(KindOf(slot))) gh_gc_writebarrier_unprotect(slot);
    return slot;
  }

 private:
  // The header's high half names no layout.
  static void Fill(gh_value slot, uint32_t tag, size_t pool) {
    std::memset(reinterpret_cast<void*>(slot), 0, size_t{GH_MIN_SLOT_SIZE} << pool);
    *reinterpret_cast<gh_header*>(slot) = slot << 32 | tag;
  }

  void Restart() {
    if (stop_.owns_lock()) stop_.unlock();
  }

  static inline thread_local gh_cache* cache_ = nullptr;

  std::mutex lock_;
  std::shared_mutex running_;  // shared by the mutators that are at no safe point
  std::unique_lock<std::shared_mutex> stop_{running_, std::defer_lock};
};

}  // namespace

std::unique_ptr<Embedding> Embedding::Make(Mode::Host host) {
  switch (host) {
    case Mode::Host::kThreads:
      return std::make_unique<AttachedThreads>();
    case Mode::Host::kCoroutines:
      return std::make_unique<Coroutines>();
    default:
      return std::make_unique<VirtualMachine>();
  }
}

}  // namespace ghostheap::model
