#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "tools/session/records.h"

namespace ghostheap::session {

// A record as one line of JSON, and the line that ends a channel.
std::string ToLine(const Record& record);
inline constexpr std::string_view kFinishLine = "{\"record\":\"finish\"}\n";

// Returns false, with errno set, if the line could not be written whole.
bool WriteLine(int file, std::string_view line);

// Appends one JSON line to this process's file in `folder`. The file is opened for each record:
// programs close descriptors that they do not know, and a crash must lose nothing.
// Returns false, with errno set, if the line could not be written whole.
bool AppendLine(const std::string& folder, std::string_view line);
bool AppendRecord(const std::string& folder, const Record& record);

// All that the processes of a run recorded.
struct Records {
  std::vector<Finding> findings;  // the last for each key in each process
  std::vector<Observation> observations = {};
  std::vector<Process> processes;
  std::vector<Extension> extensions;  // each once, as are types and problems
  std::vector<Type> types;
  std::vector<Problem> problems;
  std::vector<Methods> methods;
  std::vector<Loss> losses;
  std::vector<Undecided> undecided;
  std::vector<Explanation> explanations;  // in the order in which they were written
  std::map<std::string, uint64_t> counters;
  uint64_t damaged_lines = 0;        // cut short by a full disk or a kill
  uint64_t unfinished_channels = 0;  // of those that are closed
};

// May be called while the processes are still writing.
Records ReadRecords(const std::string& folder);

}  // namespace ghostheap::session
