#include "tools/verify/hosts/cruby/objects.h"

#include <algorithm>
#include <vector>

namespace ghostheap::verify {
namespace {

constexpr size_t kMaxCollectorFlags = 16;

RootGroup GroupOf(std::string_view category) {
  if (category == "vm") return RootGroup::kInterpreter;
  if (category == "machine_context") return RootGroup::kThisStack;
  return category.starts_with("global_") ? RootGroup::kVariable : RootGroup::kPassing;
}

}  // namespace

void EachChild(Word object, absl::FunctionRef<void(Word)> visit) {
  rb_objspace_reachable_objects_from(
      object, [](Word child, void* context) { (*static_cast<decltype(visit)*>(context))(child); },
      &visit);
}

const char* Objects::MissingExport(const Series& series) {
#define GH_NEED(name) \
  if ((name) == nullptr) return #name;
#define GH_NEED_EXPORT(result, name, parameters) GH_NEED(name)
  GH_COMMON_EXPORTS(GH_NEED_EXPORT)
  if (series.slot_size == 0) GH_NEED(rb_gc_obj_slot_size)
  if (series.Has(Series::kListsGarbage)) GH_NEED(rb_objspace_markable_object_p)
  if (series.flags_export == FlagsExport::kObjGcFlags) GH_NEED(rb_obj_gc_flags)
  if (series.flags_export == FlagsExport::kObjectMetadata) GH_NEED(rb_gc_object_metadata)
  return nullptr;
}

Objects::Objects(const Series& series) : series_(series) { FlagsOf(rb_cObject); }

size_t Objects::SlotSizeOf(Word object) const {
  return series_.slot_size != 0 ? series_.slot_size : rb_gc_obj_slot_size(object);
}

CollectorFlags Objects::FlagsOf(Word object) const {
  CollectorFlags flags;
  const auto note = [&](Id name) {
    flags.is_marked |= name == marked_;
    flags.is_pinned |= name == pinned_;
    flags.is_wb_protected |= name == wb_protected_;
  };
  if (series_.flags_export == FlagsExport::kObjGcFlags) {
    std::array<Id, kMaxCollectorFlags> names = {};
    std::for_each_n(names.begin(), rb_obj_gc_flags(object, names.data(), names.size()), note);
    return flags;
  }
  for (const MetadataEntry* entry = rb_gc_object_metadata(object); entry->name != 0; ++entry) {
    if (IsTrue(entry->value)) note(entry->name);
  }
  return flags;
}

bool Objects::IsImmortalSymbol(Word object) const {
  return TypeOfSlot(object) == BuiltinType::kSymbol && series_.symbol_id.Of(object) != 0;
}

std::optional<Wrapper> Objects::WrapperOf(Word value) const {
  if (!HasType(value, BuiltinType::kData)) return std::nullopt;
  return ReadWrapper(series_.wrapper, value);
}

std::string_view Objects::TextOf(Word value) const {
  if (!HasType(value, BuiltinType::kString)) return {};
  const Range bytes = UsedBytes(series_.string, value, 1);
  return {reinterpret_cast<const char*>(bytes.begin), bytes.size()};
}

std::optional<Buffer> Objects::BufferOf(Word object) const {
  const bool is_string = HasType(object, BuiltinType::kString);
  if (!is_string && !HasType(object, BuiltinType::kArray)) return std::nullopt;
  const ContentsLayout& layout = is_string ? series_.string : series_.array;
  const size_t element_size = is_string ? 1 : kWordSize;
  const size_t terminator = is_string ? 1 : 0;
  Range used = UsedBytes(layout, object, element_size);
  used.end += terminator;
  if (layout.is_embedded.IsOn(object)) {
    return EmbeddedBuffer(object, used, object + SlotSizeOf(object));
  }
  if (layout.is_shared.IsOn(object)) {
    std::optional<Buffer> buffer = BufferOf(layout.capacity.Of(object));
    if (buffer) buffer = {object, buffer->owner, buffer->bytes, 0, buffer->is_embedded, used};
    return buffer;
  }
  if (layout.is_static.IsOn(object) || used.begin == 0) return std::nullopt;
  const Word end =
      std::max(used.end, used.begin + layout.capacity.Of(object) * element_size + terminator);
  // An Array whose elements are shared counts its sharers in place of a capacity.
  return Buffer{object,         object, {used.begin, is_string ? end : used.end},
                end - used.end, false,  used};
}

bool Objects::IsPinList(Word object) const {
  const std::optional<Wrapper> wrapper =
      series_.Has(Series::kHasPinList) ? WrapperOf(object) : std::nullopt;
  return wrapper && wrapper->name != nullptr &&
         std::string_view(wrapper->name) == "VM/pin_array_list";
}

void Objects::EachRoot(absl::FunctionRef<void(RootGroup, Word)> visit) const {
  std::vector<Word> pin_lists;
  const auto add = [&](RootGroup group, Word object) {
    if (group == RootGroup::kInterpreter && IsPinList(object)) pin_lists.push_back(object);
    visit(group, object);
  };
  rb_objspace_reachable_objects_from_root(
      [](const char* category, Word object, void* context) {
        (*static_cast<decltype(add)*>(context))(GroupOf(category), object);
      },
      const_cast<void*>(static_cast<const void*>(&add)));
  while (!pin_lists.empty()) {
    const Word list = pin_lists.back();
    pin_lists.pop_back();
    EachChild(list, [&](Word object) { add(RootGroup::kInterpreter, object); });
  }
}

}  // namespace ghostheap::verify
