#pragma once

#include <string>
#include <vector>

namespace ghostheap::cli {

// What the first word of a command starts, as far as its file tells.
struct Program {
  enum class Kind {
    kOther,        // a script, or any program that may start one of the others
    kInterpreter,  // Ruby itself
    kHarness,      // linked against libruby, and calls the C API
    kOnGhostheap,  // linked against ghostheap's own libraries
    kStatic,       // out of a preload's reach
  };

  Kind kind = Kind::kOther;
  std::string ruby = {};                      // the interpreter, if it is one or a script for one
  std::vector<std::string> unsupported = {};  // what a harness imports from Ruby and the shim lacks
};

Program InspectProgram(const std::string& name);

}  // namespace ghostheap::cli
