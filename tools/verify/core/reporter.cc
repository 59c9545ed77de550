#include "tools/verify/core/reporter.h"

#include <cstring>

#include "absl/strings/str_cat.h"
#include "tools/session/files.h"
#include "tools/verify/inspect/invariant.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

// A process that was started as another user needs the ticket for its very first file.
const std::string& Join(const session::Options& options) {
  session::UseTicket(options.ticket.c_str());
  return options.folder;
}

}  // namespace

Reporter::Reporter(const session::Options& options, const Modules& modules,
                   const BlockTable& blocks, const Host& host)
    : folder_(Join(options)), writer_(folder_), modules_(modules), blocks_(blocks), host_(host) {}

bool Reporter::IsNews(const std::string& key, bool is_error, uint64_t count) const {
  const auto found = findings_.find(key);
  if (found == findings_.end()) return true;
  const session::Finding& known = found->second;
  return is_error == IsError(known.rule) ? count > known.count : is_error;
}

void Reporter::Report(session::Finding finding) {
  const bool is_read = finding.evidence == session::Evidence::kRead;
  if (!is_read && !IsNews(finding.key, IsError(finding.rule), finding.count)) return;
  const auto [entry, is_new] = findings_.try_emplace(finding.key);
  session::Finding& known = entry->second;
  if (is_new || is_read || known.kind.empty() || IsError(finding.rule) != IsError(known.rule)) {
    if (finding.stack.empty()) finding.stack = Describe(CaptureFrames());
    if (finding.ruby_stack.empty()) finding.ruby_stack = host_.RubyStack();
    known = std::move(finding);
  } else {
    known.count = finding.count;
  }
  Write(known);
}

void Reporter::NoteReported(const std::string& key, Rule rule, uint64_t count) {
  if (IsNews(key, IsError(rule), count)) findings_[key] = {.rule = rule, .count = count};
}

void Reporter::ReportProblem(const std::string& message, bool is_refusal) {
  if (problems_.insert(message).second) Write(session::Problem{message, is_refusal});
}

void Reporter::ReportLoss(const std::string& message) {
  if (problems_.insert(message).second) Write(session::Loss{message});
}

void Reporter::UseChannel(session::RecordChannel channel) {
  channel_ = std::move(channel);
  ForgetCounters();
}

void Reporter::FinishChannel() {
  GH_INVARIANT(channel_.has_value());
  Flush();
  channel_->Finish();
}

void Reporter::Write(const session::Record& record) {
  if (channel_) {
    // The worker would finish the channel, since it cannot know of its snapshot's failed write.
    if (!channel_->Append(record) && IsSnapshotSealed()) FailSnapshot();
    return;
  }
  // A snapshot without a channel can reach neither a file nor the tally.
  if (!IsInSnapshot()) writer_.Write(record);
}

void Reporter::NoteMethodDefined(const std::string& library, std::string name) {
  unwritten_methods_[library].defined.push_back(std::move(name));
}

void Reporter::NoteMethodRan(const std::string& library, std::string name) {
  unwritten_methods_[library].ran.push_back(std::move(name));
  FlushMethods();
}

void Reporter::FlushMethods() {
  for (auto& [library, methods] : std::exchange(unwritten_methods_, {})) {
    methods.library = library;
    Write(std::move(methods));
  }
}

void Reporter::Flush() {
  FlushMethods();
  for (const auto& [name, amount] : counters_) Write(session::Counter{name, amount});
  counters_.clear();
  if (!IsInSnapshot()) writer_.Retry();
}

session::NativeStack Reporter::Describe(const Frames& frames) const {
  static const char own_data = 0;
  const Module* detector = modules_.Find(ToWord(&own_data));
  session::NativeStack stack;
  for (const Word pc : frames) {
    if (pc != 0 && !detector->extent.Contains(pc)) stack.push_back(modules_.Describe(pc));
  }
  return stack;
}

session::WrappedType Reporter::Describe(const Wrapper& wrapper) const {
  return {.class_name = host_.Describe(wrapper.object).name,
          .name = wrapper.name == nullptr ? "" : wrapper.name,
          .descriptor = modules_.Describe(wrapper.descriptor),
          .dmark = modules_.Describe(wrapper.dmark),
          .dfree = modules_.Describe(wrapper.dfree),
          .dsize = modules_.Describe(wrapper.dsize),
          .dcompact = modules_.Describe(wrapper.dcompact),
          .declares_references = wrapper.reference_offsets != nullptr};
}

session::Step Reporter::Describe(const Block& block, Word entry, Word word) const {
  return {.size = block.size,
          .entry = entry - block.address,
          .offset = word - block.address,
          .allocation = Describe(blocks_.StackOf(block.stack))};
}

std::string Reporter::KeyOf(Word address) const {
  const session::Address place = modules_.Describe(address);
  return absl::StrCat(place.module, "+", absl::Hex(place.module.empty() ? 0 : place.offset));
}

}  // namespace ghostheap::verify
