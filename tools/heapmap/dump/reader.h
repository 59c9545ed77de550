#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "tools/heapmap/dump/heap.h"

namespace ghostheap::heapmap {

// Reads a dump of CRuby's or of ghostheap's, a line at a time. The path "-" is standard input.
// `page_size` overrides what is assumed for CRuby, whose dumps do not state it.
absl::StatusOr<Heap> ReadDump(const std::string& path, std::optional<uint64_t> page_size,
                              Names& names);

}  // namespace ghostheap::heapmap
