#include "tools/report/naming/lvalue.h"

#include <algorithm>
#include <span>

#include "absl/strings/str_cat.h"
#include "tools/report/naming/field_name.h"
#include "tools/report/symbols/demangle.h"

namespace ghostheap::report {
namespace {

bool IsQualifier(const Die& type) {
  return type.tag() == DW_TAG_const_type || type.tag() == DW_TAG_volatile_type;
}

std::string SpellRecord(DebugInfo& info, const Die& record) {
  std::string name = info.RecordName(record);
  if (name.empty() || name != record.name() || record.language() == Language::kOther) return name;
  return (record.tag() == DW_TAG_union_type ? "union " : "struct ") + name;
}

// A type that a word of the given one can be assigned from.
std::string SpellType(DebugInfo& info, Die type) {
  constexpr int kMaxLevels = 8;
  std::string stars;
  for (int level = 0; level < kMaxLevels; ++level, type = type.type()) {
    if (type.tag() == DW_TAG_pointer_type) {
      stars += '*';
    } else if (!IsQualifier(type)) {
      break;
    }
  }
  const std::string name = IsRecord(type) ? SpellRecord(info, type) : info.QualifiedName(type);
  return name.empty() ? "void*" : name + stars;
}

}  // namespace

std::string Lvalue::Value() const { return type.empty() ? text : "(VALUE)" + text; }

std::string Lvalue::Address() const {
  return (type.empty() && !is_qualified ? "&" : "(VALUE*)&") + text;
}

std::string Lvalue::Assignment(const std::string& value) const {
  return absl::StrCat(text, " = ", type.empty() ? "" : "(" + type + ")", value);
}

Lvalue LvalueOf(DebugInfo& info, const Die& variable, const FieldPath& path) {
  if (path.leaf.language() == Language::kRust) return {};
  // A container's members are not the user's to spell, so the way starts again inside it.
  std::span<const FieldStep> steps = path.steps;
  for (size_t i = 0; i < path.steps.size(); ++i) {
    const Die& record = path.steps[i].record;
    if (record && IsContainerRecord(info, record)) steps = std::span(path.steps).subspan(i + 1);
  }
  Lvalue lvalue;
  if (variable && steps.size() == path.steps.size()) {
    lvalue.text = WithoutTemplateArguments(info.QualifiedName(variable));
  } else {
    while (!steps.empty() && (!steps[0].record || info.RecordName(steps[0].record).empty())) {
      steps = steps.subspan(1);
    }
    if (steps.empty()) return {};
    lvalue.text = "ptr";
    lvalue.record = SpellRecord(info, steps[0].record);
  }

  char index = 'i';
  lvalue.is_qualified = IsQualifier(path.leaf) || IsQualifier(variable.type());
  for (const FieldStep& step : steps) {
    if (!step.record) {
      absl::StrAppend(&lvalue.text, "[", std::string(1, index++), "]");
      absl::StrAppend(&lvalue.designator, "[", step.index, "]");
    } else if (const std::string member = step.member.name(); !member.empty()) {
      const bool is_first = lvalue.designator.empty();
      absl::StrAppend(&lvalue.text, is_first && !lvalue.record.empty() ? "->" : ".", member);
      absl::StrAppend(&lvalue.designator, is_first ? "" : ".", member);
    }
    lvalue.is_qualified |= IsQualifier(step.member.type());
    lvalue.is_in_union |= step.record.tag() == DW_TAG_union_type;
  }
  if (!IsTypedef(path.leaf, "VALUE")) lvalue.type = SpellType(info, path.leaf);
  return lvalue;
}

}  // namespace ghostheap::report
