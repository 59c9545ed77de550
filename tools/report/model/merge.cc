#include "tools/report/model/merge.h"

#include <algorithm>
#include <iterator>
#include <limits>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "tools/report/model/fingerprint.h"

namespace ghostheap::report {
namespace {

uint64_t SaturatingSum(uint64_t a, uint64_t b) {
  return a + std::min(b, std::numeric_limits<uint64_t>::max() - a);
}

// Which sighting of a ghost to show: the gravest, then one that was read, then the fullest.
bool TellsMore(const Finding& a, const Finding& b) {
  const auto rank = [](const Finding& f) {
    return std::tuple(f.severity == Severity::kError, f.evidence == kReadEvidence,
                      f.other_stacks.size(), !f.owner.empty(), !f.target.empty(),
                      !f.stack.frames.empty(), f.count);
  };
  if (rank(a) != rank(b)) return rank(a) > rank(b);
  return std::tie(a.target, a.owner, a.where, a.evidence, a.rule) <
         std::tie(b.target, b.owner, b.where, b.evidence, b.rule);
}

void Absorb(Finding& ghost, Finding& sighting) {
  ghost.count = SaturatingSum(ghost.count, sighting.count);
  ghost.known = ghost.known && (sighting.known || sighting.severity != ghost.severity);
  ghost.provenance = Nearer(ghost.provenance, sighting.provenance);
  ghost.other_targets.merge(sighting.other_targets);
  if (!sighting.target.empty()) ghost.other_targets.insert(sighting.target);
  ghost.other_targets.erase(ghost.target);
}

std::string Identity(const Finding& finding) {
  if (finding.site.empty()) return FingerprintOf(finding);
  return absl::StrCat(finding.kind, "\n", finding.library, "\n", StableName(finding), "\n",
                      finding.site);
}

void AddChecked(Checked& job, Checked& total) {
  total.extensions.merge(job.extensions);
  total.types.merge(job.types);
  total.rubies.merge(job.rubies);
  for (const auto& [library, methods] : job.methods) total.methods[library].Add(methods);
  if (job.own_extensions) {
    if (!total.own_extensions) total.own_extensions.emplace();
    total.own_extensions->merge(*job.own_extensions);
  }
  for (const auto& [key, count] : job.counts) {
    total.counts[key] = SaturatingSum(total.counts[key], count);
  }
}

template <typename T>
void MoveAll(std::vector<T>& from, std::vector<T>& to) {
  std::ranges::move(from, std::back_inserter(to));
}

}  // namespace

void Consolidate(std::vector<Finding>& findings) {
  std::ranges::stable_sort(findings, TellsMore);
  std::map<std::string, Finding> ghosts;
  for (Finding& sighting : findings) {
    const auto [entry, first] = ghosts.try_emplace(Identity(sighting));
    if (first) {
      entry->second = std::move(sighting);
    } else {
      Absorb(entry->second, sighting);
    }
  }
  findings.clear();
  for (auto& [identity, ghost] : ghosts) findings.push_back(std::move(ghost));
  std::ranges::stable_sort(findings, {}, [](const Finding& f) {
    return std::tuple(f.severity, f.library, f.name.empty(), StableName(f), f.site.size());
  });

  // Ghosts that only their addresses tell apart are numbered, so one more of them is still new.
  std::map<std::string, int> seen;
  for (Finding& finding : findings) {
    finding.fingerprint = FingerprintOf(finding);
    const int number = ++seen[finding.fingerprint];
    if (number > 1) absl::StrAppend(&finding.fingerprint, "-", number);
  }
  // Only now: users have stored those numbers, so origins must have no say in them.
  std::ranges::stable_sort(findings, {}, [](const Finding& f) { return IsOthers(f.provenance); });
}

Report Merge(std::vector<Report> reports) {
  if (reports.size() == 1) {
    const auto has_fingerprint = [](const Finding& f) { return !f.fingerprint.empty(); };
    if (std::ranges::all_of(reports[0].findings, has_fingerprint)) return std::move(reports[0]);
  }
  Report merged;
  for (Report& report : reports) {
    AddChecked(report.checked, merged.checked);
    for (const std::string& note : report.notes) AddNote(merged, note);
    merged.failure = std::max(merged.failure, report.failure);
    merged.lost.merge(report.lost);
    merged.undecided.merge(report.undecided);
    MoveAll(report.runs, merged.runs);
    MoveAll(report.findings, merged.findings);
    MoveAll(report.suppressed, merged.suppressed);
  }
  Consolidate(merged.findings);
  Consolidate(merged.suppressed);
  return merged;
}

void ApplyBaseline(const Report& baseline, Report& report, FailOn fail_on) {
  std::map<std::string, const Finding*> known;
  for (const Finding& finding : baseline.findings) known[finding.fingerprint] = &finding;
  const auto covers = [&](const Finding& stored, const Finding& finding) {
    // A new ghost of the project can take the fingerprint of a gem's look-alike. That one is then
    // numbered and new in its place, which goes unnoticed if it is excused.
    if (fail_on == FailOn::kOwn && IsOthers(stored.provenance) && !IsOthers(finding.provenance)) {
      return false;
    }
    return stored.severity == Severity::kError || finding.severity == Severity::kWarning;
  };
  for (Finding& finding : report.findings) {
    finding.known =
        std::ranges::any_of(StoredFingerprintsOf(finding), [&](const auto& fingerprint) {
          const auto entry = known.find(fingerprint);
          return entry != known.end() && covers(*entry->second, finding);
        });
  }
}

}  // namespace ghostheap::report
