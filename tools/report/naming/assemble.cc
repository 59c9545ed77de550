#include "tools/report/naming/assemble.h"

#include <unistd.h>

#include <algorithm>
#include <map>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "tools/report/model/merge.h"
#include "tools/report/naming/advice.h"
#include "tools/report/naming/place.h"
#include "tools/report/naming/same_ghost.h"
#include "tools/report/naming/unguarded.h"
#include "tools/report/naming/unnamed_sites.h"
#include "tools/report/naming/verdicts.h"
#include "tools/report/symbols/code_index.h"

namespace ghostheap::report {
namespace {

// For these kinds the moment of the fault matters more than where the memory came from.
bool IsAboutAMoment(const std::string& kind) {
  return kind == "missing-write-barrier" || kind == "missing-guard" || kind == "unsafe-callback";
}

const Frame* FirstOwnFrame(const Finding& finding) {
  const auto own = std::ranges::find_if(finding.stack.frames, [&](const Frame& frame) {
    return frame.library == finding.library && !IsRuntimeHeader(frame.source.file);
  });
  return own == finding.stack.frames.end() ? nullptr : &*own;
}

// Looks at the files around each library once.
class Attributions {
 public:
  explicit Attributions(const Project& project) : project_(project) {}

  const Project::Attribution& Of(const std::string& library) {
    const auto [entry, first] = by_library_.try_emplace(library);
    if (first) entry->second = project_.Attribute(library);
    return entry->second;
  }

 private:
  const Project& project_;
  std::map<std::string, Project::Attribution> by_library_;
};

class Assembler {
 public:
  Assembler(const AssemblyOptions& options, Attributions& attributions)
      : options_(options), attributions_(attributions), symbolizer_(options.debug_folders) {}

  std::vector<Finding> Findings(const session::Records& records) {
    // Naming is the costly part, and a forking server sends the same finding from every worker.
    std::map<std::string, std::vector<const session::Finding*>> by_key;
    for (const session::Finding& record : records.findings) {
      by_key[record.kind + "\n" + record.key].push_back(&record);
    }
    const Observations observations(records.observations);

    std::vector<Finding> findings;
    UnnamedSites unnamed;
    std::set<std::string> local_sites;
    for (const auto& [key, sightings] : by_key) {
      const session::Observation& observation = observations.Of(sightings.front()->key);
      session::Finding record = Combine(sightings, observation);
      const session::Rule by_structure = IsUnusedAfterInit(record)
                                             ? FirstOf(record.rule, session::Rule::kUnusedAfterInit)
                                             : record.rule;
      if (IsCleared(by_structure, record.evidence)) {
        cleared_keys_.insert(record.key);
        continue;
      }
      Overrule(Decide(by_structure, record.evidence), record);

      const NamedPlace place = NameByBestWay(record, records.findings);
      if (place.name.empty() && place.storage == "heap")
        unnamed.Add(findings.size(), record, place);
      if (place.is_local) local_sites.insert(place.site);
      Finding& finding = findings.emplace_back(Describe(record, place));
      AddRead(observation, finding);
      finding.provenance = attributions_.Of(sightings.front()->library).provenance;
      for (const session::Finding* sighting : sightings) {
        finding.provenance =
            Nearer(finding.provenance, attributions_.Of(sighting->library).provenance);
        blamed_.insert(sighting->library);
      }
    }
    unnamed.Assign(findings);
    UnifyKinds(findings, local_sites);
    Consolidate(findings);
    return findings;
  }

  size_t cleared() const { return cleared_keys_.size(); }

  // The paths of the libraries that have findings.
  const std::set<std::string>& blamed() const { return blamed_; }

  Undecided Name(const session::Undecided& record) {
    const NamedPlace place =
        NamePlace(symbolizer_, record.place, ContentOf(record.place), record.library);
    const bool has_function = !record.function.module.empty();
    return {FileName(record.library), place.name, place.where,
            has_function ? symbolizer_.FunctionFrame(record.function).function : "", record.reason};
  }

  Module& ModuleAt(const std::string& path) { return symbolizer_.ModuleAt(path); }

 private:
  // Leaves the path that gave the name in `record`.
  NamedPlace NameByBestWay(session::Finding& record, const std::vector<session::Finding>& records) {
    const bool may_be_pointer = record.place.points_into_memory || record.kind == "missing-guard";
    const Content content = may_be_pointer ? Content::kEither : Content::kObject;
    const auto precision = [](const NamedPlace& place) {
      return place.name.empty() ? 0 : (place.relation == Relation::kItself ? 2 : 1);
    };
    NamedPlace best = NamePlace(symbolizer_, record.place, content, record.library);
    for (session::Place& way : OtherWaysTo(record.place, records)) {
      NamedPlace named = NamePlace(symbolizer_, way, content, record.library);
      if (precision(named) <= precision(best)) continue;
      best = std::move(named);
      record.place = std::move(way);
    }
    return best;
  }

