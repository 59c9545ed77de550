#pragma once

#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace ghostheap::io {

// Replaces a file in one step: a reader sees the old contents or the new, and a failure leaves the
// old. Keeps the file's permissions and follows symbolic links. A device or a pipe is written
// directly, and "-" is standard output.
absl::Status WriteFileAtomically(const std::string& path, std::string_view contents);

// Fails where WriteFileAtomically would for lack of a folder or of permission. Changes nothing.
absl::Status CheckWritable(const std::string& path);

}  // namespace ghostheap::io
