// Where a string's bytes are.
//
// Up to 23 bytes lie in the string's own slot, as Ruby's headers expect. A longer string points
// into a buffer object, to which its last word refers, or at static bytes if that word is 0.
//
// On CRuby those bytes are in malloc memory, so an extension may keep RSTRING_PTR while the string
// moves. Buffers therefore never move their bytes: a small one is a pinned slot, which needs
// neither malloc nor a free callback, and a large one owns a malloc block.

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "shim/core/memory.h"
#include "shim/text/string.h"

namespace ghostheap::shim {
namespace {

constexpr size_t kEmbedCapacity = RSTRING_EMBED_LEN_MAX;
constexpr VALUE kLocked = RUBY_FL_USER7;
constexpr VALUE kEncodingFlags = VALUE{RUBY_ENCODING_MASK} | RUBY_ENC_CODERANGE_MASK;

// Flags of a buffer. One that was ever shared is never written again.
constexpr VALUE kShared = RUBY_FL_USER0;
constexpr int kSlotCapacityShift = RUBY_FL_USHIFT + 1;  // the capacity is 0 in a MallocBuffer
constexpr size_t kSlotCapacityMask = 1023;

// A slot buffer's bytes follow its RBasic.
constexpr size_t kMaxSlotCapacity = GH_MAX_SLOT_SIZE - sizeof(RBasic) - 1;

struct MallocBuffer {
  RBasic basic;
  char* bytes;
  size_t capacity;
};

gh_layout_id string_layout;
gh_layout_id slot_buffer_layout;
gh_layout_id malloc_buffer_layout;
// 0 when tools must see each string's bytes allocated and freed.
size_t slot_buffer_limit = kMaxSlotCapacity;

MallocBuffer& AsMallocBuffer(VALUE buffer) { return *As<MallocBuffer>(buffer); }

size_t SlotCapacity(VALUE buffer) {
  return RBASIC(buffer)->flags >> kSlotCapacityShift & kSlotCapacityMask;
}

char* BufferBytes(VALUE buffer) {
  return SlotCapacity(buffer) != 0 ? reinterpret_cast<char*>(buffer + sizeof(RBasic))
                                   : AsMallocBuffer(buffer).bytes;
}

size_t BufferCapacity(VALUE buffer) {
  return SlotCapacity(buffer) != 0 ? SlotCapacity(buffer) : AsMallocBuffer(buffer).capacity;
}

void ResizeMallocBuffer(VALUE buffer, size_t capacity) {
  if (capacity >= LONG_MAX) rb_raise(rb_eArgError, "string size too big");
  char* bytes = static_cast<char*>(gh_realloc(AsMallocBuffer(buffer).bytes, capacity + 1));
  AsMallocBuffer(buffer).bytes = bytes;
  AsMallocBuffer(buffer).capacity = capacity;
}

VALUE NewBuffer(size_t capacity) {
  if (capacity > slot_buffer_limit) {
    const VALUE buffer = gh_alloc(malloc_buffer_layout, T_IMEMO, sizeof(MallocBuffer));
    ResizeMallocBuffer(buffer, capacity);
    return buffer;
  }
  size_t slot_size = 2 * GH_MIN_SLOT_SIZE;
  while (slot_size < sizeof(RBasic) + capacity + 1) slot_size *= 2;
  const auto usable = static_cast<uint32_t>(slot_size - sizeof(RBasic) - 1);
  return gh_alloc(slot_buffer_layout, T_IMEMO | usable << kSlotCapacityShift, slot_size);
}

bool IsEmbedded(VALUE string) { return (RBASIC(string)->flags & RSTRING_NOEMBED) == 0; }

VALUE BufferOf(VALUE string) { return RSTRING(string)->as.heap.aux.shared; }

bool OwnsBytes(VALUE string) {
  return IsEmbedded(string) ||
         (BufferOf(string) != 0 && (RBASIC(BufferOf(string))->flags & kShared) == 0);
}

[[gnu::always_inline]] inline VALUE AllocateString(VALUE klass, int encoding, VALUE flags) {
  flags |= T_STRING | static_cast<VALUE>(encoding) << RUBY_ENCODING_SHIFT;
  return NewObject(string_layout, flags, klass);
}

VALUE NewLongString(std::string_view bytes, VALUE buffer, int encoding, VALUE klass) {
  const VALUE string = AllocateString(klass, encoding, RSTRING_NOEMBED);
  RSTRING(string)->as.heap = {LengthOf(bytes), const_cast<char*>(bytes.data()), {}};
  RSTRING(string)->as.heap.aux.shared = buffer;
  return string;
}

void PointAt(VALUE string, std::string_view bytes, VALUE buffer) {
  RBASIC(string)->flags =
      (RBASIC(string)->flags & ~VALUE{RSTRING_EMBED_LEN_MASK}) | RSTRING_NOEMBED;
  RSTRING(string)->as.heap.len = LengthOf(bytes);
  RSTRING(string)->as.heap.ptr = const_cast<char*>(bytes.data());
  Write(string, RSTRING(string)->as.heap.aux.shared, buffer);
}

void Embed(VALUE string, std::string_view bytes) {
  RBASIC(string)->flags &= ~VALUE{RSTRING_NOEMBED};
  std::memmove(RSTRING(string)->as.embed.ary, bytes.data(), bytes.size());
  SetLength(string, bytes.size());
}

// Moves the contents to storage of the string's own. `capacity` is at least their length.
void Relocate(VALUE string, size_t capacity) {
  const std::string_view bytes = Bytes(string);
  if (capacity <= kEmbedCapacity) return Embed(string, bytes);
  if (!IsEmbedded(string) && OwnsBytes(string) && SlotCapacity(BufferOf(string)) == 0) {
    ResizeMallocBuffer(BufferOf(string), capacity);
    RSTRING(string)->as.heap.ptr = BufferBytes(BufferOf(string));
    return;
  }
  const VALUE buffer = NewBuffer(capacity);
  char* copy = BufferBytes(buffer);
  std::memcpy(copy, bytes.data(), bytes.size());
  copy[bytes.size()] = '\0';
  PointAt(string, {copy, bytes.size()}, buffer);
}

VALUE ShareBuffer(VALUE string) {
  const VALUE buffer = BufferOf(string);
  if (buffer != 0) RBASIC(buffer)->flags |= kShared;
  return buffer;
}

// Most strings are this short, and for them two overlapping moves beat a call of memcpy.
void CopyShort(char* to, const char* from, size_t size) {
  if (size >= 8) {
    std::memcpy(to, from, 8);
    if (size > 16) std::memcpy(to + 8, from + 8, 8);
    std::memcpy(to + size - 8, from + size - 8, 8);
  } else if (size >= 4) {
    std::memcpy(to, from, 4);
    std::memcpy(to + size - 4, from + size - 4, 4);
  } else if (size > 0) {
    to[0] = from[0];
    to[size / 2] = from[size / 2];
    to[size - 1] = from[size - 1];
  }
}

[[gnu::noinline]] VALUE NewBufferedString(std::string_view bytes, int encoding, VALUE klass) {
  const VALUE buffer = NewBuffer(bytes.size());
  char* copy = BufferBytes(buffer);
  if (bytes.data() != nullptr) {
    std::memcpy(copy, bytes.data(), bytes.size());
  } else {
    std::memset(copy, 0, bytes.size());
  }
  copy[bytes.size()] = '\0';
  return NewLongString({copy, bytes.size()}, buffer, encoding, klass);
}

}  // namespace

void BootStringStorage() {
  gh_layout string = BuiltInLayout("STRING", T_STRING);
  string.arrays[0] = {.when_mask = RSTRING_NOEMBED,
                      .when_value = RSTRING_NOEMBED,
                      .items_offset = offsetof(RString, as.heap.aux),
                      .length_fixed = 1};
  string_layout = RegisterLayout(string);

  gh_layout buffer = {};
  buffer.size = sizeof buffer;
  buffer.name = "IMEMO";
  buffer.category = T_IMEMO;
  gh_layout in_slot = buffer;
  in_slot.flags = GH_LAYOUT_PINNED;
  slot_buffer_layout = RegisterLayout(in_slot);

  buffer.flags = GH_LAYOUT_NEEDS_FREE;
  buffer.free = [](gh_value object) { gh_free(AsMallocBuffer(object).bytes); };
  buffer.external_size = [](gh_value object) { return AsMallocBuffer(object).capacity + 1; };
  malloc_buffer_layout = RegisterLayout(buffer);

  const char* setting = std::getenv("GHOSTHEAP_MALLOC_STRINGS");
  if (setting != nullptr && std::strcmp(setting, "1") == 0) slot_buffer_limit = 0;
}

VALUE NewString(std::string_view bytes, int encoding, VALUE klass) {
  if (bytes.size() > kEmbedCapacity) return NewBufferedString(bytes, encoding, klass);
  const VALUE string = AllocateString(klass, encoding, bytes.size() << RSTRING_EMBED_LEN_SHIFT);
  if (bytes.data() != nullptr) CopyShort(RSTRING(string)->as.embed.ary, bytes.data(), bytes.size());
  return string;
}

VALUE NewStaticString(std::string_view bytes, int encoding) {
  if (bytes.data() == nullptr) return NewString(bytes, encoding);
  return NewLongString(bytes, 0, encoding, rb_cString);
}

VALUE CopyString(VALUE source, VALUE klass) {
  const std::string_view bytes = Bytes(source);
  const int encoding = EncodingIndexOf(source);
  const VALUE copy = bytes.size() <= kEmbedCapacity
                         ? NewString(bytes, encoding, klass)
                         : NewLongString(bytes, ShareBuffer(source), encoding, klass);
  RBASIC(copy)->flags |= RB_ENC_CODERANGE(source);
  return copy;
}

VALUE Substring(VALUE source, std::string_view part) {
  const int encoding = EncodingIndexOf(source);
  // Only a tail can be shared, since it alone is followed by a NUL.
  const bool share = part.size() > kMaxSlotCapacity && EndOf(part) == EndOf(Bytes(source));
  const VALUE result = share ? NewLongString(part, ShareBuffer(source), encoding, rb_cString)
                             : NewString(part, encoding);
  if (RB_ENC_CODERANGE_ASCIIONLY(source)) RBASIC(result)->flags |= RUBY_ENC_CODERANGE_7BIT;
  return result;
}

void AssignString(VALUE string, VALUE source) {
  if (string == source) return;
  if (Bytes(source).size() <= kEmbedCapacity) {
    Embed(string, Bytes(source));
  } else {
    PointAt(string, Bytes(source), ShareBuffer(source));
  }
  RBASIC(string)->flags =
      (RBASIC(string)->flags & ~kEncodingFlags) | (RBASIC(source)->flags & kEncodingFlags);
}

void CheckModifiable(VALUE string) {
  if (IsLocked(string)) rb_raise(rb_eRuntimeError, "can't modify string; temporarily locked");
  if (RB_OBJ_FROZEN_RAW(string)) rb_error_frozen_object(string);
}

bool IsLocked(VALUE string) { return (RBASIC(string)->flags & kLocked) != 0; }

void SetLocked(VALUE string, bool locked) {
  RBASIC(string)->flags = (RBASIC(string)->flags & ~kLocked) | (locked ? kLocked : 0);
}

size_t CapacityOf(VALUE string) {
  if (IsEmbedded(string)) return kEmbedCapacity;
  return OwnsBytes(string) ? BufferCapacity(BufferOf(string)) : Bytes(string).size();
}

char* Reserve(VALUE string, size_t capacity) {
  if (!OwnsBytes(string) || capacity > CapacityOf(string)) {
    Relocate(string, std::max(capacity, Bytes(string).size()));
  }
  return const_cast<char*>(Bytes(string).data());
}

void SetLength(VALUE string, size_t length) {
  RString* layout = RSTRING(string);
  if (IsEmbedded(string)) {
    layout->basic.flags =
        (layout->basic.flags & ~VALUE{RSTRING_EMBED_LEN_MASK}) | length << RSTRING_EMBED_LEN_SHIFT;
    layout->as.embed.ary[length] = '\0';
  } else {
    layout->as.heap.len = static_cast<long>(length);
    layout->as.heap.ptr[length] = '\0';
  }
}

void AppendBytes(VALUE string, std::string_view bytes) {
  const std::string_view old = Bytes(string);
  const size_t length = old.size() + bytes.size();
  char* own = const_cast<char*>(old.data());
  if (length > CapacityOf(string) || !OwnsBytes(string)) {
    const size_t offset =
        reinterpret_cast<uintptr_t>(bytes.data()) - reinterpret_cast<uintptr_t>(old.data());
    own = Reserve(string, length <= kEmbedCapacity ? length : std::max(length, 2 * old.size()));
    if (offset < old.size()) bytes = {own + offset, bytes.size()};
  }
  if (bytes.data() != nullptr) std::memmove(own + old.size(), bytes.data(), bytes.size());
  SetLength(string, length);
}

void TrimCapacity(VALUE string) {
  constexpr size_t kTolerableSlack = 1024;
  const size_t length = Bytes(string).size();
  if (CapacityOf(string) - length > std::max(length, kTolerableSlack)) Relocate(string, length);
}

void Terminate(VALUE string) {
  const std::string_view bytes = Bytes(string);
  const auto width = static_cast<size_t>(EncodingOf(string)->min_enc_len);
  if (width == 1 && *EndOf(bytes) == '\0') return;
  std::memset(Reserve(string, bytes.size() + width - 1) + bytes.size(), 0, width);
}

}  // namespace ghostheap::shim
