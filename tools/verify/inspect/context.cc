#include "tools/verify/inspect/context.h"

#include "absl/strings/str_cat.h"

namespace ghostheap::verify {
namespace {

std::string CheckedPath(const Module* extension) {
  return extension != nullptr && extension->is_checked ? extension->path : "";
}

}  // namespace

std::string CheckContext::LibraryOf(const Wrapper& wrapper) const {
  return CheckedPath(detector_.ExtensionOf(wrapper));
}

std::string CheckContext::LibraryOf(const Frames& frames) const {
  const Module* extension = detector_.ExtensionOf(frames);
  // After a tail call no frame of the extension is left.
  if (extension == nullptr) extension = RunningExtension();
  return CheckedPath(extension);
}

size_t CheckContext::FoldOffset(const Wrapper& wrapper, size_t offset) const {
  constexpr size_t kNearBytes = 1024;
  constexpr size_t kMaxFarOffsets = 16;
  if (offset < kNearBytes) return offset;
  absl::flat_hash_set<size_t>& known = far_offsets_of_type_[wrapper.type_id()];
  if (known.size() < kMaxFarOffsets) known.insert(offset);
  return known.contains(offset) ? offset : SIZE_MAX;
}

bool CheckContext::IsLastingModule(Word object, size_t& only_module) const {
  const session::Target target = host().Describe(object);
  if (!target.is_module) return false;
  const absl::flat_hash_set<Word>& rooted = detector_.roots().objects;
  const size_t name = absl::HashOf(target.name);
  if (rooted.contains(object) || only_module == name) return true;
  detector_.NotePermanentAmong({object});
  if (rooted.contains(object)) return true;
  if (only_module == 0) only_module = name;
  return only_module == name;
}

session::Finding CheckContext::NewFinding(const std::string& kind, Rule rule,
                                          const std::string& site) const {
  return {.key = absl::StrCat(kind, " ", site),
          .kind = kind,
          .rule = rule,
          .function = detector_.modules().Describe(active_method.function),
          .method = active_method.name,
          .evidence = session::Evidence::kObserved,
          .from_stress = is_stressing()};
}

void CheckContext::Report(session::Finding finding) {
  if (finding.library.empty()) return;
  Tally& tally = tallies_[finding.key];
  if (tally.count != 0 && (IsError(tally.rule) || !IsError(finding.rule))) {
    tally.count += IsError(tally.rule) == IsError(finding.rule) ? 1 : 0;
    return;
  }
  tally = {1, finding.rule};
  reporter().Report(std::move(finding));
}

void CheckContext::FlushCounts() {
  for (const auto& [key, tally] : tallies_) {
    reporter().Report({.key = key, .rule = tally.rule, .count = tally.count});
  }
}

}  // namespace ghostheap::verify
