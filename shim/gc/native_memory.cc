// Accounted native memory, temporary buffers, and running out of memory.

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "shim/core/control.h"
#include "shim/core/frame.h"
#include "shim/core/memory.h"
#include "shim/gc/gc.h"

namespace ghostheap::shim {
namespace {

// Any word of the block may be a reference, and is stored without a barrier.
struct TemporaryBuffer {
  RBasic basic;
  VALUE* words;
  size_t count;
};

gh_layout_id temporary_buffer_layout;

// Made in advance, since there may be no room for it when it is needed.
VALUE no_memory_error = Qfalse;

size_t CheckedProduct(size_t count, size_t size) {
  size_t bytes = 0;
  if (__builtin_mul_overflow(count, size, &bytes)) {
    rb_raise(rb_eArgError, "integer overflow: %zu * %zu > %zu", count, size, SIZE_MAX);
  }
  return bytes;
}

size_t CheckedSize(size_t bytes) {
  if (bytes > SSIZE_MAX) rb_memerror();
  return bytes != 0 ? bytes : 1;
}

}  // namespace

void InitNativeMemory() {
  gh_layout layout = BuiltInLayout("IMEMO", T_IMEMO);
  layout.flags = GH_LAYOUT_UNPROTECTED | GH_LAYOUT_NEEDS_FREE;
  layout.callback_flags = 0;
  layout.mark = [](VALUE object) {
    const TemporaryBuffer& buffer = *As<TemporaryBuffer>(object);
    rb_gc_mark_locations(buffer.words, buffer.words + buffer.count);
  };
  layout.free = [](VALUE object) { gh_free(As<TemporaryBuffer>(object)->words); };
  layout.external_size = [](VALUE object) {
    return As<TemporaryBuffer>(object)->count * sizeof(VALUE);
  };
  temporary_buffer_layout = RegisterLayout(layout);

  gh_gc_register_address(&no_memory_error);
  no_memory_error = rb_obj_freeze(rb_exc_new_cstr(rb_eNoMemError, "failed to allocate memory"));
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

void rb_memerror() {
  if (no_memory_error == Qfalse || !gh_thread_has_lock() || gh_during_gc()) {
    std::fputs("[FATAL] failed to allocate memory\n", stderr);
    std::_Exit(EXIT_FAILURE);
  }
  execution->error = no_memory_error;
  rb_jump_tag(kJumpRaise);
}

void ruby_malloc_size_overflow(size_t count, size_t size) {
  rb_raise(rb_eArgError, "malloc: possible integer overflow (%zu*%zu)", count, size);
}

void* ruby_xmalloc(size_t bytes) noexcept { return gh_malloc(CheckedSize(bytes)); }

void* ruby_xmalloc2(size_t count, size_t size) noexcept {
  return gh_malloc(CheckedSize(CheckedProduct(count, size)));
}

void* ruby_xcalloc(size_t count, size_t size) noexcept {
  return gh_calloc(1, CheckedSize(CheckedProduct(count, size)));
}

void* ruby_xrealloc(void* block, size_t bytes) noexcept {
  return gh_realloc(block, CheckedSize(bytes));
}

void* ruby_xrealloc2(void* block, size_t count, size_t size) noexcept {
  return gh_realloc(block, CheckedSize(CheckedProduct(count, size)));
}

void ruby_xfree(void* block) noexcept { gh_free(block); }

void* rb_alloc_tmp_buffer_with_count(volatile VALUE* store, size_t bytes, size_t count) {
  const VALUE owner = NewObject(temporary_buffer_layout, T_IMEMO, 0);
  *store = owner;
  auto* words = static_cast<VALUE*>(gh_calloc(1, CheckedSize(bytes)));
  As<TemporaryBuffer>(owner)->words = words;
  As<TemporaryBuffer>(owner)->count = std::min(count, bytes / sizeof(VALUE));
  return words;
}

void* rb_alloc_tmp_buffer(volatile VALUE* store, long bytes) {
  if (bytes < 0) rb_raise(rb_eArgError, "negative buffer size (or size too big)");
  const auto size = static_cast<size_t>(bytes);
  return rb_alloc_tmp_buffer_with_count(store, size, size / sizeof(VALUE));
}

void rb_free_tmp_buffer(volatile VALUE* store) {
  const VALUE owner = *store;
  *store = 0;
  if (owner == 0) return;
  auto* buffer = As<TemporaryBuffer>(owner);
  buffer->count = 0;
  gh_free(std::exchange(buffer->words, nullptr));
}
