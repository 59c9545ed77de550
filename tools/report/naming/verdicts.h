#pragma once

// Joins what the checks saw of a word with what the watches saw of it later.

#include <map>
#include <string>
#include <vector>

#include "tools/session/records.h"

namespace ghostheap::report {

// The observation that counts, for each key.
class Observations {
 public:
  explicit Observations(const std::vector<session::Observation>& records);

  // An unobserved one if there is none.
  const session::Observation& Of(const std::string& key) const;

 private:
  std::map<std::string, session::Observation> by_key_;
  const session::Observation none_;
};

// One record for those that several processes made of a finding, with the sum of their counts and
// the first of their evidence and the observation's.
session::Finding Combine(const std::vector<const session::Finding*>& records,
                         const session::Observation& observation);

// Gives the record another rule, and a detail that agrees with it.
void Overrule(session::Rule rule, session::Finding& record);

// As a report spells it.
const char* EvidenceName(session::Evidence evidence);

}  // namespace ghostheap::report
