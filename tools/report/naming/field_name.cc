#include "tools/report/naming/field_name.h"

#include <algorithm>
#include <span>

#include "absl/strings/str_cat.h"
#include "tools/report/naming/symbolizer.h"
#include "tools/report/symbols/demangle.h"

namespace ghostheap::report {
namespace {

using Steps = std::span<const FieldStep>;

// Where the members of a union cannot be told apart, the name stops at the union.
Steps SharedSteps(const std::vector<FieldPath>& paths) {
  if (paths.empty()) return {};
  Steps shared = paths[0].steps;
  const auto same = [](const FieldStep& a, const FieldStep& b) {
    return a.member.id() == b.member.id();
  };
  for (const FieldPath& path : paths) {
    const auto end = std::ranges::mismatch(shared, path.steps, same).in1;
    shared = shared.first(static_cast<size_t>(end - shared.begin()));
  }
  // A union without a name leaves nothing to stop at, so any of its members will have to do.
  const bool unnamed =
      shared.empty() || (shared.back().member && shared.back().member.name().empty());
  return unnamed ? Steps(paths[0].steps) : shared;
}

FieldName Spell(DebugInfo& info, const std::string& start, Steps steps) {
  FieldName field{start, start, {}, false};
  for (const FieldStep& step : steps) {
    if (!step.record) {
      field.name += "[]";
      absl::StrAppend(&field.expression, "[", step.index, "]");
    } else if (IsContainerRecord(info, step.record)) {
      field.in_container = true;
    } else if (const std::string member = step.member.name(); !member.empty()) {
      field.name += "." + member;
      field.expression += "." + member;
      field.source = step.member.Declaration();
      field.in_container = false;
    }
  }
  while (field.name.ends_with("[]")) field.name.resize(field.name.size() - 2);
  return field;
}

}  // namespace

bool IsContainerRecord(DebugInfo& info, const Die& record) {
  if (record.name().starts_with("st_table") || IsRuntimeHeader(record.Declaration().file))
    return true;
  const std::string name = info.QualifiedName(record);
  return name.starts_with("std::") || name.starts_with("absl::") || name.starts_with("boost::");
}

FieldName NameInVariable(DebugInfo& info, const Die& variable,
                         const std::vector<FieldPath>& paths) {
  FieldName field =
      Spell(info, WithoutTemplateArguments(info.QualifiedName(variable)), SharedSteps(paths));
  field.source = variable.Declaration();
  return field;
}

FieldName NameInBlock(DebugInfo& info, const std::vector<FieldPath>& paths) {
  const Steps steps = SharedSteps(paths);
  const auto spell_from = [&](size_t index) {
    return Spell(info, WithoutTemplateArguments(info.RecordName(steps[index].record)),
                 steps.subspan(index));
  };

  std::vector<size_t> anchors;
  for (size_t i = 0; i < steps.size(); ++i) {
    const Die& record = steps[i].record;
    if (!record || info.RecordName(record).empty() || IsContainerRecord(info, record)) continue;
    // A union or a one-word handle says less than the struct that it is in.
    const bool is_base = i > 0 && steps[i - 1].member.tag() == DW_TAG_inheritance;
    const bool says_little = record.tag() == DW_TAG_union_type || SizeOf(record) <= kWordBytes;
    if (anchors.empty() || !says_little || (is_base && anchors.back() == i - 1))
      anchors.push_back(i);
  }
  if (anchors.empty()) {
    const auto is_container = [&](const FieldStep& step) {
      return step.record && IsContainerRecord(info, step.record);
    };
    return {"", "", {}, std::ranges::any_of(steps, is_container)};
  }
  FieldName field = spell_from(anchors.back());
  field.expression = spell_from(anchors.front()).expression;
  return field;
}

}  // namespace ghostheap::report
