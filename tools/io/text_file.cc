#include "tools/io/text_file.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "tools/io/descriptor.h"
#include "tools/io/text_decoder.h"

namespace ghostheap::io {
namespace {

constexpr size_t kChunkBytes = size_t{256} << 10;

std::string ByteCount(size_t bytes) {
  if (bytes % (size_t{1} << 20) == 0) return absl::StrFormat("%d MiB", bytes >> 20);
  return absl::StrFormat("%d bytes", bytes);
}

absl::Status TooLarge(const std::string& path, size_t max_bytes) {
  return absl::ResourceExhaustedError(
      absl::StrFormat("%s is larger than the limit of %s", path, ByteCount(max_bytes)));
}

// Appends decoded text to `text` a chunk at a time, calling `consume` after each.
// `lines_consumed` is the number of lines that `consume` has removed from `text`.
absl::Status ReadChunks(const std::string& path, size_t max_bytes, std::string& text,
                        const size_t& lines_consumed,
                        const std::function<absl::Status()>& consume) {
  const Descriptor file(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC));
  struct stat info {};
  if (!file.valid() || fstat(file.get(), &info) != 0) return SystemError("read", path);
  if (static_cast<size_t>(info.st_size) > max_bytes) return TooLarge(path, max_bytes);

  TextDecoder decoder;
  std::string chunk(kChunkBytes, '\0');
  for (size_t total = 0;;) {
    const ssize_t count = read(file.get(), chunk.data(), chunk.size());
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) return SystemError("read", path);
    total += static_cast<size_t>(count);
    if (total > max_bytes) return TooLarge(path, max_bytes);

    if (!decoder.Decode({chunk.data(), static_cast<size_t>(count)}, count == 0, text)) {
      const auto line = lines_consumed + static_cast<size_t>(std::ranges::count(text, '\n')) + 1;
      return ErrorAtLine(path, line, absl::StrFormat("invalid or truncated %s", decoder.name()));
    }
    if (absl::Status status = consume(); !status.ok() || count == 0) return status;
  }
}

}  // namespace

absl::Status ErrorAtLine(std::string_view path, size_t line, std::string_view message) {
  return absl::InvalidArgumentError(absl::StrFormat("%s:%d: %s", path, line, message));
}

absl::StatusOr<std::string> ReadText(const std::string& path, size_t max_bytes) {
  std::string text;
  const absl::Status status = ReadChunks(path, max_bytes, text, 0, absl::OkStatus);
  if (!status.ok()) return status;
  return text;
}

absl::Status ForEachLine(const std::string& path, const TextLimits& limits,
                         const std::function<absl::Status(std::string_view line)>& visit) {
  std::string text;
  size_t lines = 0;
  size_t searched = 0;  // text holds no line end before this

  const auto too_long = [&] {
    return ErrorAtLine(path, lines + 1,
                       "the line is longer than the limit of " + ByteCount(limits.line_bytes));
  };
  const auto deliver = [&](std::string_view line) {
    if (line.size() > limits.line_bytes) return too_long();
    ++lines;
    if (std::ranges::all_of(line, absl::ascii_isspace)) return absl::OkStatus();
    const absl::Status status = visit(line);
    return status.ok() ? status : ErrorAtLine(path, lines, std::string(status.message()));
  };
  const auto deliver_whole_lines = [&] {
    size_t start = 0;
    for (size_t end; (end = text.find('\n', searched)) != std::string::npos;) {
      absl::Status status = deliver(std::string_view(text).substr(start, end - start));
      if (!status.ok()) return status;
      searched = start = end + 1;
    }
    text.erase(0, start);
    searched = text.size();
    return text.size() > limits.line_bytes ? too_long() : absl::OkStatus();
  };

  const absl::Status status = ReadChunks(path, limits.file_bytes, text, lines, deliver_whole_lines);
  return status.ok() ? deliver(text) : status;
}

}  // namespace ghostheap::io
