#include "absl/strings/str_cat.h"
#include "tools/io/text_file.h"
#include "tools/report/formats/formats.h"
#include "tools/report/formats/json_fields.h"
#include "tools/report/json/json.h"

namespace ghostheap::report {
namespace {

constexpr size_t kMaxReportBytes = size_t{64} << 20;

// Keeps the first complaint and goes on with empty values, so that no step need check for failure.
class ReportReader {
 public:
  explicit ReportReader(const std::string& path) : path_(path) {}

  absl::StatusOr<Report> Read(const Json& root) {
    CheckSchema(root);
    Report report;
    Require(root, "findings");
    report.checked = ReadChecked(Field(root, "checked", Type::kObject));
    report.failure = Text(root, "failure");
    report.lost = Texts<std::set<std::string>>(root, "lost");
    if (report.failure.empty() && !report.lost.empty()) report.failure = *report.lost.begin();
    for (const Json& site : Items(root, "undecided", Type::kObject)) {
      report.undecided.insert({Text(site, "library"), Text(site, "name"), Text(site, "where"),
                               Text(site, "function"), Text(site, "reason")});
    }
    report.notes = Texts(root, "notes");
    for (const Json& run : Items(root, "runs", Type::kObject)) {
      report.runs.push_back({Texts(run, "command"), Count(run, "status")});
    }
    for (const Json& finding : Items(root, "findings", Type::kObject)) {
      report.findings.push_back(ReadFinding(finding));
    }
    for (const Json& finding : Items(root, "suppressed", Type::kObject)) {
      report.suppressed.push_back(ReadFinding(finding));
    }
    if (!status_.ok()) return status_;
    return report;
  }

 private:
  using Type = Json::Type;

  static const char* Describe(Type type) {
    switch (type) {
      case Type::kBoolean:
        return "true or false";
      case Type::kCount:
        return "a whole number that is not negative";
      case Type::kString:
        return "a string";
      case Type::kArray:
        return "an array";
      default:
        return "an object";
    }
  }

  void Complain(const Json& at, const std::string& message) {
    if (status_.ok()) status_ = io::ErrorAtLine(path_, at.line, message);
  }

  void Require(const Json& object, const char* key) {
    const Json* value = object.Find(key);
    if (value != nullptr && value->type != Type::kNull) return;
    Complain(object, absl::StrCat("\"", key, "\" is missing"));
  }

  // An absent or null field reads as an empty value.
  const Json& Field(const Json& object, const char* key, Type type) {
    const Json* value = object.Find(key);
    if (value == nullptr || value->type == Type::kNull) return absent_;
    if (value->type == type) return *value;
    Complain(*value, absl::StrCat("\"", key, "\" must be ", Describe(type)));
    return absent_;
  }

  const std::vector<Json>& Items(const Json& object, const char* key, Type type) {
    const Json& array = Field(object, key, Type::kArray);
    for (const Json& item : array.items) {
      if (item.type == type) continue;
      Complain(item, absl::StrCat("each item of \"", key, "\" must be ", Describe(type)));
      return absent_.items;
    }
    return status_.ok() ? array.items : absent_.items;
  }

  std::string Text(const Json& object, const char* key) {
    return Field(object, key, Type::kString).text;
  }

  uint64_t Count(const Json& object, const char* key) {
    return Field(object, key, Type::kCount).count;
  }

  template <typename Container = std::vector<std::string>>
  Container Texts(const Json& object, const char* key) {
    Container texts;
    for (const Json& item : Items(object, key, Type::kString)) texts.insert(texts.end(), item.text);
    return texts;
  }

  void CheckSchema(const Json& root) {
    const Json& schema = Field(root, "schema", Type::kCount);
    if (&schema == &absent_) Complain(root, "not a ghostheap JSON report: it has no \"schema\"");
    if (schema.count != kSchemaVersion) {
      Complain(schema,
               absl::StrCat("schema ", schema.count,
                            " is not supported; this ghostheap reads schema ", kSchemaVersion));
    }
  }

  Checked ReadChecked(const Json& json) {
    Checked checked;
    checked.extensions = Texts<std::set<std::string>>(json, "extensions");
    checked.types = Texts<std::set<std::string>>(json, "types");
    checked.rubies = Texts<std::set<std::string>>(json, "rubies");
    if (&Field(json, "own_extensions", Type::kArray) != &absent_) {
      checked.own_extensions = Texts<std::set<std::string>>(json, "own_extensions");
    }
    for (const Json& extension : Items(json, "methods", Type::kObject)) {
      checked.methods[Text(extension, "library")].Add(
          {Texts<std::set<std::string>>(extension, "ran"),
           Texts<std::set<std::string>>(extension, "never_ran")});
    }
    for (size_t i = 0; i < json.items.size(); ++i) {
      if (json.items[i].type == Type::kCount) checked.counts[json.keys[i]] = json.items[i].count;
    }
    return checked;
  }

  SourceLine ReadSource(const Json& json) { return {Text(json, "file"), Count(json, "line")}; }

  LabelledStack ReadStack(const Json& json, const char* label_key) {
    LabelledStack stack{Text(json, label_key), {}};
    for (const Json& frame : Items(json, "stack", Type::kObject)) {
      stack.frames.push_back({Text(frame, "function"), ReadSource(frame), Text(frame, "library"),
                              Count(frame, "offset"), Text(frame, "former_function")});
    }
    return stack;
  }

  Finding ReadFinding(const Json& json) {
    Finding finding;
    Require(json, "kind");
    Require(json, "severity");
    finding.kind = Text(json, "kind");
    if (const std::optional<Severity> severity = ParseSeverity(Text(json, "severity"))) {
      finding.severity = *severity;
    } else if (status_.ok()) {
      Complain(*json.Find("severity"), R"("severity" must be "error" or "warning")");
    }
    for (const TextField& field : kTextFields) finding.*field.member = Text(json, field.key);
    finding.provenance = {ParseOrigin(Text(json, "origin")), Text(json, "gem"),
                          Text(json, "gem_version")};
    if (json.Find("count") != nullptr) finding.count = Count(json, "count");
    finding.known = Field(json, "known", Type::kBoolean).count != 0;
    if (const Json& offset = Field(json, "offset", Type::kCount); &offset != &absent_) {
      finding.offset = offset.count;
    }
    finding.source = ReadSource(json);
    finding.other_targets = Texts<std::set<std::string>>(json, "other_targets");
    finding.path = Texts(json, "path");
    finding.stack = ReadStack(json, "stack_label");
    for (const Json& stack : Items(json, "other_stacks", Type::kObject)) {
      finding.other_stacks.push_back(ReadStack(stack, "label"));
      finding.other_stacks.back().ruby_stack = Texts(stack, "ruby_stack");
    }
    finding.ruby_stack = Texts(json, "ruby_stack");
    return finding;
  }

  const std::string& path_;
  const Json absent_;
  absl::Status status_;
};

}  // namespace

absl::StatusOr<Report> ParseJsonReport(const std::string& text, const std::string& path) {
  const absl::StatusOr<Json> root = Json::Parse(text, path);
  if (!root.ok()) return root.status();
  return ReportReader(path).Read(*root);
}

absl::StatusOr<Report> ReadJsonReport(const std::string& path) {
  const absl::StatusOr<std::string> text = io::ReadText(path, kMaxReportBytes);
  if (!text.ok()) return text.status();
  return ParseJsonReport(*text, path);
}

}  // namespace ghostheap::report
