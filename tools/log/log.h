#pragma once

// Messages of the `ghostheap` command, on standard error. Info shows only when verbose.

#include <string_view>

namespace ghostheap::log {

void SetVerbose(bool verbose);

// Each prints one line, with control characters spelled out.
void Info(std::string_view message);
void Warning(std::string_view message);
void Error(std::string_view message);

}  // namespace ghostheap::log
