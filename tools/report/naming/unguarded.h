#pragma once

#include <optional>
#include <string>

#include "tools/report/naming/symbolizer.h"
#include "tools/session/records.h"

namespace ghostheap::report {

// The function that used a pointer into an object which it no longer kept alive.
struct Unguarded {
  Frame frame;
  std::string variable;  // the VALUE that the pointer was taken from, or empty
  bool is_named_by_macro = false;
};

// Looks in the functions that were running both when the object went and when it was used.
// Optimised code has forgotten the variable, so it is read from the source: the one VALUE that such
// a function gave to RSTRING_PTR or the like, or to a macro of its file around one.
std::optional<Unguarded> FindUnguarded(Symbolizer& symbolizer, const session::Finding& record);

}  // namespace ghostheap::report
