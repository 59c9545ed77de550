// The collector's only calls for virtual memory. Each can fail, and says so.
#pragma once

#include <cstddef>
#include <cstdint>

namespace ghostheap::os {

inline constexpr size_t kPageBytes = 4096;
inline constexpr size_t kHugePageBytes = size_t{2} << 20;

enum class Access { kNone, kReadWrite };

// Address space, aligned to a huge page. It reads as zero and uses memory only where written.
class Mapping {
 public:
  Mapping() = default;
  ~Mapping();
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;

  // Call once.
  [[nodiscard]] bool Map(size_t bytes, Access access);

  uintptr_t address() const { return address_; }

 private:
  void* start_ = nullptr;
  size_t mapped_bytes_ = 0;
  uintptr_t address_ = 0;
};

[[nodiscard]] bool SetAccess(uintptr_t address, size_t bytes, Access access);

// Gives the memory back and keeps the addresses, which then read as zero.
[[nodiscard]] bool Discard(uintptr_t address, size_t bytes);

// Advice only, so failure is of no interest.
void AdviseHugePages(uintptr_t address, size_t bytes, bool wanted);

}  // namespace ghostheap::os
