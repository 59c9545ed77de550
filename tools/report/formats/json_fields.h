#pragma once

#include <string>

#include "tools/report/model/report.h"

namespace ghostheap::report {

// A finding's fields that are a string or null, for both the reader and the writer.
struct TextField {
  const char* key;
  std::string Finding::*member;
  bool is_optional = false;  // left out when empty, so that an older report is kept as it was
};

inline constexpr TextField kTextFields[] = {
    {"rule", &Finding::rule, true},
    {"evidence", &Finding::evidence, true},
    {"library", &Finding::library},
    {"name", &Finding::name},
    {"owner", &Finding::owner},
    {"target", &Finding::target},
    {"message", &Finding::message},
    {"detail", &Finding::detail},
    {"fix", &Finding::fix},
    {"replay", &Finding::replay},
    {"storage", &Finding::storage},
    {"where", &Finding::where},
    {"site", &Finding::site},
    {"function", &Finding::function},
    {"method", &Finding::method},
    {"fingerprint", &Finding::fingerprint},
    {"former_name", &Finding::former_name, true},
    {"former_function", &Finding::former_function, true},
};

}  // namespace ghostheap::report
