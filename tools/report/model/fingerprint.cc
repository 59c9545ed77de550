#include "tools/report/model/fingerprint.h"

#include "absl/strings/str_format.h"

namespace ghostheap::report {
namespace {

uint64_t Fnv1a(const std::vector<std::string>& parts) {
  constexpr uint64_t kPrime = 0x100000001b3;
  uint64_t hash = 0xcbf29ce484222325;
  for (const std::string& part : parts) {
    for (char byte : part) hash = (hash ^ static_cast<unsigned char>(byte)) * kPrime;
    hash *= kPrime;  // a zero byte between the parts
  }
  return hash;
}

// An anonymous class prints as its address.
std::string WithoutAddress(const std::string& text) { return text.substr(0, text.find(":0x")); }

}  // namespace

std::string FingerprintOf(const Finding& finding) {
  std::vector<std::string> parts = {finding.kind, finding.library, StableName(finding)};
  const std::string storage = finding.former_name == Finding::kNameless ? "" : finding.storage;
  if (storage == "local") parts.push_back(StableFunction(finding));
  if (finding.name.empty() || finding.former_name == Finding::kNameless) {
    // A global has one target for a long time. A block holds whatever this run put into it, and is
    // better known by the code that allocated it.
    const bool is_variable = storage == "global" || storage == "thread-local";
    parts.push_back(storage);
    parts.push_back(is_variable ? WithoutAddress(finding.target) : StableFunction(finding));
    if (!is_variable && StableFunction(finding).empty())
      parts.push_back(WithoutAddress(finding.owner));
  }
  return absl::StrFormat("%016x", Fnv1a(parts));
}

// A store into a node that is no block of its own had no name in the first release.
std::vector<std::string> StoredFingerprintsOf(const Finding& finding) {
  if (finding.kind != "missing-write-barrier") return {finding.fingerprint};
  Finding nameless = finding;
  nameless.name.clear();
  nameless.former_name.clear();
  nameless.storage.clear();
  return {finding.fingerprint, FingerprintOf(nameless)};
}

}  // namespace ghostheap::report
