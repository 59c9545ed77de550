// Where the references of Ruby's objects are. Strings, Arrays and small Hashes are most of a heap,
// and are declared. For all else the heap asks Ruby.

#include "shim/gc_module/layouts.h"

#include <algorithm>

#include "ghostheap/ghostheap.h"
#include "ghostheap/vm.h"
#include "shim/gc_module/finalizers.h"
#include "shim/gc_module/references.h"

namespace ghostheap::gc_module {
namespace {

// Any object may have these, and then only Ruby knows what to do.
constexpr uint32_t kExtras = flag::kHasVariablesElsewhere | flag::kHasFinalizer;

void FreeObject(Value object) {
  rb_gc_obj_free_vm_weak_references(object);
  rb_gc_obj_free(rb_gc_get_objspace(), object);
}

// Contents that no slot can hold are elsewhere already.
size_t SizeOfContents(Value object) {
  const size_t bytes = rb_gc_obj_optimal_size(object);
  return bytes <= GH_MAX_SLOT_SIZE ? bytes : GH_MIN_SLOT_SIZE;
}

// Each pool has its own tree of shapes, and the VM may have run out of those.
size_t SizeOfVariables(Value object) {
  const size_t present = gh_slot_size(object);
  const size_t bytes = rb_gc_obj_optimal_size(object);
  if (bytes > GH_MAX_SLOT_SIZE || gh_pool_for(bytes) == gh_pool_for(present)) return present;
  return rb_gc_rebuild_shape(object, gh_pool_for(bytes)) != 0 ? bytes : present;
}

void Reshape(Value object, Value old_slot) {
  const size_t bytes = gh_slot_size(object);
  if (bytes == gh_slot_size(old_slot)) return;
  rb_gc_set_shape(object, rb_gc_rebuild_shape(object, gh_pool_for(bytes)));
}

void Declare(gh_layout& layout, uint32_t irregular_flags) {
  layout.references |= GH_REFERENCE(Slot, klass);
  layout.callback_flags = kExtras | irregular_flags;
  layout.wanted_size = SizeOfContents;
}

void OwnsNothingIf(gh_layout& layout, uint32_t mask, uint32_t value) {
  layout.plain_mask = kExtras | mask;
  layout.plain_value = value;
}

void DescribeString(gh_layout& layout) {
  Declare(layout, flag::kShares);
  OwnsNothingIf(layout, flag::kStringIsNotEmbedded | flag::kStringIsInterned, 0);
}

void DescribeArray(gh_layout& layout) {
  Declare(layout, flag::kShares);
  OwnsNothingIf(layout, flag::kArrayIsEmbedded, flag::kArrayIsEmbedded);
  layout.flags |= GH_LAYOUT_UNSLICED;  // reverse!, rotate! and sort! use no barrier.
  gh_array_layout& embedded = layout.arrays[0];
  embedded.when_mask = embedded.when_value = flag::kArrayIsEmbedded;
  embedded.items_offset = offsetof(HeapArray, length);
  embedded.length_shift = flag::kArrayLengthShift;
  embedded.length_mask = flag::kArrayLengthMask;
  gh_array_layout& outside = layout.arrays[1];
  outside.when_mask = flag::kArrayIsEmbedded | flag::kShares;
  outside.items_offset = offsetof(HeapArray, items);
  outside.indirect = 1;
  outside.length_offset = offsetof(HeapArray, length);
  outside.length_mask = ~uint64_t{0};
}

// A deleted pair keeps its value, which must not keep the object.
bool HasDeletedPairs(uint32_t flags) {
  return (flags >> flag::kHashSizeShift ^ flags >> flag::kHashPairsShift) %
             (flag::kHashPairsMask + 1) !=
         0;
}

// One shift less counts two words for each pair.
void DescribeHash(gh_layout& layout) {
  Declare(layout, flag::kHashHasTable);
  OwnsNothingIf(layout, flag::kHashHasTable, 0);
  layout.references |= GH_REFERENCE(SmallHash, default_value);
  layout.is_opaque = HasDeletedPairs;
  gh_array_layout& pairs = layout.arrays[0];
  pairs.when_mask = flag::kHashHasTable;
  pairs.items_offset = offsetof(SmallHash, pairs);
  pairs.length_shift = flag::kHashPairsShift - 1;
  pairs.length_mask = flag::kHashPairsMask << 1;
}

void DescribeFloat(gh_layout& layout) {
  layout.callback_flags = kExtras;
  OwnsNothingIf(layout, 0, 0);
}

void DescribeObject(gh_layout& layout) {
  layout.wanted_size = SizeOfVariables;
  layout.moved = Reshape;
}

// Hashes keep a Symbol by a digest of its address.
void DescribeSymbol(gh_layout& layout) { layout.flags |= GH_LAYOUT_PINNED; }

struct TypeEntry {
  Type type;
  const char* name;
  void (*describe)(gh_layout& layout) = nullptr;
};

constexpr TypeEntry kTypes[] = {
    {Type::kObject, "T_OBJECT", DescribeObject},
    {Type::kClass, "T_CLASS"},
    {Type::kModule, "T_MODULE"},
    {Type::kFloat, "T_FLOAT", DescribeFloat},
    {Type::kString, "T_STRING", DescribeString},
    {Type::kRegexp, "T_REGEXP"},
    {Type::kArray, "T_ARRAY", DescribeArray},
    {Type::kHash, "T_HASH", DescribeHash},
    {Type::kStruct, "T_STRUCT"},
    {Type::kBignum, "T_BIGNUM"},
    {Type::kFile, "T_FILE"},
    {Type::kData, "T_DATA"},
    {Type::kMatch, "T_MATCH"},
    {Type::kComplex, "T_COMPLEX"},
    {Type::kRational, "T_RATIONAL"},
    {Type::kSymbol, "T_SYMBOL", DescribeSymbol},
    {Type::kInternal, "T_IMEMO"},
    {Type::kIncludedClass, "T_ICLASS"},
};

gh_layout EmptyLayout(Type type, const char* name) {
  gh_layout layout = {};
  layout.size = sizeof layout;
  layout.name = name;
  layout.category = static_cast<uint32_t>(type);
  return layout;
}

void AlwaysFreeWith(gh_layout& layout, void (*free)(Value)) {
  layout.flags |= GH_LAYOUT_FREE_UNLESS_PLAIN;
  layout.plain_value = 1;
  layout.free = free;
}

gh_layout LayoutOf(const TypeEntry& entry) {
  gh_layout layout = EmptyLayout(entry.type, entry.name);
  AlwaysFreeWith(layout, FreeObject);
  layout.flags |= GH_LAYOUT_ALWAYS_UPDATE;  // Ruby then embeds what has come to fit.
  layout.mark = MarkObject;
  layout.update = UpdateObject;
  if (entry.describe != nullptr) entry.describe(layout);
  return layout;
}

void Bind(const gh_layout& layout) {
  if (gh_layout_bind(gh_layout_register(&layout), layout.category) != GH_OK) std::abort();
}

const TypeEntry* EntryOf(Type type) {
  const TypeEntry* entry = std::ranges::find(kTypes, type, &TypeEntry::type);
  return entry != std::end(kTypes) ? entry : nullptr;
}

}  // namespace

void RegisterLayouts() {
  for (const TypeEntry& entry : kTypes) Bind(LayoutOf(entry));
  Bind(EmptyLayout(Type::kZombie, "T_ZOMBIE"));
  gh_layout spent_zombie = EmptyLayout(Type::kNone, "T_NONE");
  AlwaysFreeWith(spent_zombie, ForgetSpentZombie);
  Bind(spent_zombie);
  RegisterVmRoots();
}

const char* NameOf(Type type) { return EntryOf(type) != nullptr ? EntryOf(type)->name : nullptr; }

bool HasDeclaredReferences(Type type) {
  return EntryOf(type) != nullptr && LayoutOf(*EntryOf(type)).callback_flags != 0;
}

}  // namespace ghostheap::gc_module
