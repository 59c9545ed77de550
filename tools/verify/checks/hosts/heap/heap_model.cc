#include <dlfcn.h>
#include <ghostheap/ghostheap.h>
#include <ghostheap/inspect.h>

#include "tools/verify/checks/hosts/ruby_buffers.h"

namespace ghostheap::verify {
namespace {

// The hidden object in which the shim keeps the bytes of a long string.
struct ShimBytes {
  Word flags;
  Word klass;
  Word begin;
  size_t capacity;
};

// No two threads' stacks come closer than this.
constexpr Word kStackDistance = 256 << 10;

std::optional<Buffer> ShimStringBuffer(VALUE string) {
  if (!RB_FL_ANY_RAW(string, RSTRING_NOEMBED)) return EmbeddedStringBuffer(string);
  const auto& heap = RSTRING(string)->as.heap;
  if (heap.aux.shared == 0) return std::nullopt;
  const auto bytes = Load<ShimBytes>(heap.aux.shared);
  const Range range = {bytes.begin, bytes.begin + bytes.capacity + 1};
  if (!range.Contains(ToWord(heap.ptr))) return std::nullopt;
  return Buffer{string, heap.aux.shared, range,
                range.end - 1 - ToWord(heap.ptr + RSTRING_LEN(string))};
}

uint64_t StatOf(const char* key) {
  uint64_t value = 0;
  gh_gc_stat(key, &value);
  return value;
}

class HeapModel final : public ObjectModel {
 public:
  // Stores into young objects are announced only while somebody listens.
  HeapModel() {
    gh_gc_add_listener(
        GH_EVENT_BARRIER, [](const gh_event*, void*) {}, nullptr);
  }

  std::optional<Buffer> BufferOf(Word object) const override {
    if (!has_shim_) return std::nullopt;
    if (RB_BUILTIN_TYPE(object) == RUBY_T_STRING) return ShimStringBuffer(object);
    if (RB_BUILTIN_TYPE(object) == RUBY_T_ARRAY) return ArrayBuffer(object);
    return std::nullopt;
  }

  void EachRoot(absl::FunctionRef<void(Word, bool)> visit) const override {
    gh_inspect_each_root(
        0,
        [](const gh_edge* edge, void* context) {
          if (edge->weak) return;
          const bool is_near =
              ToWord(edge->slot) - ToWord(context) + kStackDistance < 2 * kStackDistance;
          const bool is_here =
              edge->kind == GH_EDGE_REGISTER || (edge->kind == GH_EDGE_STACK && is_near);
          (*static_cast<decltype(visit)*>(context))(edge->child, is_here);
        },
        &visit);
  }

  bool NeedsBarriers(Word object) const override {
    gh_object_info info = {};
    info.size = sizeof info;
    return gh_inspect_object(object, 0, &info) && info.wb_protected;
  }

  size_t CompactionCount() const override { return StatOf("compact_count"); }
  size_t AllocationCount() const override { return StatOf("total_allocated_objects"); }

  bool IsCollectionDisabled() const override {
    if (gh_gc_disable()) return true;
    gh_gc_enable();
    return false;
  }

 private:
  bool has_shim_ = dlsym(RTLD_DEFAULT, "ruby_init") != nullptr;
};

}  // namespace

std::unique_ptr<ObjectModel> MakeObjectModel() { return std::make_unique<HeapModel>(); }

}  // namespace ghostheap::verify
