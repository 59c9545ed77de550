#pragma once

#include <string>

namespace ghostheap::report {

// Nearest to the user first. Reports of the first release have no origins.
enum class Origin { kProject, kUnknown, kGem, kRuby };

// Whose code an extension is.
struct Provenance {
  Origin origin = Origin::kUnknown;
  std::string gem = {};
  std::string gem_version = {};

  bool operator==(const Provenance&) const = default;
};

// Empty for kUnknown, which is also what any other name parses as.
const char* OriginName(Origin origin);
Origin ParseOrigin(const std::string& name);

// Known to be a gem's or Ruby's. What is unknown is never excused.
bool IsOthers(const Provenance& provenance);

// For a ghost that several copies of a library show: a gem's copy must not excuse the project's.
Provenance Nearer(const Provenance& a, const Provenance& b);

// "the gem oj 3.16.1", "Ruby's json 2.6.1". Empty if unknown.
std::string Whose(const Provenance& provenance);

}  // namespace ghostheap::report
