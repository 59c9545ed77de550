// C++ allocation. Through the C++ runtime's own operators every block would seem to come from that
// runtime, and with jemalloc or tcmalloc it would not pass through malloc at all.

#include <dlfcn.h>

#include <cstdlib>
#include <initializer_list>
#include <new>

#include "tools/verify/preload/interpose.h"

namespace ghostheap::verify {
namespace {

// This library links no C++ runtime. The program's may be loaded privately by an extension.
template <typename Function>
Function FindInCxxRuntime(const char* symbol) {
  void* function = dlsym(RTLD_DEFAULT, symbol);
  for (const char* runtime : {"libstdc++.so.6", "libc++.so.1"}) {
    void* library = function == nullptr ? dlopen(runtime, RTLD_LAZY | RTLD_NOLOAD) : nullptr;
    if (library != nullptr) function = dlsym(library, symbol);
  }
  return reinterpret_cast<Function>(function);
}

void* TryNew(size_t size, std::align_val_t alignment, Caller caller) {
  const auto bytes = static_cast<size_t>(alignment);
  return Allocate(size == 0 ? 1 : size, bytes > alignof(max_align_t) ? bytes : 0, false, caller);
}

void* New(size_t size, std::align_val_t alignment, Caller caller) {
  for (;;) {
    if (void* block = TryNew(size, alignment, caller)) return block;
    const auto get_handler = FindInCxxRuntime<std::new_handler (*)()>("_ZSt15get_new_handlerv");
    const std::new_handler handler = get_handler == nullptr ? nullptr : get_handler();
    if (handler == nullptr) break;
    handler();
  }
  if (const auto raise = FindInCxxRuntime<void (*)()>("_ZSt17__throw_bad_allocv")) raise();
  std::abort();
}

}  // namespace
}  // namespace ghostheap::verify

using ghostheap::verify::New;
using ghostheap::verify::Release;
using ghostheap::verify::TryNew;
using std::align_val_t;
using std::nothrow_t;

#define GH_DEFINE_OPERATORS(new_operator, delete_operator)                                         \
  GH_INTERPOSE void* new_operator(size_t size) { return New(size, {}, GH_CALLER()); }              \
  GH_INTERPOSE void* new_operator(size_t size, align_val_t alignment) {                            \
    return New(size, alignment, GH_CALLER());                                                      \
  }                                                                                                \
  GH_INTERPOSE void* new_operator(size_t size, const nothrow_t&) noexcept {                        \
    return TryNew(size, {}, GH_CALLER());                                                          \
  }                                                                                                \
  GH_INTERPOSE void* new_operator(size_t size, align_val_t alignment, const nothrow_t&) noexcept { \
    return TryNew(size, alignment, GH_CALLER());                                                   \
  }                                                                                                \
  GH_INTERPOSE void delete_operator(void* block) noexcept { Release(block, GH_CALLER()); }         \
  GH_INTERPOSE void delete_operator(void* block, size_t) noexcept { Release(block, GH_CALLER()); } \
  GH_INTERPOSE void delete_operator(void* block, align_val_t) noexcept {                           \
    Release(block, GH_CALLER());                                                                   \
  }                                                                                                \
  GH_INTERPOSE void delete_operator(void* block, size_t, align_val_t) noexcept {                   \
    Release(block, GH_CALLER());                                                                   \
  }                                                                                                \
  GH_INTERPOSE void delete_operator(void* block, const nothrow_t&) noexcept {                      \
    Release(block, GH_CALLER());                                                                   \
  }                                                                                                \
  GH_INTERPOSE void delete_operator(void* block, align_val_t, const nothrow_t&) noexcept {         \
    Release(block, GH_CALLER());                                                                   \
  }

GH_DEFINE_OPERATORS(operator new, operator delete)
GH_DEFINE_OPERATORS(operator new[], operator delete[])
