#pragma once

#include <string>

#include "tools/report/naming/symbolizer.h"
#include "tools/session/records.h"

namespace ghostheap::report {

struct CallbackAdvice {
  std::string fault;  // ends a sentence that starts with the callback's name
  std::string fix;
};

// For an unsafe-callback, by its cause.
CallbackAdvice AdviseOnCallback(Symbolizer& symbolizer, const session::Finding& record);

}  // namespace ghostheap::report
