#pragma once

#include <string>
#include <vector>

#include "tools/report/model/provenance.h"
#include "tools/report/origin/files.h"
#include "tools/report/origin/gemspec.h"

namespace ghostheap::report {

// Tells the user's extensions from other people's, by their paths and the files around them.
//
// Being inside the project's folder decides nothing: gems and whole Rubies are installed there,
// and projects build elsewhere. An extension is someone else's only if an installer put it where
// it is, so whatever is in doubt is the project's.
class Project {
 public:
  struct Attribution {
    Provenance provenance;
    std::string note = {};  // for a result that may surprise the user
  };

  // `working_folder` is the project's top or any folder below it. Empty if it is not known.
  explicit Project(const Path& working_folder);

  Attribution Attribute(const Path& extension) const;

 private:
  void AddGemsIn(const Path& folder);

  Path top_;
  std::vector<Gem> gems_;  // those that are developed here
};

}  // namespace ghostheap::report
