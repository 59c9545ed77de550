#include "tools/verify/inspect/word_watch.h"

#include <sys/mman.h>

#include <algorithm>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "tools/verify/inspect/callbacks.h"
#include "tools/verify/inspect/collection_point.h"
#include "tools/verify/inspect/trace.h"
#include "tools/verify/process/instruction.h"

namespace ghostheap::verify {
namespace {

using session::Evidence;

constexpr size_t kWidestLoadBytes = 64;
constexpr size_t kArgumentStructBytes = 2 * kWordSize;  // The receiver's struct mostly comes first.
constexpr greg_t kFaultIsWrite = 2;                     // in the error code

// What the snapshot sends back for one word.
struct WatchRecord {
  size_t index = 0;
  Evidence evidence = Evidence::kUnobserved;
  bool is_blind = false;
  PackedFrames frames = {};
  std::array<char, 4096> ruby_stack = {};
};

class WordWatch final : public RunAhead::Pilot, private ApiFilter {
 public:
  WordWatch(CheckContext& context, const WatchRequest& request)
      : context_(context),
        faults_left_(request.max_faults),
        asks_survival_(request.asks_survival),
        is_resumed_later_(request.is_resumed_later),
        has_blocked_(request.is_in_blocking_call),
        first_bait_(context.trap_arena().TakeBaits(request.words.size())) {
    if (first_bait_ == 0) FailSnapshot();
    for (const WatchedWord& word : request.words) Bait(word);
    LeaveOutMarked();
    if (std::ranges::none_of(subjects_, &Subject::is_open)) FinishSnapshot();
  }

  std::vector<const Observer*> Start() override {
    api_filter = this;
    Protect();
    return {};
  }

  bool OnFault(const Fault& fault) override {
    const bool is_access =
        fault.signal == SIGSEGV && std::ranges::count(pages_, PageOf(fault.address)) != 0;
    Unprotect();
    if (fault.signal == SIGTRAP) return is_stepping_ && AfterStep(fault);
    if (is_access) return BeforeAccess(fault);
    Subject* subject = SubjectOf(fault.address);
    if (subject == nullptr || fault.is_in_detector) return false;
    const bool can_go_on = SeeUse(*subject, fault.context);
    Protect();
    return can_go_on;
  }

  void OnEnd(const RunAhead::Ending& ending) override {
    Unprotect();
    api_filter = nullptr;
    if (Subject* subject = SubjectOf(ending.result)) {
      Close(*subject, Evidence::kRead, {active_method.function + 1});
    }
    if (ending.has_returned)
      SeeEscape(ending.result, [] { return Frames{active_method.function + 1}; });
    SeeOverwrites({});
    for (Subject& subject : subjects_) {
      if (!subject.is_open) continue;
      if (!(ending.is_whole || (has_blocked_ && is_resumed_later_)) || subject.is_copied) {
        Close(subject, Evidence::kCutShort);
      } else if (!asks_survival_ || !ending.has_returned) {
        Close(subject, Evidence::kUnobserved);
      }
    }
    CloseBySurvival(ending.result);
  }

 private:
  struct Subject {
    WatchedWord word;
    Word bait = 0;
    bool is_open = true;
    bool is_copied = false;

    bool IsBaited() const { return is_open && !word.counts_only_escapes; }
  };

  static Word PageOf(Word address) { return address - address % kPageSize; }

  bool IsThere(const WatchedWord& word) const {
    return word.block.size == 0 || word.block.is_embedded ||
           context_.blocks().Contains(word.block.address);
  }

  void Bait(const WatchedWord& word) {
    const Word bait = word.counts_only_escapes
                          ? word.value
                          : first_bait_ + subjects_.size() * TrapArena::kBaitBytes;
    Subject& subject = subjects_.emplace_back(Subject{word, bait});
    subject.is_copied = word.block.is_table;  // as it is when the table grows, or gives it out
    bool is_baited = false;
    // The end of a collection may have taken the word away.
    Guarded([&] {
      if (!IsThere(word) || Load(word.address) != word.value) return;
      Store(word.address, bait);
      is_baited = true;
    });
    if (!is_baited) Close(subject, Evidence::kUnobserved);
  }

