#include "tools/report/formats/formats.h"
#include "tools/report/formats/json_fields.h"
#include "tools/report/json/json.h"

namespace ghostheap::report {
namespace {

Json TextOrNull(const std::string& text) { return text.empty() ? Json() : Json(text); }

Json LineOrNull(const SourceLine& source) { return source.line == 0 ? Json() : Json(source.line); }

template <typename Range>
Json TextsToJson(const Range& texts) {
  return Json::ArrayOf(texts, [](const std::string& text) { return Json(text); });
}

Json FrameToJson(const Frame& frame) {
  Json json = Json::Object({{"function", TextOrNull(frame.function)},
                            {"file", TextOrNull(frame.source.file)},
                            {"line", LineOrNull(frame.source)},
                            {"library", TextOrNull(frame.library)},
                            {"offset", frame.offset}});
  if (!frame.former_function.empty()) json.Add("former_function", frame.former_function);
  return json;
}

Json StackToJson(const LabelledStack& stack) {
  Json json =
      Json::Object({{"label", stack.label}, {"stack", Json::ArrayOf(stack.frames, FrameToJson)}});
  if (!stack.ruby_stack.empty()) json.Add("ruby_stack", TextsToJson(stack.ruby_stack));
  return json;
}

Json FindingToJson(const Finding& finding) {
  Json json = Json::Object({{"kind", finding.kind}, {"severity", SeverityName(finding.severity)}});
  for (const auto& [key, member, is_optional] : kTextFields) {
    if (!is_optional || !(finding.*member).empty()) json.Add(key, TextOrNull(finding.*member));
  }
  json.Add("origin", TextOrNull(OriginName(finding.provenance.origin)));
  json.Add("gem", TextOrNull(finding.provenance.gem));
  json.Add("gem_version", TextOrNull(finding.provenance.gem_version));
  json.Add("known", finding.known);
  json.Add("count", finding.count);
  json.Add("offset", finding.offset ? Json(*finding.offset) : Json());
  json.Add("file", TextOrNull(finding.source.file));
  json.Add("line", LineOrNull(finding.source));
  json.Add("other_targets", TextsToJson(finding.other_targets));
  json.Add("path", TextsToJson(finding.path));
  json.Add("stack_label", TextOrNull(finding.stack.label));
  json.Add("stack", Json::ArrayOf(finding.stack.frames, FrameToJson));
  json.Add("other_stacks", Json::ArrayOf(finding.other_stacks, StackToJson));
  json.Add("ruby_stack", TextsToJson(finding.ruby_stack));
  return json;
}

Json MethodsToJson(const std::pair<const std::string, Methods>& extension) {
  return Json::Object({{"library", extension.first},
                       {"ran", TextsToJson(extension.second.ran)},
                       {"never_ran", TextsToJson(extension.second.never_ran)}});
}

Json UndecidedToJson(const Undecided& site) {
  return Json::Object({{"library", TextOrNull(site.library)},
                       {"name", TextOrNull(site.name)},
                       {"where", TextOrNull(site.where)},
                       {"function", TextOrNull(site.function)},
                       {"reason", TextOrNull(site.reason)}});
}

Json CheckedToJson(const Checked& checked) {
  Json json = Json::Object(
      {{"extensions", TextsToJson(checked.extensions)}, {"types", TextsToJson(checked.types)}});
  if (checked.own_extensions) json.Add("own_extensions", TextsToJson(*checked.own_extensions));
  if (!checked.rubies.empty()) json.Add("rubies", TextsToJson(checked.rubies));
  for (const auto& [key, count] : checked.counts) json.Add(key, count);
  if (!checked.methods.empty()) json.Add("methods", Json::ArrayOf(checked.methods, MethodsToJson));
  return json;
}

Json RunToJson(const Run& run) {
  return Json::Object({{"command", TextsToJson(run.command)}, {"status", run.status}});
}

}  // namespace

std::string WriteJson(const Report& report) {
  Json json = Json::Object({{"schema", kSchemaVersion}, {"tool", "ghostheap " GH_VERSION}});
  json.Add("checked", CheckedToJson(report.checked));
  json.Add("runs", Json::ArrayOf(report.runs, RunToJson));
  json.Add("failure", TextOrNull(report.failure));
  if (!report.lost.empty()) json.Add("lost", TextsToJson(report.lost));
  if (!report.undecided.empty()) {
    json.Add("undecided", Json::ArrayOf(report.undecided, UndecidedToJson));
  }
  json.Add("notes", TextsToJson(report.notes));
  json.Add("findings", Json::ArrayOf(report.findings, FindingToJson));
  json.Add("suppressed", Json::ArrayOf(report.suppressed, FindingToJson));
  return json.Dump();
}

}  // namespace ghostheap::report
