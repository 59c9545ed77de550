#pragma once

#include <string>
#include <vector>

#include "tools/report/model/report.h"
#include "tools/report/naming/block_type.h"
#include "tools/report/naming/lvalue.h"
#include "tools/report/naming/symbolizer.h"
#include "tools/session/records.h"

namespace ghostheap::report {

// How the word relates to the name.
enum class Relation { kItself, kElement, kKey, kValue };

struct NamedPlace {
  std::string name;         // empty if it cannot be known
  std::string former_name;  // see Finding
  Relation relation = Relation::kItself;
  Lvalue lvalue;          // of what `name` names
  bool is_local = false;  // `name` is a function's own variable
  std::string storage;
  std::string where;
  std::string site;
  SourceLine source;
  std::vector<std::string> path;
  std::vector<Frame> stores;  // the code that writes a global
  Allocator allocator;        // of the word's block
};

// `extension` is the path of the library that the finding blames.
NamedPlace NamePlace(Symbolizer& symbolizer, const session::Place& place, Content content,
                     const std::string& extension);

// What the word at a place holds.
Content ContentOf(const session::Place& place);

// The class of the object that wraps the root, or its type's name.
std::string OwnerName(const session::Root& root);

}  // namespace ghostheap::report
