#pragma once

#include <unistd.h>

#include <string_view>
#include <utility>

#include "absl/status/status.h"

namespace ghostheap::io {

// Owns a file descriptor, which may be -1.
class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  ~Descriptor() {
    if (valid()) close(number_);
  }

  int get() const { return number_; }
  bool valid() const { return number_ >= 0; }

 private:
  int number_;
};

// "cannot ACTION PATH: REASON", for the current errno.
absl::Status SystemError(std::string_view action, std::string_view path);

// Returns false, with errno set, unless every byte was written.
bool WriteAll(int descriptor, std::string_view bytes);

}  // namespace ghostheap::io
