#pragma once

#include "tools/report/model/report.h"
#include "tools/report/naming/callback_advice.h"
#include "tools/report/naming/place.h"

namespace ghostheap::report {

// The facts behind a finding that its wording depends on.
struct Circumstances {
  const session::Finding& record;
  const NamedPlace& place;
  std::string dmark;  // the names of the owner's callbacks, where known
  std::string dcompact;
  CallbackAdvice callback;  // for an unsafe-callback
};

// Sets `message` and `fix`.
void Advise(const Circumstances& circumstances, Finding& finding);

}  // namespace ghostheap::report
