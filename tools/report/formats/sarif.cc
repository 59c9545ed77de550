#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "tools/io/escape.h"
#include "tools/report/formats/formats.h"
#include "tools/report/formats/text.h"
#include "tools/report/json/json.h"
#include "tools/report/model/kinds.h"

namespace ghostheap::report {
namespace {

constexpr char kRootId[] = "%SRCROOT%";

// In a SARIF message, braces make a placeholder and `[text](target)` a link.
Json SarifMessage(const std::string& text) {
  std::string literal = absl::StrReplaceAll(io::Printable(text), {{"{", "{{"}, {"}", "}}"}});
  if (literal.find("](") != std::string::npos) {
    absl::StrReplaceAll({{"\\", "\\\\"}, {"[", "\\["}, {"]", "\\]"}}, &literal);
  }
  return Json::Object({{"text", literal}});
}

std::string PercentEncode(const std::string& path) {
  std::string uri;
  for (char c : path) {
    const auto byte = static_cast<unsigned char>(c);
    const bool plain =
        absl::ascii_isalnum(byte) || std::string_view("/-._~").find(c) != std::string::npos;
    uri += plain ? std::string(1, c) : absl::StrFormat("%%%02X", byte);
  }
  return uri;
}

class SarifWriter {
 public:
  explicit SarifWriter(const std::filesystem::path& root) : root_(root) {}

  Json Document(const Report& report) {
    has_baseline_ = std::ranges::any_of(report.findings, &Finding::known);
    Json results = Json::Array();
    for (const Finding& finding : report.findings) results.items.push_back(Result(finding));
    for (const Finding& finding : report.suppressed) {
      Json& result = results.items.emplace_back(Result(finding));
      result.Add("suppressions", Json::Array({Json::Object({{"kind", "external"}})}));
    }
    const Json driver = Json::Object(
        {{"name", "ghostheap"}, {"version", GH_VERSION}, {"rules", Json::ArrayOf(kinds_, Rule)}});
    const Json base = Json::Object({{"uri", "file://" + PercentEncode(root_ / "")}});
    Json run = Json::Object({{"tool", Json::Object({{"driver", driver}})},
                             {"originalUriBaseIds", Json::Object({{kRootId, base}})},
                             {"invocations", Json::Array({Invocation(report)})}});
    run.Add("results", std::move(results));
    Json document = Json::Object({{"$schema", "https://json.schemastore.org/sarif-2.1.0.json"},
                                  {"version", "2.1.0"},
                                  {"runs", Json::Array()}});
    document.items.back().items.push_back(std::move(run));
    return document;
  }

 private:
  static Json Rule(const std::string& name) {
    Json rule = Json::Object({{"id", name}});
    if (const Kind* kind = FindKind(name)) {
      rule.Add("shortDescription", SarifMessage(kind->summary));
    }
    return rule;
  }

  static Json Invocation(const Report& report) {
    Json notifications = Json::Array();
    const auto notify = [&](const char* level, const std::string& text) {
      notifications.items.push_back(
          Json::Object({{"level", level}, {"message", SarifMessage(text)}}));
    };
    if (!report.failure.empty()) notify("error", report.failure);
    if (!report.checked.extensions.empty()) notify("note", CheckedSummary(report.checked));
    for (const std::string& note : NotesToShow(report)) notify("note", note);
    return Json::Object({{"executionSuccessful", report.failure.empty()},
                         {"toolExecutionNotifications", notifications}});
  }

  // Code-scanning services refuse a result without a file, so the library stands in for one.
  Json Location(const SourceLine& source, const std::string& library,
                const std::string& name) const {
    const std::string file = source.file.empty() ? library : RelativeToRoot(source.file, root_);
    Json location = Json::Object();
    if (!file.empty()) {
      Json physical = Json::Object(
          {{"artifactLocation",
            file.starts_with('/')
                ? Json::Object({{"uri", "file://" + PercentEncode(file)}})
                : Json::Object({{"uri", PercentEncode(file)}, {"uriBaseId", kRootId}})}});
      if (source.line != 0) physical.Add("region", Json::Object({{"startLine", source.line}}));
      location.Add("physicalLocation", physical);
    }
    if (!name.empty()) {
      location.Add("logicalLocations", Json::Array({Json::Object({{"fullyQualifiedName", name}})}));
    }
    return location;
  }

