// Equality, order and hashes of strings, and the table of interned ones.

#include <absl/container/flat_hash_set.h>
#include <absl/hash/hash.h>

#include "shim/core/memory.h"
#include "shim/text/string.h"
#include "shim/text/text.h"

namespace ghostheap::shim {
namespace {

uint64_t HashOfBytes(std::string_view bytes) {
  return absl::Hash<absl::string_view>()({bytes.data(), bytes.size()});
}

struct InternedKey {
  uint64_t hash;
  std::string_view bytes;
  int encoding;
};

// The hash is kept so that the table never reads a string that has died or moved.
struct Interned {
  uint64_t hash;
  mutable VALUE string;
};

struct InternedTraits {
  using is_transparent = void;

  size_t operator()(const auto& entry) const { return entry.hash; }
  bool operator()(const Interned& a, const Interned& b) const { return a.string == b.string; }
  bool operator()(const Interned& entry, const InternedKey& key) const {
    return entry.hash == key.hash && EncodingIndexOf(entry.string) == key.encoding &&
           Bytes(entry.string) == key.bytes;
  }
};

// Weak: an interned string that nothing else refers to is collected.
absl::flat_hash_set<Interned, InternedTraits, InternedTraits>* interned_strings;

VALUE InternString(std::string_view bytes, int encoding) {
  const InternedKey key = {HashOfBytes(bytes), bytes, encoding};
  const auto found = interned_strings->find(key);
  if (found != interned_strings->end()) return found->string;
  const VALUE string = NewString(bytes, encoding);
  RBASIC(string)->flags |= static_cast<VALUE>(RSTRING_FSTR) | RUBY_FL_FREEZE;
  interned_strings->insert({key.hash, string});
  return string;
}

}  // namespace

void BootInternedStrings() {
  interned_strings = new std::remove_pointer_t<decltype(interned_strings)>;
  gh_root_set roots = {};
  roots.size = sizeof roots;
  roots.name = "interned strings";
  roots.prune = [](void*) {
    absl::erase_if(*interned_strings,
                   [](const Interned& entry) { return !gh_gc_is_live(entry.string); });
  };
  roots.update = [](void*) {
    for (const Interned& entry : *interned_strings) entry.string = gh_gc_location(entry.string);
  };
  gh_gc_add_root_set(&roots);
}

// The encoding stays out of the hash, which saves a scan of the code range.
uint64_t HashOfString(VALUE string) { return HashOfBytes(Bytes(string)); }

bool StringsEql(VALUE first, VALUE second) {
  return Bytes(first) == Bytes(second) && rb_str_comparable(first, second) != 0;
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

st_index_t rb_str_hash(VALUE string) { return HashOfString(string); }

int rb_str_hash_cmp(VALUE first, VALUE second) { return !StringsEql(first, second); }

int rb_str_comparable(VALUE first, VALUE second) {
  if (EncodingIndexOf(first) == EncodingIndexOf(second)) return 1;
  if (Bytes(first).empty() || Bytes(second).empty()) return 1;
  return (IsAsciiOnly(first) && EncodingOf(second)->ascii_compatible) ||
         (IsAsciiOnly(second) && EncodingOf(first)->ascii_compatible);
}

int rb_str_cmp(VALUE first, VALUE second) {
  int order = Bytes(first).compare(Bytes(second));
  if (order == 0 && rb_str_comparable(first, second) == 0) {
    order = EncodingIndexOf(first) - EncodingIndexOf(second);
  }
  return (order > 0) - (order < 0);
}

VALUE rb_str_equal(VALUE string, VALUE other) {
  if (RB_TYPE_P(other, T_STRING)) return ToBoolean(StringsEql(string, other));
  return rb_respond_to(other, rb_intern("to_str")) != 0 ? rb_equal(other, string) : Qfalse;
}

int rb_memcicmp(const void* first, const void* second, long length) {
  const auto* left = static_cast<const unsigned char*>(first);
  const auto* right = static_cast<const unsigned char*>(second);
  for (long i = 0; i < length; ++i) {
    if (const int order = rb_tolower(left[i]) - rb_tolower(right[i])) return order;
  }
  return 0;
}

VALUE rb_enc_interned_str(const char* bytes, long length, rb_encoding* encoding) {
  return InternString(CheckedBytes(bytes, length), IndexOf(encoding));
}

VALUE rb_enc_interned_str_cstr(const char* text, rb_encoding* encoding) {
  return InternString(CheckedText(text), IndexOf(encoding));
}

VALUE rb_interned_str(const char* bytes, long length) {
  return InternString(CheckedBytes(bytes, length), kUsAsciiIndex);
}

VALUE rb_interned_str_cstr(const char* text) {
  return InternString(CheckedText(text), kUsAsciiIndex);
}

VALUE rb_str_to_interned_str(VALUE string) {
  if (RB_FL_TEST_RAW(string, RSTRING_FSTR) != 0) return string;
  const VALUE interned = InternString(Bytes(string), EncodingIndexOf(string));
  RB_GC_GUARD(string);
  return interned;
}
