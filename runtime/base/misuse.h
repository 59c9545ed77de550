// Messages for callers that break the ABI's rules, and for calls that fail.
#pragma once

#include <string_view>

#include "ghostheap/types/tool.h"

namespace ghostheap {

// Prints "ghostheap: CALL: MESSAGE" and aborts, after telling the tool.
[[noreturn, gnu::cold]] void Misuse(const char* call, std::string_view message,
                                    gh_misuse_kind kind = GH_MISUSE_OTHER);

// Like Misuse, but returns if the tool wants the value skipped.
[[gnu::cold]] void ReportNonObject(const char* call, gh_value parent, const char* parent_name,
                                   gh_value value);

// For a state from which the heap cannot go on. Safe in a signal handler.
[[noreturn, gnu::cold]] void Fatal(std::string_view message);

// Records the cause for LastError, and returns the status.
gh_status Fail(gh_status status, std::string_view cause);
const char* LastError();

}  // namespace ghostheap
