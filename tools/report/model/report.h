#pragma once

// What a run found, with every address already turned into text. An empty string means unknown.
// docs/reports.md describes each field.

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "tools/report/model/provenance.h"

namespace ghostheap::report {

enum class Severity { kError, kWarning };

// The evidence of a word that was read, and the label of that read's stack.
inline constexpr char kReadEvidence[] = "read";
inline constexpr char kReadLabel[] = "read at";

struct SourceLine {
  std::string file;
  uint64_t line = 0;

  bool operator==(const SourceLine&) const = default;
};

struct Frame {
  std::string function;
  SourceLine source;
  std::string library;               // file name
  uint64_t offset = 0;               // from the library's load address
  std::string former_function = {};  // as a finding's

  bool operator==(const Frame&) const = default;
};

struct LabelledStack {
  std::string label;  // such as "freed at"
  std::vector<Frame> frames;
  std::vector<std::string> ruby_stack = {};  // if it is not the finding's

  bool operator==(const LabelledStack&) const = default;
};

struct Finding {
  std::string kind;
  Severity severity = Severity::kError;
  std::string rule;      // the one that decided the severity; see docs/rules.md
  std::string evidence;  // what was seen to happen to the word
  std::string library;
  Provenance provenance;
  std::string name;
  // What the first release called it, if that differs. Users' files and fingerprints hold that.
  std::string former_name;
  static constexpr char kNameless[] = "-";  // the former name of a local that had none
  std::string owner;
  std::string target;
  std::set<std::string> other_targets;
  uint64_t count = 1;

  std::string storage;             // "global", "thread-local", "heap" or "local"
  std::string where;               // the word's place, in a phrase
  std::string site;                // tells apart ghosts of one build that share a name or have none
  std::optional<uint64_t> offset;  // of the word in its library, thread-local area or block
  SourceLine source;               // the declaration, or else the nearest line of the extension
  std::vector<std::string> path;   // the pointers that lead from a root to the word
  std::string function;
  std::string former_function;  // like `former_name`
  std::string method;

  std::string message;
  std::string detail;
  std::string fix;
  std::string replay;

  LabelledStack stack;
  std::vector<LabelledStack> other_stacks;
  std::vector<std::string> ruby_stack;

  std::string fingerprint;
  bool known = false;    // in the baseline
  bool excused = false;  // by --fail-on own; not stored, as each reader of a report chooses anew

  bool operator==(const Finding&) const = default;
};

// An extension's methods, each as Class#name or Class.name. None is in both sets.
struct Methods {
  std::set<std::string> ran = {};
  std::set<std::string> never_ran = {};

  // A method that ran anywhere has run.
  void Add(const Methods& other);

  bool operator==(const Methods&) const = default;
};

// A site that got no verdict.
struct Undecided {
  std::string library;
  std::string name;
  std::string where;
  std::string function;
  std::string reason;

  // NOLINTNEXTLINE(modernize-use-nullptr): it takes the ordering's 0 for a pointer.
  auto operator<=>(const Undecided&) const = default;
};

struct Checked {
  std::set<std::string> extensions;
  std::set<std::string> types;
  std::map<std::string, uint64_t> counts;  // "passes", "processes" and so on; merging adds them
  std::set<std::string> rubies = {};       // versions, such as "4.0.6"
  // Those of `extensions` that are the project's. Reports of the first release do not say.
  std::optional<std::set<std::string>> own_extensions = {};
  std::map<std::string, Methods> methods = {};  // by extension

  bool operator==(const Checked&) const = default;
};

struct Run {
  std::vector<std::string> command;
  uint64_t status = 0;

  bool operator==(const Run&) const = default;
};

struct Report {
  Checked checked;
  std::vector<Run> runs;
  std::vector<std::string> notes;
  std::string failure;         // why the check did not take place or is not to be trusted
  std::set<std::string> lost;  // work that was due and not done; there is a failure then
  std::set<Undecided> undecided;
  std::vector<Finding> findings;
  std::vector<Finding> suppressed;

  bool operator==(const Report&) const = default;
};

const char* SeverityName(Severity severity);
std::optional<Severity> ParseSeverity(const std::string& name);

// An error that is neither in the baseline nor excused.
bool Fails(const Finding& finding);

// The former name if there is one, else the name.
const std::string& StableName(const Finding& finding);
template <typename FindingOrFrame>
const std::string& StableFunction(const FindingOrFrame& of) {
  return of.former_function.empty() ? of.function : of.former_function;
}

// Code of Rust's own library, which rustc files under a folder that no machine has.
inline bool IsRustLibrary(const SourceLine& source) { return source.file.starts_with("/rustc/"); }

// The name, or else the place or the function.
const std::string& Subject(const Finding& finding);

// Adds a note unless it is there already.
void AddNote(Report& report, const std::string& note);

// "1 pass", "2 passes".
std::string Counted(uint64_t count, const std::string& noun);

}  // namespace ghostheap::report
