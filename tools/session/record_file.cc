#include "tools/session/record_file.h"

#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>
#include <utility>

#include "tools/session/environment.h"
#include "tools/session/files.h"
#include "tools/session/record_channel.h"

namespace ghostheap::session {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Address, module, offset)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(WrappedType, class_name, name, descriptor, dmark, dfree, dsize,
                                   dcompact, declares_references)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Root, kind, address, type)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Step, kind, size, entry, offset, allocation)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Place, root, steps, omitted_steps, points_into_memory)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Target, name, type, is_module)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(LabelledStack, label, frames)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Finding, key, kind, rule, library, place, target, count, detail,
                                   function, method, stack, ruby_stack, other_stacks, evidence,
                                   from_stress, cause)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Observation, key, evidence, stack, ruby_stack)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Process, program, host, version, is_attached)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Extension, path, checked)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Type, library, name)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Counter, name, amount)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Problem, message, is_refusal)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Loss, message)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Methods, library, defined, ran)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Undecided, library, place, function, reason)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Explanation, key, library, place, target, text, ruby_stack)

namespace {

using nlohmann::json;

// In the order of Record's alternatives.
constexpr std::array<const char*, std::variant_size_v<Record>> kTags = {
    "finding", "process",   "extension",   "type",    "counter",    "problem",
    "loss",    "undecided", "explanation", "methods", "observation"};

// Paths and class names are bytes, and JSON strings are Unicode. Each byte travels as the code
// point of the same number, so that a name which is not UTF-8 arrives unchanged.
std::string BytesToCodePoints(const std::string& bytes) {
  std::string text;
  for (const char c : bytes) {
    const auto byte = static_cast<unsigned char>(c);
    if (byte >= 0x80) text += static_cast<char>(0xc0 | (byte >> 6));
    text += static_cast<char>(byte >= 0x80 ? byte & 0xbf : byte);
  }
  return text;
}

std::string CodePointsToBytes(const std::string& text) {
  std::string bytes;
  for (size_t i = 0; i < text.size(); ++i) {
    const auto lead = static_cast<unsigned char>(text[i]);
    bytes += static_cast<char>(lead < 0x80 ? lead : (lead << 6) | (text[++i] & 0x3f));
  }
  return bytes;
}

void MapStrings(json& value, std::string (*map)(const std::string&)) {
  if (value.is_string()) {
    value = map(value.get_ref<const std::string&>());
  } else if (value.is_structured()) {
    for (json& element : value) MapStrings(element, map);
  }
}

template <typename T, typename Key>
void AddOnce(std::vector<T>& list, const T& item, Key key) {
  const auto same = [&](const T& other) { return key(other) == key(item); };
  if (std::ranges::none_of(list, same)) list.push_back(item);
}

using ExplanationsByTime = std::multimap<int64_t, Explanation>;

// Reads the file of one process.
class FileReader {
 public:
  FileReader(Records& records, ExplanationsByTime& explanations)
      : records_(records), explanations_(explanations) {}

  void Read(const std::filesystem::path& path) {
    std::ifstream file(path);
    // A daemon that outlives the run may have opened a channel just now.
    is_finished_ = path.extension() != kChannelSuffix || IsChannelOpen(path);
    for (std::string line; std::getline(file, line);) {
      if (line.empty()) continue;
      try {
        json record = json::parse(line);
        MapStrings(record, CodePointsToBytes);
        Add(record.at("record").get<std::string>(), record);
      } catch (const json::exception&) {
        ++records_.damaged_lines;
      }
    }
    if (!is_finished_) ++records_.unfinished_channels;
  }