  void LeaveOutMarked() {
    absl::flat_hash_set<Word> owners = {active_method.self};
    for (const Subject& subject : subjects_) owners.insert(subject.word.owner);
    for (const Word owner : owners) {
      const std::optional<Wrapper> wrapper = context_.LiveWrapper(owner);
      if (!wrapper) continue;
      const bool has_run = RunDmark(*wrapper, [&](Word value, bool /*pins*/) {
        if (Subject* subject = SubjectOf(value)) Close(*subject, Evidence::kUnobserved);
      });
      if (!has_run) SeeReadsOfDmark(*wrapper);
    }
  }

  // A dmark that follows a word reads it at each collection, whatever the methods do.
  void SeeReadsOfDmark(const Wrapper& wrapper) {
    const auto runs_with_bait = [&](const Subject* only) {
      for (const Subject& subject : subjects_) {
        if (subject.IsBaited())
          Store(subject.word.address, &subject == only ? subject.bait : subject.word.value);
      }
      return RunDmark(wrapper, [](Word /*value*/, bool /*pins*/) {});
    };
    const bool is_sound = runs_with_bait(nullptr);
    for (Subject& subject : subjects_) {
      if (is_sound && subject.IsBaited() && !runs_with_bait(&subject)) {
        Close(subject, Evidence::kRead, {wrapper.dmark + 1});
      }
    }
    for (const Subject& subject : subjects_) {
      if (subject.IsBaited()) Store(subject.word.address, subject.bait);
    }
  }

  Subject* SubjectOf(Word pointer) {
    const size_t index =
        (pointer - first_bait_ + TrapArena::kBaitBytes / 2) / TrapArena::kBaitBytes;
    return index < subjects_.size() ? &subjects_[index] : nullptr;
  }

  // The word gets its object back, so that the method can go on to the other words.
  void Close(Subject& subject, Evidence evidence, const Frames& frames = {}) {
    if (!std::exchange(subject.is_open, false) && evidence != Evidence::kRead) return;
    Guarded([&] {
      if (Load(subject.word.address) == subject.bait)
        Store(subject.word.address, subject.word.value);
    });
    WatchRecord record = {static_cast<size_t>(&subject - subjects_.data()), evidence,
                          faults_left_ == 0 || subject.word.is_thread_local};
    if (evidence == Evidence::kRead) {
      record.frames = PackedFrames(frames);
      absl::StrJoin(context_.host().RubyStack(), "\n")
          .copy(record.ruby_stack.data(), record.ruby_stack.size() - 1);
    }
    WriteSnapshotOutput(record);
    if (std::ranges::none_of(subjects_, &Subject::is_open)) FinishSnapshot();
  }

  void SeeEscape(Word object, absl::FunctionRef<Frames()> frames) {
    for (Subject& subject : subjects_) {
      if (!subject.is_open || !subject.word.counts_only_escapes || subject.word.value != object)
        continue;
      const DetectorScope scope;
      Unprotect();
      Close(subject, Evidence::kRead, frames());
      if (api_filter == this) Protect();
    }
  }

  // A method may take a word's object out, clear the word, and only then use the object.
  void SeeOverwrites(std::span<const greg_t> registers) {
    for (Subject& subject : subjects_) {
      if (!subject.IsBaited() || Load(subject.word.address) == subject.bait) continue;
      subject.is_copied |= std::ranges::any_of(
          registers, [&](greg_t value) { return SubjectOf(static_cast<Word>(value)) == &subject; });
      if (!subject.is_copied) Close(subject, Evidence::kOverwritten);
    }
  }

  // Returns false if no register has the bait, so that the instruction cannot be made to work.
  bool SeeUse(Subject& subject, ucontext_t& context) {
    Close(subject, Evidence::kRead, CaptureInterruptedFrames(&context));
    bool has_turned = false;
    for (greg_t& value : std::span(context.uc_mcontext.gregs, REG_RSP)) {
      if (SubjectOf(static_cast<Word>(value)) != &subject) continue;
      value += static_cast<greg_t>(subject.word.value - subject.bait);
      has_turned = true;
    }
    return has_turned;
  }

