#pragma once

#include <string>

#include "tools/report/model/merge.h"
#include "tools/report/model/report.h"

namespace ghostheap::report {

inline Finding SampleFinding(const std::string& name, Severity severity = Severity::kError) {
  Finding finding;
  finding.kind = "unmarked-reference";
  finding.severity = severity;
  finding.library = "shelf.so";
  finding.name = name;
  finding.owner = "Shelf";
  finding.target = "Book";
  finding.storage = "heap";
  finding.site = "shelf.c";
  finding.offset = 8;
  finding.source = {"/project/ext/shelf.c", 12};
  finding.message = "`" + name + "` holds a Book.";
  finding.fix = "Mark it.";
  finding.stack = {"allocated at", {{"shelf_alloc", {"/project/ext/shelf.c", 40}, "shelf.so", 64}}};
  return finding;
}

inline Report SampleReport(std::vector<Finding> findings) {
  Report report;
  report.checked = {{"shelf.so"}, {"shelf"}, {{"passes", 2}, {"processes", 1}}};
  report.findings = std::move(findings);
  Consolidate(report.findings);
  return report;
}

// A report with `text` in every field that comes from the checked program.
inline Report ReportSaying(const std::string& text) {
  Finding finding = SampleFinding(text);
  for (std::string* field :
       {&finding.library, &finding.owner, &finding.target, &finding.where, &finding.source.file,
        &finding.detail, &finding.fix, &finding.method, &finding.replay, &finding.function,
        &finding.rule, &finding.evidence}) {
    *field = text;
  }
  finding.provenance = {Origin::kGem, text, text};
  finding.path = finding.ruby_stack = {text, text};
  finding.other_targets = {text + "2"};
  finding.other_stacks = {{text, {{text, {text, 1}, text, 1}}, {text}}};
  Report report = SampleReport({finding});
  report.checked.extensions.insert(text);
  report.checked.rubies = {text};
  report.notes = {text};
  report.failure = text;
  report.runs = {{{text}, 3}};
  return report;
}

}  // namespace ghostheap::report