 private:
  void Add(const std::string& tag, const json& record) {
    if (tag == "finding") {
      AddFinding(record.get<Finding>());
    } else if (tag == "process") {
      AddProcess(record.get<Process>());
    } else if (tag == "extension") {
      AddOnce(records_.extensions, record.get<Extension>(), [](auto& e) { return e.path; });
    } else if (tag == "type") {
      AddOnce(records_.types, record.get<Type>(), [](auto& t) { return t.library + t.name; });
    } else if (tag == "problem") {
      AddOnce(records_.problems, record.get<Problem>(), [](auto& p) { return p.message; });
    } else if (tag == "loss") {
      AddOnce(records_.losses, record.get<Loss>(), [](auto& l) { return l.message; });
    } else if (tag == "undecided") {
      records_.undecided.push_back(record.get<Undecided>());
    } else if (tag == "explanation") {
      explanations_.emplace(record.at("time").get<int64_t>(), record.get<Explanation>());
    } else if (tag == "methods") {
      records_.methods.push_back(record.get<Methods>());
    } else if (tag == "observation") {
      records_.observations.push_back(record.get<Observation>());
    } else if (tag == "finish") {
      is_finished_ = true;
    } else if (tag == "counter") {
      const auto counter = record.get<Counter>();
      records_.counters[counter.name] += counter.amount;
    }
  }

  void AddProcess(const Process& process) {
    if (!std::exchange(has_process_, true) || !process.is_attached)
      records_.processes.emplace_back();
    records_.processes.back() = process;
  }

  void AddFinding(Finding finding) {
    const auto [entry, is_new] = index_of_key_.emplace(finding.key, records_.findings.size());
    if (is_new) records_.findings.emplace_back();
    records_.findings[entry->second] = std::move(finding);
  }

  Records& records_;
  ExplanationsByTime& explanations_;
  bool has_process_ = false;
  bool is_finished_ = false;
  std::map<std::string, size_t> index_of_key_;
};

}  // namespace

std::string ToLine(const Record& record) {
  json value = std::visit([](const auto& alternative) { return json(alternative); }, record);
  value["record"] = kTags[record.index()];
  if (std::holds_alternative<Explanation>(record)) {
    value["time"] = std::chrono::steady_clock::now().time_since_epoch().count();
  }
  MapStrings(value, BytesToCodePoints);
  return value.dump() + "\n";
}

bool WriteLine(int file, std::string_view line) {
  // The program may limit the size of its files, and must not get a signal for ours.
  sigset_t too_large;
  sigset_t mask;
  sigemptyset(&too_large);
  sigaddset(&too_large, SIGXFSZ);
  pthread_sigmask(SIG_BLOCK, &too_large, &mask);
  // A short write does not say why. The next one does.
  for (ssize_t written = 0; !line.empty(); line.remove_prefix(static_cast<size_t>(written))) {
    written = TEMP_FAILURE_RETRY(write(file, line.data(), line.size()));
    if (written <= 0) break;
  }
  const int error = errno;
  const timespec at_once = {};
  if (!line.empty() && error == EFBIG) sigtimedwait(&too_large, nullptr, &at_once);
  pthread_sigmask(SIG_SETMASK, &mask, nullptr);
  errno = error;
  return line.empty();
}

bool AppendLine(const std::string& folder, std::string_view line) {
  const int file = OpenOwnRecords(folder.c_str());
  if (file < 0) return false;
  const bool is_written = WriteLine(file, line);
  const int error = errno;
  close(file);
  errno = error;
  return is_written;
}

bool AppendRecord(const std::string& folder, const Record& record) {
  return AppendLine(folder, ToLine(record));
}

Records ReadRecords(const std::string& folder) {
  std::vector<std::filesystem::path> files;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    const std::filesystem::path suffix = entry.path().extension();
    if (suffix == kRecordFileSuffix || suffix == kChannelSuffix) files.push_back(entry.path());
  }
  std::ranges::sort(files);
  Records records;
  ExplanationsByTime explanations;
  for (const auto& file : files) FileReader(records, explanations).Read(file);
  for (auto& [time, explanation] : explanations)
    records.explanations.push_back(std::move(explanation));
  return records;
}

}  // namespace ghostheap::session
