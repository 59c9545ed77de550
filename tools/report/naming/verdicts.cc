#include "tools/report/naming/verdicts.h"

#include <algorithm>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "tools/report/model/report.h"

namespace ghostheap::report {

using session::Evidence;

Observations::Observations(const std::vector<session::Observation>& records) {
  const auto rank = [](const session::Observation& seen) {
    return std::tuple(seen.evidence, seen.stack.empty(), seen.ruby_stack.empty());
  };
  for (const session::Observation& record : records) {
    session::Observation& kept = by_key_.try_emplace(record.key, record).first->second;
    if (rank(record) < rank(kept)) kept = record;
  }
}

const session::Observation& Observations::Of(const std::string& key) const {
  const auto found = by_key_.find(key);
  return found == by_key_.end() ? none_ : found->second;
}

session::Finding Combine(const std::vector<const session::Finding*>& records,
                         const session::Observation& observation) {
  Evidence evidence = observation.evidence;
  uint64_t count = 0;
  for (const session::Finding* record : records) {
    evidence = std::min(evidence, record->evidence);
    count += record->count;
  }
  const auto weight = [&](const session::Finding* record) {
    return std::tuple(IsError(Decide(record->rule, evidence)), record->evidence == Evidence::kRead,
                      IsError(record->rule), !IsCleared(record->rule, evidence));
  };
  session::Finding combined = **std::ranges::max_element(records, {}, weight);
  combined.evidence = evidence;
  combined.count = count;
  return combined;
}

void Overrule(session::Rule rule, session::Finding& record) {
  if (rule == record.rule) return;
  const char* meaning = EntryOf(rule).meaning;
  // An error says what happens to the target, which stays true. A warning's excuse does not.
  if (IsError(record.rule)) {
    absl::StrAppend(&record.detail, record.detail.empty() ? "" : " ", meaning);
  } else if (absl::StrReplaceAll({{EntryOf(record.rule).meaning, meaning}}, &record.detail) == 0) {
    record.detail = meaning;
  }
  record.rule = rule;
}

const char* EvidenceName(Evidence evidence) {
  switch (evidence) {
    case Evidence::kRead:
      return kReadEvidence;
    case Evidence::kObserved:
      return "observed";
    case Evidence::kTrappedUnused:
      return "trapped-unused";
    case Evidence::kOverwritten:
      return "overwritten";
    case Evidence::kDropped:
      return "dropped";
    case Evidence::kCutShort:
    case Evidence::kOutlived:
    case Evidence::kUnobserved:
      break;
  }
  return "unobserved";
}

}  // namespace ghostheap::report
