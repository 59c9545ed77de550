#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "tools/report/naming/place.h"

namespace ghostheap::report {

// Decides which sightings in blocks of unknown type are one ghost, by giving them one `site`.
class UnnamedSites {
 public:
  // `index` is the sighting's place among the findings given to Assign.
  void Add(size_t index, const session::Finding& record, const NamedPlace& place);
  void Assign(std::vector<Finding>& findings) const;

 private:
  struct Sighting {
    size_t index;
    std::string origin;  // the code that asked for the block
    std::string shape;   // another way to know a block of the same type; may be empty
    uint64_t offset;
  };

  struct Blocks {
    bool LookLikeArrays() const;

    std::set<uint64_t> offsets;
    std::set<uint64_t> sizes;
    std::set<std::string> targets;
    bool has_end = false;  // a count or pointer in another block says how far it is in use
  };

  std::vector<Sighting> sightings_;
  std::map<std::string, Blocks> blocks_;  // by origin
};

}  // namespace ghostheap::report
