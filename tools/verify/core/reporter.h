#pragma once

#include <map>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "tools/session/options.h"
#include "tools/session/record_channel.h"
#include "tools/session/record_writer.h"
#include "tools/session/records.h"
#include "tools/verify/hosts/host.h"
#include "tools/verify/process/block_table.h"
#include "tools/verify/process/modules.h"

namespace ghostheap::verify {

using session::Rule;

// Turns addresses into records, and writes each record at once.
class Reporter {
 public:
  Reporter(const session::Options& options, const Modules& modules, const BlockTable& blocks,
           const Host& host);

  // Whether Report would say anything new. Ask before building a costly finding.
  bool IsNews(const std::string& key, bool is_error, uint64_t count = 1) const;

  // The first finding with a key stands, unless a later one is graver or was read. A higher count
  // replaces the count alone. Stacks that are left empty become the current ones.
  void Report(session::Finding finding);
  // A worker has done so.
  void NoteReported(const std::string& key, Rule rule, uint64_t count);

  void ReportProblem(const std::string& message, bool is_refusal = false);
  // For work that was due and will not be done. The run then fails.
  void ReportLoss(const std::string& message);
  void Write(const session::Record& record);

  // For a snapshot that is about to be made.
  std::optional<session::RecordChannel> OpenChannel() const {
    return session::RecordChannel::Open(folder_);
  }
  // In that snapshot: all later records go to `channel`, and the program's counters are forgotten.
  void UseChannel(session::RecordChannel channel);
  void FinishChannel();
  int channel_descriptor() const { return channel_ ? channel_->descriptor() : -1; }

  // Definitions come by the thousand, so they wait for FlushMethods, Flush or a method's first run.
  void NoteMethodDefined(const std::string& library, std::string name);
  void NoteMethodRan(const std::string& library, std::string name);
  void FlushMethods();

  // Counters are written by Flush.
  void Count(const std::string& name, uint64_t amount = 1) { counters_[name] += amount; }
  void Flush();
  void ForgetCounters() { counters_.clear(); }

  // Leaves out the detector's own frames.
  session::NativeStack Describe(const Frames& frames) const;
  session::WrappedType Describe(const Wrapper& wrapper) const;
  session::Step Describe(const Block& block, Word entry, Word word) const;

  // Text for an address that is the same in every process, for use in keys.
  std::string KeyOf(Word address) const;

 private:
  std::string folder_;
  session::RecordWriter writer_;
  const Modules& modules_;
  const BlockTable& blocks_;
  const Host& host_;
  absl::flat_hash_map<std::string, session::Finding> findings_;
  absl::flat_hash_set<std::string> problems_;
  std::map<std::string, uint64_t> counters_;
  std::optional<session::RecordChannel> channel_;
  std::map<std::string, session::Methods> unwritten_methods_;  // by library
};

}  // namespace ghostheap::verify