  Finding Describe(const session::Finding& record, const NamedPlace& place) {
    Finding finding;
    finding.kind = record.kind;
    finding.severity = IsError(record.rule) ? Severity::kError : Severity::kWarning;
    finding.rule = EntryOf(record.rule).name;
    finding.evidence = EvidenceName(record.evidence);
    finding.library = FileName(record.library);
    finding.name = place.name;
    finding.former_name = place.former_name;
    finding.owner = OwnerName(record.place.root);
    finding.target = record.target.name.empty() ? record.target.type : record.target.name;
    finding.count = record.count;
    finding.storage = place.storage;
    finding.where = place.where;
    finding.site = place.site;
    if (!place.storage.empty()) {
      const session::Place& raw = record.place;
      finding.offset = raw.steps.empty() ? raw.root.address.offset : raw.steps.back().offset;
    }
    finding.source = place.source;
    finding.path = place.path;
    finding.method = record.method;
    finding.detail = record.detail;
    finding.ruby_stack = record.ruby_stack;
    if (record.from_stress) finding.replay = options_.replay;
    AddStacks(record, place, finding);
    AddFunction(record, place, finding);

    const session::WrappedType& type = record.place.root.type;
    Advise({record, place, CallbackName(type.dmark), CallbackName(type.dcompact),
            record.kind == "unsafe-callback" ? AdviseOnCallback(symbolizer_, record)
                                             : CallbackAdvice()},
           finding);
    return finding;
  }

  // Extensions often keep a module in a global only to define classes under it.
  bool IsUnusedAfterInit(const session::Finding& record) {
    const session::Place& place = record.place;
    if (!record.method.starts_with("Init_") || record.evidence == session::Evidence::kRead ||
        !place.steps.empty() || place.root.kind != session::RootKind::kGlobal) {
      return false;
    }
    Module& module = symbolizer_.ModuleAt(place.root.address.module);
    const std::optional<Symbol> init = module.FunctionNamed(record.method);
    if (!init || module.code() == nullptr) return false;
    std::optional<CodeIndex::Extent> extent;
    if (const std::optional<Symbol> variable = module.GlobalAt(place.root.address.offset)) {
      extent = {variable->start, variable->size};
    }
    return module.code()->IsReadOnlyWithin(init->start, place.root.address.offset, extent);
  }

  void AddStacks(const session::Finding& record, const NamedPlace& place, Finding& finding) {
    std::vector<LabelledStack> stacks;
    const auto add = [&](const std::string& label, std::vector<Frame> frames) {
      if (frames.empty() || std::ranges::count(stacks, frames, &LabelledStack::frames) != 0) return;
      stacks.push_back({label, std::move(frames)});
    };
    const bool moment_first = IsAboutAMoment(record.kind);
    if (moment_first) {
      const auto same =
          std::ranges::find(record.other_stacks, record.stack, &session::LabelledStack::frames);
      add(same == record.other_stacks.end() ? "stack" : same->label,
          symbolizer_.Symbolize(record.stack));
    }
    for (const session::LabelledStack& stack : record.other_stacks) {
      add(stack.label, symbolizer_.Symbolize(stack.frames));
    }
    add("set in", place.stores);
    if (!record.place.steps.empty()) {
      add("allocated at", symbolizer_.Symbolize(record.place.steps.back().allocation));
    }
    if (!moment_first) add("seen at", symbolizer_.Symbolize(record.stack));
    if (stacks.empty()) return;
    finding.stack = std::move(stacks.front());
    finding.other_stacks.assign(stacks.begin() + 1, stacks.end());
  }

  // Never the first stack: the function, the source and the fingerprint can come from that one, and
  // must not depend on whether this run happened to read the word.
  void AddRead(const session::Observation& observation, Finding& finding) {
    if (observation.evidence != session::Evidence::kRead) return;
    LabelledStack read{kReadLabel, symbolizer_.Symbolize(observation.stack),
                       observation.ruby_stack};
    if (read.frames.empty() && read.ruby_stack.empty()) return;
    finding.other_stacks.insert(finding.other_stacks.begin(), std::move(read));
  }

