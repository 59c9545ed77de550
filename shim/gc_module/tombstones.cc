#include "shim/gc_module/tombstones.h"

#include <sys/mman.h>

#include <algorithm>
#include <span>

#include "ghostheap/inspect.h"
#include "ghostheap/vm.h"

namespace ghostheap::gc_module {
namespace {

// Each tombstone has a range of its own, wide enough for a member or an index. They are reused in
// turn.
constexpr size_t kRangeBytes = size_t{1} << 14;
constexpr size_t kRanges = size_t{1} << 22;

uintptr_t ranges = 0;
Departed* records = nullptr;
size_t raised = 0;

void* Map(size_t bytes, int protection) {
  return mmap(nullptr, bytes, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
}

}  // namespace

bool ReserveTombstones() {
  void* addresses = Map(kRanges * kRangeBytes, PROT_NONE);
  void* memory = Map(kRanges * sizeof(Departed), PROT_READ | PROT_WRITE);
  if (addresses == MAP_FAILED || memory == MAP_FAILED) return false;
  ranges = reinterpret_cast<uintptr_t>(addresses);
  records = static_cast<Departed*>(memory);
  return true;
}

void RaiseTombstone(Value slot, Value moved_to, void* /*context*/) {
  Slot& object = SlotOf(slot);
  const Type type = TypeOf(slot);
  if (type == Type::kNone || DepartedBehind(object.klass)) return;
  const size_t index = raised++ % kRanges;
  records[index] = {slot, object.flags, object.klass, moved_to};
  const size_t length = type == Type::kString ? BytesOf(slot).size() : 1;
  const std::span words(&object.klass, gh_slot_size(slot) / sizeof(Value) - 1);
  std::ranges::fill(words, ranges + index * kRangeBytes);
  // Ruby would look its variables up by address, and never at the slot.
  if (type == Type::kObject ||
      (type == Type::kData && HasFlag(slot, flag::kHasVariablesElsewhere))) {
    object.flags &= ~Value{flag::kType | flag::kObjectIsEmbedded};
    object.flags |= static_cast<Value>(Type::kObject);
  }
  if (type == Type::kString) object.flags |= flag::kStringIsNotEmbedded;
  if (type == Type::kArray) object.flags &= ~Value{flag::kArrayIsEmbedded};
  if (type == Type::kString || type == Type::kArray) object.fields[0] = length;
}

std::optional<Departed> DepartedBehind(uintptr_t address) {
  const size_t index = (address - ranges) / kRangeBytes;
  return index < std::min(raised, kRanges) ? std::optional(records[index]) : std::nullopt;
}

Departed DepartedFrom(Value slot) {
  const Slot& object = SlotOf(slot);
  return DepartedBehind(object.klass)
      .value_or(Departed{slot, object.flags, object.klass, gh_inspect_moved_to(slot)});
}

}  // namespace ghostheap::gc_module