  Word Divert(const ApiCall& call) override {
    if (call.Has(kReleasesLock) && active_method.sp == method_sp_) SeeBlocking(call);
    // Where the arguments are not known, a register may hold only the leftover of a test.
    const bool is_known =
        call.function.effects.object_arguments < std::size(call.registers.arguments);
    for (Word& argument : std::span(call.registers.arguments, ObjectArgumentCount(call))) {
      if (is_known && call.Has(kMayAllocate | kBarrier))
        SeeEscape(argument, [] { return CaptureFrames(); });
      Subject* subject = SubjectOf(argument);
      if (subject == nullptr) continue;
      subject->is_copied = true;
      if (!is_known) continue;
      const DetectorScope scope;
      Unprotect();
      argument += subject->word.value - subject->bait;
      Close(*subject, Evidence::kRead, CaptureFrames());
      Protect();
    }
    return 0;
  }

  // The next watch cannot know of the copies that the frames have by now.
  void SeeBlocking(const ApiCall& call) {
    has_blocked_ = true;
    const Range frames = {ToWord(&call.registers), method_sp_};
    if (!is_resumed_later_ || frames.size() >= kSameStackBytes) return;
    frames.EachWord([&](Word /*address*/, Word value) {
      if (Subject* subject = SubjectOf(value)) subject->is_copied = true;
    });
    // Nor of what the function without the lock does with a struct that it is given.
    const Word data = call.argument(1);
    const Range fields =
        frames.Contains(data) ? Prefix({data, frames.end}, kArgumentStructBytes) : Range{};
    for (Subject& subject : subjects_) {
      const Range block = subject.word.block.range();
      const auto is_in_block = [&](Word /*address*/, Word value) { return block.Contains(value); };
      subject.is_copied |= block.Contains(data) || fields.FindWord(is_in_block) != 0;
    }
  }

  // The pages stay open for one instruction.
  bool BeforeAccess(const Fault& fault) {
    faults_left_ -= std::min<size_t>(faults_left_, 1);
    const greg_t* registers = fault.context.uc_mcontext.gregs;
    if (!fault.is_in_detector && (registers[REG_ERR] & kFaultIsWrite) == 0) SeeLoad(fault);
    has_accessed_ = is_stepping_ = true;
    SetSingleStep(fault.context, true);
    return true;
  }

  void SeeLoad(const Fault& fault) {
    const Instruction instruction = NextInstruction(fault.context);
    const Module* code = context_.detector().modules().Find(
        static_cast<Word>(fault.context.uc_mcontext.gregs[REG_RIP]));
    const bool may_copy = instruction.kind == Instruction::Kind::kVector || code == nullptr ||
                          code->role == ModuleRole::kSystem;
    for (Subject& subject : subjects_) {
      const Word distance = subject.word.address - fault.address;
      if (!subject.IsBaited() || distance >= kWidestLoadBytes ||
          fault.address < subject.word.block.address ||
          Load(subject.word.address) != subject.bait) {
        continue;
      }
      subject.is_copied |= may_copy;
      if (distance >= 2 * kWordSize) continue;
      steps_left_ = limits::kStepsAfterLoad;
      if (distance == 0 && instruction.kind == Instruction::Kind::kCompare &&
          !IsImmediate(instruction.first)) {
        SeeUse(subject, fault.context);
      }
    }
  }

  bool AfterStep(const Fault& fault) {
    if (std::exchange(has_accessed_, false))
      SeeOverwrites({fault.context.uc_mcontext.gregs, REG_RSP});
    if (steps_left_ != 0) {
      --steps_left_;
      if (!fault.is_in_detector) SeeStep(fault.context);
    }
    is_stepping_ = steps_left_ != 0;
    SetSingleStep(fault.context, is_stepping_);
    Protect();
    return true;
  }

