#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace ghostheap::report {

// Lines `first` to `last` by number, as far as the file has them and can be read.
std::map<uint64_t, std::string> SourceLines(const std::string& file, uint64_t first, uint64_t last);

}  // namespace ghostheap::report
