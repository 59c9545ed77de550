// The kinds of object in the model's graphs: one for each way of holding a reference.
#pragma once

#include <cstdint>
#include <span>
#include <unordered_set>

#include "ghostheap/ghostheap.h"

namespace ghostheap::model {

class Embedding;

enum class Kind : uint32_t {
  kRecord,             // declared members
  kUnprotectedRecord,  // the same without a barrier
  kVector,             // a declared run in a native block, at times long enough to be sliced
  kResizable,          // a declared inline run, in an object that changes pools
  kPinningData,        // dmark with gh_gc_mark
  kUnprotectedData,    // the same without a barrier, with a deferred dfree
  kMovableData,        // dmark and dcompact
  kOffsetData,         // declared offsets
  kWeakData,           // gh_gc_mark_weak
  kCount,
};

// Every object has its Kind in these bits of its flags, or else one of these tags.
inline constexpr uint32_t kTagMask = 0xff;
inline constexpr uint32_t kLeafTag = static_cast<uint32_t>(Kind::kCount);
inline constexpr uint32_t kMournerTag = kLeafTag + 1;

inline Kind KindOf(gh_value object) {
  return static_cast<Kind>(*reinterpret_cast<const gh_header*>(object) & kTagMask);
}

inline bool UsesBarrier(Kind kind) {
  return kind != Kind::kUnprotectedRecord && kind != Kind::kUnprotectedData;
}

// A large object that dying wrappers write to from their dfree, so that a write to a stale copy
// shows as a lost count.
struct Tally {
  gh_header header;
  uint64_t unused;
  uint64_t deaths;
};

// Call once per heap. With `tells_nothing`, vectors are neither announced as owners of memory nor
// as reordered.
void RegisterLayouts(Embedding& embedding, bool tells_nothing);

gh_value NewObject(Kind kind, uint64_t serial, size_t length);
gh_value NewTally();
void NewJunk(size_t bytes);

// A wrapper that is garbage at once. Its dfree adds one to the tally and to `*expected`.
void NewMourner(const gh_value& tally, uint64_t* expected);

uint64_t SerialOf(gh_value object);
std::span<gh_value> SlotsOf(gh_value object);
void SetWantedSize(gh_value resizable, size_t bytes);

// The serials of the objects whose native blocks are not freed yet.
const std::unordered_set<uint64_t>& BlockOwners();
bool OwnsBlock(Kind kind);

}  // namespace ghostheap::model
