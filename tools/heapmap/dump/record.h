#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace ghostheap::heapmap {

// The fields of one line of a dump that a picture needs. Absent ones are zero or empty.
struct Record {
  std::string type;

  // Objects and roots.
  uint64_t address = 0;
  uint64_t class_address = 0;
  uint64_t slot_size = 0;
  std::string name;     // of a class or module
  std::string subtype;  // "struct", "imemo_type" or "root"
  std::vector<uint64_t> references;
  bool pinned = false;

  // Only in ghostheap's dumps.
  std::string pinner_kind;
  std::string pinner_name;
  uint64_t format = 0;
  uint64_t page_size = 0;
  uint64_t first_slot = 0;
  uint64_t slots = 0;
};

absl::StatusOr<Record> ParseRecord(std::string_view line);

}  // namespace ghostheap::heapmap
