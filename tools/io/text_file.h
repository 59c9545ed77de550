#pragma once

// Reads text as editors on any system save it: UTF-8, UTF-16 or UTF-32, with or without a
// byte-order mark, and with LF, CRLF or CR line ends. Callers always see UTF-8 and LF.
// Bytes of a UTF-8 file are passed on unchecked. The path "-" is standard input.

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace ghostheap::io {

struct TextLimits {
  size_t file_bytes = size_t{64} << 20;
  size_t line_bytes = size_t{64} << 20;
};

absl::StatusOr<std::string> ReadText(const std::string& path, size_t max_bytes);

// Streams the lines that are not blank. An error from `visit` stops the reading and comes back
// as "PATH:LINE: MESSAGE".
absl::Status ForEachLine(const std::string& path, const TextLimits& limits,
                         const std::function<absl::Status(std::string_view line)>& visit);

// "PATH:LINE: MESSAGE".
absl::Status ErrorAtLine(std::string_view path, size_t line, std::string_view message);

}  // namespace ghostheap::io
