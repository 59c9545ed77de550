#include "tools/report/symbols/types.h"

namespace ghostheap::report {
namespace {

// Damaged debug information can make a type contain itself.
constexpr size_t kMaxTypeDepth = 48;
constexpr int kMaxFieldVisits = 10'000;

bool IsAlias(const Die& type) {
  const int tag = type.tag();
  return tag == DW_TAG_typedef || tag == DW_TAG_const_type || tag == DW_TAG_volatile_type ||
         tag == DW_TAG_restrict_type || tag == DW_TAG_atomic_type;
}

// The data members and base classes.
std::vector<Die> MembersOf(const Die& record) {
  std::vector<Die> members = record.children();
  std::erase_if(members, [](const Die& die) {
    return (die.tag() != DW_TAG_member && die.tag() != DW_TAG_inheritance) ||
           die.HasOwn(DW_AT_declaration);
  });
  return members;
}

// Unknown for a bit field and for a virtual base class.
std::optional<uint64_t> OffsetOf(const Die& member) {
  if (member.HasOwn(DW_AT_bit_size)) return std::nullopt;
  if (!member.HasOwn(DW_AT_data_member_location)) return 0;
  return member.Number(DW_AT_data_member_location);
}

// Zero stands for a length that is not given.
std::vector<uint64_t> DimensionsOf(const Die& array) {
  std::vector<uint64_t> lengths;
  for (const Die& range : array.children()) {
    const std::optional<uint64_t> last = range.Number(DW_AT_upper_bound);
    lengths.push_back(last ? *last + 1 : range.Number(DW_AT_count).value_or(0));
  }
  if (lengths.empty()) lengths.push_back(0);
  return lengths;
}

// libstdc++ keeps the element of a node or of a make_shared block as raw bytes.
Die TypeInRawStorage(const Die& record) {
  const std::string name = record.name();
  if (!name.starts_with("__aligned_membuf<") && !name.starts_with("__aligned_buffer<")) return {};
  for (const Die& child : record.children()) {
    if (child.tag() == DW_TAG_template_type_parameter) return child.type();
  }
  return {};
}

class FieldSearch {
 public:
  std::vector<FieldPath> Run(const Die& type, uint64_t offset) {
    Visit(type, offset, true);
    return std::move(found_);
  }

 private:
  // `at_end`: nothing follows this type in its block, so a final array may run past its length.
  void Visit(const Die& declared, uint64_t offset, bool at_end) {
    if (steps_.size() > kMaxTypeDepth || ++visits_ > kMaxFieldVisits) return;
    const Die type = Underlying(declared);
    if (const Die stored = TypeInRawStorage(type)) {
      Visit(stored, offset, false);
    } else if (IsRecord(type)) {
      VisitRecord(type, offset, at_end);
    } else if (type.tag() == DW_TAG_array_type) {
      VisitArray(type, offset, at_end);
    } else if (offset == 0 && SizeOf(type) == kWordBytes) {
      found_.push_back({steps_, declared});
    }
  }

  void VisitRecord(const Die& record, uint64_t offset, bool at_end) {
    const std::vector<Die> members = MembersOf(record);
    for (const Die& member : members) {
      const std::optional<uint64_t> start = OffsetOf(member);
      const bool last = at_end && (&member == &members.back() || record.tag() == DW_TAG_union_type);
      if (!start || offset < *start || (!last && offset - *start >= SizeOf(member.type())))
        continue;
      steps_.push_back({record, member, 0});
      Visit(member.type(), offset - *start, last);
      steps_.pop_back();
    }
  }

  void VisitArray(const Die& array, uint64_t offset, bool at_end) {
    const std::vector<uint64_t> lengths = DimensionsOf(array);
    uint64_t stride = SizeOf(array.type());
    for (size_t i = 1; i < lengths.size(); ++i) stride *= lengths[i];
    if (stride == 0 || (offset / stride >= lengths[0] && !(at_end && lengths[0] <= 1))) return;

    const size_t depth = steps_.size();
    for (size_t i = 0; i < lengths.size() && stride != 0; ++i) {
      steps_.push_back({{}, {}, offset / stride});
      offset %= stride;
      if (i + 1 < lengths.size()) stride /= lengths[i + 1];
    }
    Visit(array.type(), offset, false);
    steps_.resize(depth);
  }

  std::vector<FieldStep> steps_;
  std::vector<FieldPath> found_;
  int visits_ = 0;
};

}  // namespace

bool IsRecord(const Die& type) {
  const int tag = type.tag();
  return tag == DW_TAG_structure_type || tag == DW_TAG_class_type || tag == DW_TAG_union_type;
}

Die Underlying(Die type) {
  for (size_t depth = 0; depth < kMaxTypeDepth && IsAlias(type); ++depth) type = type.type();
  return type;
}

bool IsTypedef(Die type, const char* name) {
  for (size_t depth = 0; depth < kMaxTypeDepth && IsAlias(type); ++depth, type = type.type()) {
    if (type.name() == name) return true;
  }
  return false;
}

bool IsPointer(const Die& type) {
  const int tag = Underlying(type).tag();
  return tag == DW_TAG_pointer_type || tag == DW_TAG_reference_type ||
         tag == DW_TAG_rvalue_reference_type;
}

Die Pointee(const Die& type) {
  const Die pointee = IsPointer(type) ? Underlying(type).type() : Die();
  return Underlying(pointee) ? pointee : Die();
}

// dwarf_aggregate_size fails on an array in a unit that has no language, as dwz's shared ones.
uint64_t SizeOf(const Die& type) {
  uint64_t count = 1;
  Die element = Underlying(type);
  for (size_t depth = 0; depth < kMaxTypeDepth && element.tag() == DW_TAG_array_type; ++depth) {
    for (uint64_t length : DimensionsOf(element)) count *= length;
    element = Underlying(element.type());
  }
  return count * element.Number(DW_AT_byte_size).value_or(IsPointer(element) ? kWordBytes : 0);
}

std::optional<uint64_t> FlexibleOffset(const Die& type) {
  uint64_t offset = 0;
  Die inner = Underlying(type);
  for (size_t depth = 0; depth < kMaxTypeDepth && IsRecord(inner); ++depth) {
    const std::vector<Die> members = MembersOf(inner);
    if (members.empty()) break;
    offset += OffsetOf(members.back()).value_or(0);
    inner = Underlying(members.back().type());
    if (inner.tag() == DW_TAG_array_type && DimensionsOf(inner)[0] <= 1) return offset;
  }
  return std::nullopt;
}

std::vector<FieldPath> FieldsAt(const Die& type, uint64_t offset) {
  return FieldSearch().Run(type, offset);
}

}  // namespace ghostheap::report
