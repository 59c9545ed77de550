#include "tests/runtime/model/graph_objects.h"

#include <cstdio>
#include <cstdlib>

#include "tests/runtime/model/embedding.h"

namespace ghostheap::model {
namespace {

constexpr size_t kDataSlots = 3;

// An object's serial is in word 1, which a move overwrites and must give back.
struct Record {
  gh_header header;
  uint64_t serial;
  gh_value slots[3];
};

struct Vector {
  gh_header header;
  uint64_t serial;
  uint64_t length;
  gh_value* items;
};

struct Resizable {
  gh_header header;
  uint64_t serial;
  uint64_t wanted_size;
  gh_value* items;  // points at `item`
  gh_value item;
};

struct Payload {
  uint64_t serial;
  gh_value slots[kDataSlots];
};

struct Mourner {
  gh_value tally;
  uint64_t* expected;
};

template <typename Struct>
Struct& As(gh_value object) {
  return *reinterpret_cast<Struct*>(object);
}

Payload& PayloadAt(void* data) { return *static_cast<Payload*>(data); }

std::unordered_set<uint64_t> block_owners;

void FreeBlock(uint64_t serial, void* block) {
  if (block_owners.erase(serial) == 0) {
    std::fprintf(stderr, "object %lu was freed twice\n", serial);
    std::abort();
  }
  gh_free(block);
}

void MarkPinning(void* data) {
  for (gh_value slot : PayloadAt(data).slots) gh_gc_mark(slot);
}

void MarkMovable(void* data) {
  for (gh_value slot : PayloadAt(data).slots) gh_gc_mark_no_pin(slot);
}

void MarkWeak(void* data) {
  for (gh_value& slot : PayloadAt(data).slots) gh_gc_mark_weak(&slot);
}

void UpdatePayload(void* data) {
  for (gh_value& slot : PayloadAt(data).slots) slot = gh_gc_location(slot);
}

void FreePayload(void* data) { FreeBlock(PayloadAt(data).serial, data); }

constexpr gh_data_type PayloadType(gh_function mark, gh_function compact, uintptr_t flags) {
  return {"Payload", {mark, FreePayload, nullptr, compact, {}}, nullptr, nullptr, flags};
}

constexpr uintptr_t kFast = GH_TYPED_WB_PROTECTED | GH_TYPED_FREE_IMMEDIATELY;
constexpr size_t kOffsets[] = {offsetof(Payload, slots[0]), offsetof(Payload, slots[1]),
                               offsetof(Payload, slots[2]), GH_END_REFERENCES};

// In the order of Kind.
const gh_data_type kPayloadTypes[] = {
    PayloadType(MarkPinning, nullptr, kFast),
    PayloadType(MarkPinning, nullptr, 0),
    PayloadType(MarkMovable, UpdatePayload, kFast),
    PayloadType(GH_REFERENCE_LIST(kOffsets), nullptr, kFast | GH_TYPED_DECL_MARKING),
    PayloadType(MarkWeak, UpdatePayload, kFast),
};

void MarkMourner(void* data) { gh_gc_mark_no_pin(static_cast<Mourner*>(data)->tally); }

void UpdateMourner(void* data) {
  auto* mourner = static_cast<Mourner*>(data);
  mourner->tally = gh_gc_location(mourner->tally);
}

void FreeMourner(void* data) {
  const auto* mourner = static_cast<Mourner*>(data);
  ++As<Tally>(mourner->tally).deaths;
  ++*mourner->expected;
  gh_free(data);
}

constexpr gh_data_type kMournerType = {
    "Mourner", {MarkMourner, FreeMourner, nullptr, UpdateMourner, {}}, nullptr, nullptr, kFast};

struct {
  gh_layout_id record, unprotected_record, vector, resizable, leaf;
} layouts;

Embedding* host = nullptr;
bool vectors_tell_nothing = false;

gh_layout Named(const char* name) {
  gh_layout layout{};
  layout.size = sizeof layout;
  layout.name = name;
  return layout;
}

void RegisterRecords() {
  gh_layout layout = Named("Record");
  layout.references = GH_REFERENCE(Record, slots[0]) | GH_REFERENCE(Record, slots[1]) |
                      GH_REFERENCE(Record, slots[2]);
  layouts.record = gh_layout_register(&layout);
  layout.flags = GH_LAYOUT_UNPROTECTED;
  layouts.unprotected_record = gh_layout_register(&layout);
}

void RegisterVector() {
  gh_layout layout = Named("Vector");
  layout.arrays[0].items_offset = offsetof(Vector, items);
  layout.arrays[0].indirect = 1;
  layout.arrays[0].length_offset = offsetof(Vector, length);
  layout.arrays[0].length_mask = UINT64_MAX;
  layout.free = [](gh_value object) {
    FreeBlock(As<Vector>(object).serial, As<Vector>(object).items);
  };
  if (vectors_tell_nothing) {
    layout.flags = GH_LAYOUT_FREE_UNLESS_PLAIN | GH_LAYOUT_UNSLICED;
    layout.plain_value = 1;
  }
  layouts.vector = gh_layout_register(&layout);
}

void RegisterResizable() {
  gh_layout layout = Named("Resizable");
  layout.arrays[0].items_offset = offsetof(Resizable, items);
  layout.arrays[0].indirect = 1;
  layout.arrays[0].length_fixed = 1;
  layout.wanted_size = [](gh_value object) -> size_t { return As<Resizable>(object).wanted_size; };
  layout.moved = [](gh_value object, gh_value /*old_slot*/) {
    As<Resizable>(object).items = &As<Resizable>(object).item;
  };
  layouts.resizable = gh_layout_register(&layout);
}

gh_value NewVector(uint64_t serial, size_t length) {
  const gh_value object =
      host->Allocate(layouts.vector, static_cast<uint32_t>(Kind::kVector), sizeof(Vector));
  auto* items = static_cast<gh_value*>(gh_calloc(length, sizeof(gh_value)));
  As<Vector>(object) = {As<Vector>(object).header, serial, length, items};
  if (!vectors_tell_nothing) gh_object_set_needs_free(object, true);
  return object;
}

gh_value NewData(Kind kind, uint64_t serial) {
  auto* payload = static_cast<Payload*>(gh_calloc(1, sizeof(Payload)));
  payload->serial = serial;
  const size_t index = static_cast<size_t>(kind) - static_cast<size_t>(Kind::kPinningData);
  return gh_data_typed_object_wrap(GH_LAYOUT_DATA, static_cast<uint32_t>(kind), GH_NULL, payload,
                                   &kPayloadTypes[index]);
}

bool IsData(Kind kind) { return kind >= Kind::kPinningData; }

gh_layout_id LayoutOf(Kind kind) {
  const gh_layout_id by_kind[] = {layouts.record, layouts.unprotected_record, layouts.vector,
                                  layouts.resizable};
  return IsData(kind) ? GH_LAYOUT_DATA : by_kind[static_cast<size_t>(kind)];
}

}  // namespace

void RegisterLayouts(Embedding& embedding, bool tells_nothing) {
  host = &embedding;
  vectors_tell_nothing = tells_nothing;
  RegisterRecords();
  RegisterVector();
  RegisterResizable();
  const gh_layout leaf = Named("Leaf");
  layouts.leaf = gh_layout_register(&leaf);
  for (uint32_t tag = 0; tag <= kMournerTag; ++tag) {
    host->Bind(tag == kLeafTag ? layouts.leaf : LayoutOf(static_cast<Kind>(tag)), tag);
  }
}

gh_value NewObject(Kind kind, uint64_t serial, size_t length) {
  if (OwnsBlock(kind)) {
    block_owners.insert(serial);
    return IsData(kind) ? NewData(kind, serial) : NewVector(serial, length);
  }
  const size_t bytes = size_t{GH_MIN_SLOT_SIZE} << length % 3;
  const gh_value object = host->Allocate(LayoutOf(kind), static_cast<uint32_t>(kind), bytes);
  As<Record>(object).serial = serial;
  if (kind == Kind::kResizable) {
    As<Resizable>(object).wanted_size = bytes;
    As<Resizable>(object).items = &As<Resizable>(object).item;
  }
  return object;
}

gh_value NewTally() { return host->Allocate(layouts.leaf, kLeafTag, GH_MAX_SLOT_SIZE); }

void NewJunk(size_t bytes) { host->Allocate(layouts.leaf, kLeafTag, bytes); }

void NewMourner(const gh_value& tally, uint64_t* expected) {
  auto* mourner = static_cast<Mourner*>(gh_calloc(1, sizeof(Mourner)));
  gh_data_typed_object_wrap(GH_LAYOUT_DATA, kMournerTag, GH_NULL, mourner, &kMournerType);
  *mourner = {tally, expected};
}

uint64_t SerialOf(gh_value object) {
  return IsData(KindOf(object)) ? PayloadAt(GH_DATA_PTR(object)).serial : As<Record>(object).serial;
}

std::span<gh_value> SlotsOf(gh_value object) {
  const Kind kind = KindOf(object);
  if (IsData(kind)) return PayloadAt(GH_DATA_PTR(object)).slots;
  if (kind == Kind::kVector) return {As<Vector>(object).items, As<Vector>(object).length};
  if (kind == Kind::kResizable) return {As<Resizable>(object).items, 1};
  return As<Record>(object).slots;
}

void SetWantedSize(gh_value resizable, size_t bytes) {
  As<Resizable>(resizable).wanted_size = bytes;
}

const std::unordered_set<uint64_t>& BlockOwners() { return block_owners; }

bool OwnsBlock(Kind kind) { return IsData(kind) || kind == Kind::kVector; }

}  // namespace ghostheap::model