  void SeeStep(ucontext_t& context) {
    const auto& vectors = context.uc_mcontext.fpregs->_xmm;
    Range{ToWord(std::begin(vectors)), ToWord(std::end(vectors))}.EachWord([&](Word, Word value) {
      if (Subject* subject = SubjectOf(value)) subject->is_copied = true;
    });
    const auto [kind, first, second] = NextInstruction(context);
    Subject* subject = SubjectOf(first);
    if (kind == Instruction::Kind::kStore && subject != nullptr) subject->is_copied = true;
    if (kind != Instruction::Kind::kCompare) return;
    if (subject != nullptr && !(second && IsImmediate(*second))) SeeUse(*subject, context);
    subject = second && !IsImmediate(first) ? SubjectOf(*second) : nullptr;
    if (subject != nullptr) SeeUse(*subject, context);
  }

  // The signal handlers need a thread's own variables.
  void Protect() {
    if (faults_left_ == 0 || !pages_.empty()) return;
    for (const Subject& subject : subjects_) {
      const Word page = PageOf(subject.word.address);
      if (!subject.IsBaited() || subject.word.is_thread_local ||
          std::ranges::count(pages_, page) != 0)
        continue;
      pages_.push_back(page);
    }
    for (const Word page : pages_) mprotect(reinterpret_cast<void*>(page), kPageSize, PROT_NONE);
  }

  void Unprotect() {
    for (const Word page : pages_)
      mprotect(reinterpret_cast<void*>(page), kPageSize, PROT_READ | PROT_WRITE);
    pages_.clear();
  }

  // The words that are still open have come through the method untouched.
  void CloseBySurvival(Word result) {
    context_.host().EachWrapper([&](const Wrapper& wrapper) {
      for (Subject& subject : subjects_) {
        if (wrapper.data == subject.word.block.address) subject.word.owner = wrapper.object;
      }
    });
    absl::flat_hash_set<Word> unreached;
    for (Subject& subject : subjects_) {
      if (!IsThere(subject.word)) {
        Close(subject, Evidence::kDropped);
      } else if (subject.word.block.size == 0 || subject.word.owner == 0) {
        Close(subject, Evidence::kOutlived);
      } else if (subject.is_open) {
        unreached.insert(subject.word.owner);
      }
    }
    Trace trace(context_);
    trace.Add(result);
    trace.Add(active_method.self);
    trace.RunFromRoots([](Word) { return true; },
                       [&](Word object) {
                         if (unreached.erase(object) == 0) return Trace::Explains::kNothing;
                         return unreached.empty() ? Trace::Explains::kAll : Trace::Explains::kSome;
                       });
    for (Subject& subject : subjects_) {
      Close(subject,
            unreached.contains(subject.word.owner) ? Evidence::kDropped : Evidence::kOutlived);
    }
  }

  CheckContext& context_;
  size_t faults_left_;
  bool asks_survival_;
  bool is_resumed_later_;
  bool has_blocked_;
  Word method_sp_ = active_method.sp;
  Word first_bait_;
  std::vector<Subject> subjects_;
  std::vector<Word> pages_;  // that are protected now
  bool is_stepping_ = false;
  bool has_accessed_ = false;  // the instruction being stepped
  size_t steps_left_ = 0;
};

}  // namespace

std::vector<WatchOutcome> WatchWords(CheckContext& context, RunAhead& run_ahead,
                                     const WatchRequest& request) {
  const SnapshotResult result = run_ahead.Run(RunAhead::Extent::kMethod, [&]() -> RunAhead::Pilot& {
    return *new WordWatch(context, request);
  });
  context.reporter().Count("watches");
  std::vector<WatchOutcome> outcomes(request.words.size());
  for (const WatchRecord& record : result.As<WatchRecord>()) {
    // A copy of the bait may be used after the word itself has been closed.
    WatchOutcome& outcome = outcomes.at(record.index);
    if (outcome.evidence == Evidence::kRead) continue;
    outcome = {record.evidence, record.is_blind, record.frames.Unpack(),
               absl::StrSplit(record.ruby_stack.data(), '\n', absl::SkipEmpty())};
  }
  return outcomes;
}

}  // namespace ghostheap::verify