  static void AddRubyStack(const std::string& label, const std::vector<std::string>& frames,
                           Json& stacks) {
    if (frames.empty()) return;
    const auto to_json = [](const std::string& frame) {
      return Json::Object({{"location", Json::Object({{"message", SarifMessage(frame)}})}});
    };
    stacks.items.push_back(Json::Object(
        {{"message", SarifMessage(label)}, {"frames", Json::ArrayOf(frames, to_json)}}));
  }

  void AddStack(const LabelledStack& stack, Json& stacks) const {
    const auto to_json = [&](const Frame& frame) {
      return Json::Object({{"location", Location(frame.source, frame.library, frame.function)},
                           {"module", frame.library}});
    };
    if (!stack.frames.empty()) {
      stacks.items.push_back(
          Json::Object({{"message", SarifMessage(stack.label.empty() ? "stack" : stack.label)},
                        {"frames", Json::ArrayOf(stack.frames, to_json)}}));
    }
    AddRubyStack(stack.label + ", in Ruby", stack.ruby_stack, stacks);
  }

  Json Stacks(const Finding& finding) const {
    Json stacks = Json::Array();
    AddStack(finding.stack, stacks);
    for (const LabelledStack& stack : finding.other_stacks) AddStack(stack, stacks);
    AddRubyStack("Ruby stack", finding.ruby_stack, stacks);
    return stacks;
  }

  static Json Properties(const Finding& finding) {
    Json properties = Json::Object();
    const auto add = [&](const char* key, const std::string& text) {
      if (!text.empty()) properties.Add(key, text);
    };
    add("library", finding.library);
    add("severity", SeverityName(finding.severity));
    add("rule", finding.rule);
    add("evidence", finding.evidence);
    add("origin", OriginName(finding.provenance.origin));
    add("gem", finding.provenance.gem);
    add("gem_version", finding.provenance.gem_version);
    add("name", finding.name);
    add("where", finding.where);
    add("owner", finding.owner);
    add("target", finding.target);
    add("replay", finding.replay);
    return properties;
  }

  size_t RuleIndex(const std::string& kind) {
    const auto index = static_cast<size_t>(std::ranges::find(kinds_, kind) - kinds_.begin());
    if (index == kinds_.size()) kinds_.push_back(kind);
    return index;
  }

  Json Result(const Finding& finding) {
    std::string text = MessageOf(finding);
    if (!finding.detail.empty()) text += " " + finding.detail;
    if (!finding.fix.empty()) text += " Fix: " + finding.fix;
    Json result = Json::Object({
        {"ruleId", finding.kind},
        {"ruleIndex", RuleIndex(finding.kind)},
        {"level", finding.excused ? "note" : SeverityName(finding.severity)},
        {"message", SarifMessage(text)},
        {"locations", Json::Array({Location(finding.source, finding.library, finding.name)})},
        {"occurrenceCount", std::max<uint64_t>(finding.count, 1)},
        {"partialFingerprints", Json::Object({{"ghostheap/v1", finding.fingerprint}})},
        {"stacks", Stacks(finding)},
        {"properties", Properties(finding)},
    });
    if (has_baseline_) result.Add("baselineState", finding.known ? "unchanged" : "new");
    return result;
  }

  const std::filesystem::path& root_;
  std::vector<std::string> kinds_;
  bool has_baseline_ = false;
};

}  // namespace

std::string WriteSarif(const Report& report, const std::filesystem::path& root) {
  return SarifWriter(root).Document(report).Dump();
}

}  // namespace ghostheap::report