  void AddFunction(const session::Finding& record, const NamedPlace& place, Finding& finding) {
    // The writer is not known, and the function that allocated the struct is not to blame.
    if (record.kind == "missing-write-barrier" && record.function.module.empty()) return;
    const Frame* own = FirstOwnFrame(finding);
    Frame at_fault = own == nullptr ? Frame() : *own;
    const bool is_unguarded = record.kind == "missing-guard" && place.storage.empty();
    if (!record.function.module.empty() && (own == nullptr || !is_unguarded)) {
      at_fault = symbolizer_.FunctionFrame(record.function);
    }
    if (const auto unguarded = is_unguarded ? FindUnguarded(symbolizer_, record) : std::nullopt) {
      at_fault = unguarded->frame;
      finding.name = unguarded->variable;
      if (unguarded->is_named_by_macro) finding.former_name = Finding::kNameless;
      if (!finding.name.empty()) finding.storage = "local";
    }
    finding.function = at_fault.function;
    finding.former_function = at_fault.former_function;
    if (!IsAboutAMoment(record.kind) && !place.allocator.entry_point.empty()) {
      finding.function = place.allocator.entry_point;
      finding.former_function.clear();
    }
    // A declaration in another library's header is no place to make the fix.
    const bool elsewhere =
        finding.source.file.empty() || finding.source.file.starts_with("/usr/include/");
    if (elsewhere && !at_fault.source.file.empty()) finding.source = at_fault.source;
    if (IsRustLibrary(finding.source)) {
      const auto caller = std::ranges::find_if(finding.stack.frames, [](const Frame& frame) {
        return !frame.source.file.empty() && !IsRustLibrary(frame.source);
      });
      if (caller != finding.stack.frames.end()) finding.source = caller->source;
    }
    if (place.storage.empty()) {
      finding.site = at_fault.function.empty() ? record.key
                                               : absl::StrCat(StableFunction(at_fault), " ",
                                                              FileName(at_fault.source.file));
    }
  }

  std::string CallbackName(const session::Address& callback) {
    if (IsRuntime(callback.module)) return "";
    const std::string name = symbolizer_.FunctionFrame(callback).function;
    return name.starts_with('<') && name.ends_with('>') ? "" : name;
  }

  const AssemblyOptions& options_;
  Attributions& attributions_;
  Symbolizer symbolizer_;
  std::set<std::string> cleared_keys_;
  std::set<std::string> blamed_;
};

Checked Summarize(const session::Records& records, Attributions& attributions) {
  Checked checked;
  std::set<std::string>& own = checked.own_extensions.emplace();
  for (const session::Extension& extension : records.extensions) {
    if (!extension.checked) continue;
    const std::string name = FileName(extension.path);
    checked.extensions.insert(name);
    checked.methods.try_emplace(name);
    if (!IsOthers(attributions.Of(extension.path).provenance)) own.insert(name);
  }
  for (const session::Process& process : records.processes) {
    if (process.host == "cruby" && process.is_attached) checked.rubies.insert(process.version);
  }
  for (const session::Type& type : records.types) checked.types.insert(type.name);
  for (const session::Methods& record : records.methods) {
    checked.methods[FileName(record.library)].Add(
        {{record.ran.begin(), record.ran.end()}, {record.defined.begin(), record.defined.end()}});
  }
  checked.counts = records.counters;
  checked.counts.try_emplace("passes", 0);
  checked.counts["processes"] = records.processes.size();
  return checked;
}

}  // namespace

Report AssembleReport(const session::Records& records, const AssemblyOptions& options) {
  Report report;
  Attributions attributions(options.project);
  report.checked = Summarize(records, attributions);
  Assembler assembler(options, attributions);
  report.findings = assembler.Findings(records);
  if (assembler.cleared() > 0) report.checked.counts["cleared"] += assembler.cleared();
  for (const session::Undecided& site : records.undecided)
    report.undecided.insert(assembler.Name(site));

  for (const session::Problem& problem : records.problems) AddNote(report, problem.message);
  for (const session::Extension& extension : records.extensions) {
    if (!extension.checked) continue;
    const std::string& note = attributions.Of(extension.path).note;
    if (!note.empty()) AddNote(report, note);
  }
  if (records.damaged_lines > 0) {
    AddNote(report, Counted(records.damaged_lines, "record") +
                        " could not be read: a process was killed, or the disk is full");
  }
  std::set<std::string> stripped;
  for (const std::string& library : assembler.blamed()) {
    if (IsRuntime(library)) continue;
    Module& module = assembler.ModuleAt(library);
    if (const std::string method = module.UnreadableCompression(); !method.empty()) {
      AddNote(
          report,
          "the debug information of " + FileName(library) + " is compressed with " + method +
              ", which this system's libelf cannot read; for field names and lines, run objcopy "
              "--decompress-debug-sections on it, or link with --compress-debug-sections=zlib");
    } else if (module.debug_info() != nullptr) {
      continue;
    } else if (access(library.c_str(), R_OK) == 0) {
      stripped.insert(FileName(library));
    } else {
      AddNote(report, library + " was gone when the run ended, so its findings have no names");
    }
  }
  if (!stripped.empty()) {
    AddNote(report, "no debug information for " + absl::StrJoin(stripped, ", ") +
                        "; for field names and lines, build with -g or use --debug-dir");
  }
  return report;
}

}  // namespace ghostheap::report
