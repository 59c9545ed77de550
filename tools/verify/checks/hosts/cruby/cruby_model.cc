#include <algorithm>
#include <array>

#include "tools/verify/checks/hosts/ruby_buffers.h"
#include "tools/verify/hosts/cruby/internals.h"

namespace ghostheap::verify {
namespace {

// The bytes are static, or another program's.
constexpr VALUE kStringIsNotFreed = RUBY_FL_USER18;

class CRubyModel final : public ObjectModel {
 public:
  // The first calls intern names, which allocates.
  CRubyModel() {
    rb_gc_stat(compact_count_);
    ID flag = 0;
    rb_obj_gc_flags(rb_cObject, &flag, 1);
  }

  std::optional<Buffer> BufferOf(Word object) const override {
    std::optional<Buffer> buffer;
    if (RB_BUILTIN_TYPE(object) == RUBY_T_STRING) buffer = OfString(object);
    if (RB_BUILTIN_TYPE(object) == RUBY_T_ARRAY) buffer = OfArray(object);
    if (!buffer || buffer->bytes.begin == 0) return std::nullopt;
    if (buffer->owner != object) buffer->spare_bytes = 0;
    buffer->object = object;
    return buffer;
  }

  void EachRoot(absl::FunctionRef<void(Word, bool)> visit) const override {
    EachCRubyRoot([&](std::string_view category, VALUE object) {
      visit(object, category == "machine_context");
    });
  }

  bool NeedsBarriers(Word object) const override {
    std::array<ID, 8> flags = {};
    rb_obj_gc_flags(object, flags.data(), flags.size());
    return std::ranges::count(flags, wb_protected_) != 0;
  }

  size_t CompactionCount() const override { return rb_gc_stat(compact_count_); }
  size_t AllocationCount() const override { return rb_gc_stat(allocation_count_); }

  bool IsCollectionDisabled() const override {
    if (RTEST(rb_gc_disable())) return true;
    rb_gc_enable();
    return false;
  }

 private:
  static std::optional<Buffer> OfString(VALUE string) {
    if (!RB_FL_ANY_RAW(string, RSTRING_NOEMBED)) return EmbeddedStringBuffer(string);
    const auto& heap = RSTRING(string)->as.heap;
    if (RB_FL_ANY_RAW(string, RUBY_ELTS_SHARED)) {
      return heap.aux.shared != 0 ? OfString(heap.aux.shared) : std::nullopt;
    }
    if (RB_FL_ANY_RAW(string, kStringIsNotFreed)) return std::nullopt;
    const long length = RSTRING_LEN(string);
    const auto capacity = static_cast<size_t>(std::max(heap.aux.capa, length));
    const Word begin = ToWord(heap.ptr);
    return Buffer{
        string, string, {begin, begin + capacity + 1}, capacity - static_cast<size_t>(length)};
  }

  static Buffer OfArray(VALUE array) {
    const bool is_shared =
        !RB_FL_ANY_RAW(array, RARRAY_EMBED_FLAG) && RB_FL_ANY_RAW(array, RUBY_ELTS_SHARED);
    return ArrayBuffer(is_shared ? RARRAY(array)->as.heap.aux.shared_root : array);
  }

  VALUE compact_count_ = RB_ID2SYM((rb_intern)("compact_count"));
  VALUE allocation_count_ = RB_ID2SYM((rb_intern)("total_allocated_objects"));
  ID wb_protected_ = (rb_intern)("wb_protected");
};

}  // namespace

std::unique_ptr<ObjectModel> MakeObjectModel() { return std::make_unique<CRubyModel>(); }

}  // namespace ghostheap::verify
