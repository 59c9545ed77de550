#include "tools/heapmap/command.h"

#include "tools/heapmap/draw/html.h"
#include "tools/heapmap/draw/png.h"
#include "tools/heapmap/draw/summary.h"
#include "tools/io/atomic_file.h"

#include <filesystem>

namespace ghostheap::heapmap {
namespace {

constexpr uint64_t kDefaultTop = 10;

bool SameFile(const std::string& one, const std::string& other) {
  std::error_code missing;
  return one == other || std::filesystem::equivalent(one, other, missing);
}

class HeapmapCommand final : public cli::Subcommand {
 public:
  cli::Description Describe() override {
    return {.name = "heapmap",
            .summary = "Draw a heap dump before and after compaction, and rank what pins it",
            .options = {
                {.names = "DUMP",
                 .target = &before_,
                 .help = "Output of ObjectSpace.dump_all or gh_dump_heap; - is standard input",
                 .value_name = "FILE",
                 .required = true},
                {"AFTER", &after_,
                 "A dump taken after compaction; without it, the result is predicted", "FILE"},
                {"--html", &html_, "Write a self-contained interactive page", "FILE"},
                {"--png", &png_, "Write a picture", "FILE"},
                {"--top", &top_, "Print this many rows of the ranking (default 10)", "N"},
                {"--page-size", &page_size_,
                 "CRuby's heap page size, where it is not the usual one", "BYTES"},
            }};
  }

  absl::StatusOr<int> Run() override {
    if (absl::Status status = CheckOutputs(); !status.ok()) return status;
    const absl::StatusOr<Picture> picture = LoadPicture(before_, after_, page_size_);
    if (!picture.ok()) return picture.status();
    if (absl::Status status = WriteOutputs(*picture); !status.ok()) return status;
    return 0;
  }

 private:
  // Reading a large dump takes a while, so a mistyped path should fail first.
  absl::Status CheckOutputs() const {
    if (!html_.empty() && SameFile(html_, png_)) {
      return absl::InvalidArgumentError("--html and --png name the same file");
    }
    for (const std::string& path : {html_, png_}) {
      if (path.empty() || path == "-") continue;
      if (SameFile(path, before_) || SameFile(path, after_)) {
        return absl::InvalidArgumentError("writing " + path + " would overwrite the dump");
      }
      if (absl::Status status = io::CheckWritable(path); !status.ok()) return status;
    }
    return {};
  }

  absl::Status WriteOutputs(const Picture& picture) const {
    absl::Status status;
    if (!html_.empty()) status.Update(io::WriteFileAtomically(html_, RenderHtml(picture)));
    if (!png_.empty()) {
      const absl::StatusOr<std::string> png = RenderPng(picture);
      status.Update(png.ok() ? io::WriteFileAtomically(png_, *png) : png.status());
    }
    if (html_ != "-" && png_ != "-") {
      status.Update(
          io::WriteFileAtomically("-", RenderSummary(picture, top_.value_or(kDefaultTop))));
    }
    return status;
  }

  std::string before_, after_, html_, png_;
  std::optional<uint64_t> top_, page_size_;
};

}  // namespace

std::unique_ptr<cli::Subcommand> MakeCommand() { return std::make_unique<HeapmapCommand>(); }

}  // namespace ghostheap::heapmap
