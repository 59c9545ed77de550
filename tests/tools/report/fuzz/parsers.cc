// A libFuzzer target for every parser of ours; ci/fuzz builds and runs it. Besides memory errors,
// it looks for accepted input that does not come out again as it went in.

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <string>

#include "tools/heapmap/dump/reader.h"
#include "tools/io/descriptor.h"
#include "tools/io/escape.h"
#include "tools/io/text_file.h"
#include "tools/report/formats/formats.h"
#include "tools/report/json/json.h"
#include "tools/report/model/merge.h"
#include "tools/report/model/suppressions.h"

namespace ghostheap {
namespace {

void Require(bool condition) {
  if (!condition) std::abort();
}

void RequirePlainText(std::string text) {
  std::erase(text, '\n');
  Require(io::Printable(text) == text);
}

void FuzzReport(const std::string& text) {
  const absl::StatusOr<report::Report> parsed = report::ParseJsonReport(text, "input");
  if (!parsed.ok()) return;
  const std::string json = report::WriteJson(*parsed);
  Require(report::WriteJson(report::ParseJsonReport(json, "output").value()) == json);

  report::Report merged = report::Merge({*parsed, *parsed});
  RequirePlainText(report::WriteText(merged, "/", {}));
  RequirePlainText(report::WriteJunit(merged, "/"));
  Require(report::Json::Parse(report::WriteSarif(merged, "/"), "output").ok());

  const std::string rules = report::GenerateSuppressions("", "output", merged).value();
  report::ApplySuppressions(report::ParseSuppressions(rules, "output").value(), merged);
  Require(merged.findings.empty());
}

void FuzzSuppressions(const std::string& text) {
  const auto rules = report::ParseSuppressions(text, "input");
  if (!rules.ok()) return;
  report::Report report;
  report.findings.emplace_back().name = text.substr(0, 64);
  report::ApplySuppressions(*rules, report);
  Require(report.findings.size() + report.suppressed.size() == 1);
}

}  // namespace
}  // namespace ghostheap

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace ghostheap;
  const io::Descriptor file(memfd_create("input", 0));
  Require(io::WriteAll(file.get(), {reinterpret_cast<const char*>(data), size}));
  const std::string path = "/proc/self/fd/" + std::to_string(file.get());

  if (const absl::StatusOr<std::string> text = io::ReadText(path, size); text.ok()) {
    FuzzReport(*text);
    FuzzSuppressions(*text);
  }
  heapmap::Names names;
  heapmap::ReadDump(path, std::nullopt, names).IgnoreError();
  return 0;
}
