#include "tools/verify/inspect/callback_guard.h"

#include <algorithm>
#include <csetjmp>

#include "absl/strings/str_cat.h"
#include "tools/verify/inspect/fields.h"
#include "tools/verify/inspect/invariant.h"

namespace ghostheap::verify {
namespace {

constexpr char kUnsafeCallback[] = "unsafe-callback";

// The Ruby stack cannot be read while objects are being moved or freed.
constexpr char kInsideCollector[] = "(inside the collector)";

const char* NameOf(CallbackKind kind) {
  if (kind == CallbackKind::kMark) return "dmark";
  return kind == CallbackKind::kCompact ? "dcompact" : "dfree";
}

using session::Cause;

// What a callback did wrong.
struct Deed {
  Cause cause;
  std::string words;

  void Explain(const std::string& subject, session::Finding& finding) const {
    finding.cause = cause;
    finding.detail = absl::StrCat(subject, " ", words, ".");
  }
};

std::string SubjectOf(CallbackKind kind) { return absl::StrCat("The ", NameOf(kind), " function"); }

Word ReturnFalse() { return 0; }
Word ReturnArgument(Word value) { return value; }

// The collector's own barriers, and stack overflows, are faults on protected pages.
bool IsCrash(const Fault& fault) {
  if (fault.signal == SIGABRT) return true;
  return fault.code > 0 && (fault.signal != SIGSEGV || fault.code != SEGV_ACCERR);
}

Deed DescribeCrash(const Fault& fault) {
  if (fault.signal == SIGABRT) return {Cause::kUnknown, "aborted"};
  if (fault.signal != SIGSEGV) {
    return {Cause::kUnknown, absl::StrCat("crashed with SIG", sigabbrev_np(fault.signal))};
  }
  const auto holds_poison = [](greg_t value) { return IsPoison(static_cast<Word>(value)); };
  if (std::ranges::any_of(fault.context.uc_mcontext.gregs, holds_poison)) {
    return {Cause::kUninitialised, "crashed on a pointer that was never initialised"};
  }
  const bool is_null = fault.code == SEGV_MAPERR && fault.address < kPageSize;
  if (is_null) return {Cause::kNullPointer, "crashed on a null pointer"};
  return {Cause::kInvalidPointer, "crashed on an invalid pointer"};
}

}  // namespace

// One running callback. It is left by siglongjmp, so it owns nothing.
class CallbackGuard::Call final : public ApiFilter {
 public:
  Call(CallbackGuard& guard, const Callback& callback, Word data, Occasion occasion)
      : guard_(guard), callback_(callback), data_(data), occasion_(occasion) {}

  static Call* Current() { return current_; }

  // Returns false if the callback was abandoned.
  bool Invoke() {
    const bool was_inside_detector = is_inside_detector;
    const bool was_finishing = is_finishing_collection;
    if (sigsetjmp(exit_, 0) != 0) {
      Leave();
      is_inside_detector = was_inside_detector;
      is_finishing_collection = was_finishing;
      return false;
    }
    api_filter = current_ = this;
    reinterpret_cast<void (*)(Word)>(callback_.function)(data_);
    Leave();
    return true;
  }

  bool has_failed() const { return has_failed_; }

  Word Divert(const ApiCall& call) override {
    if (callback_.kind == CallbackKind::kDeferredFree) {
      // It may call anything, so it may raise or switch fibers and never come back here.
      if (call.Has(kMayAllocate)) Leave();
      return 0;
    }
    if (!call.Has(kMarks)) return call.Has(kMayAllocate) ? CheckAllocation(call) : 0;
    const Word diversion = CheckMarking(call);
    return diversion != 0 || outer_ == nullptr ? diversion : outer_->Divert(call);
  }

  // Makes the interrupted thread leave the callback.
  bool Recover(const Fault& fault) {
    if (!has_failed_) {
      const Frames frames = CaptureInterruptedFrames(&fault.context);
      Report("crash", DescribeCrash(fault), 0, frames);
    }
    // What aborts in a real collection is the collector or the allocator, and neither can go on.
    if (fault.signal == SIGABRT && occasion_ == Occasion::kCollection) return false;
    greg_t* registers = fault.context.uc_mcontext.gregs;
    registers[REG_RIP] = static_cast<greg_t>(ToWord(&Abandon));
    registers[REG_RSP] = (registers[REG_RSP] & ~greg_t{15}) - greg_t{kWordSize};
    return true;
  }

 private:
  [[noreturn]] static void Abandon() { siglongjmp(Current()->exit_, 1); }

  void Leave() {
    api_filter = outer_;
    current_ = nullptr;
  }

  Word CheckMarking(const ApiCall& call) {
    if (callback_.kind == CallbackKind::kCompact && occasion_ != Occasion::kCollection) {
      return ToWord(&ReturnArgument);  // nothing has moved
    }
    const Word value = call.argument(0);
    if (call.function.effects.purpose != Purpose::kMarksObject || IsImmediate(value)) return 0;
    const bool can_ask = occasion_ != Occasion::kCollection;
    if (!IsPoison(value) && (!can_ask || guard_.context_.IsLive(value))) return 0;
    const DetectorScope scope;
    Deed deed = IsPoison(value)
                    ? Deed{Cause::kUninitialised, "passed a field that was never initialised"}
                    : Deed{Cause::kMarksNoObject, "passed a word that is not a live object"};
    absl::StrAppend(&deed.words, " to ", call.function.name);
    Report("garbage", deed, value, CaptureFrames());
    return ToWord(&ReturnFalse);
  }

  Word CheckAllocation(const ApiCall& call) {
    const Effect effect = call.function.effects.effect;
    const bool runs_ruby = effect == Effect::kRunsRuby || call.Has(kCallsRuby | kReleasesLock);
    const bool is_error =
        runs_ruby || effect == Effect::kAllocatesObject || effect == Effect::kRaises;
    // At exit the last structs are freed outside any collection, where the call does no harm.
    const bool is_harmless_now =
        occasion_ == Occasion::kCollection && !guard_.context_.host().IsCollecting();
    if (!has_failed_) ReportAllocation(call, runs_ruby, is_error);
    if (!is_error) return 0;
    if (effect == Effect::kRaises) Abandon();
    if (!is_harmless_now) return ToWord(&ReturnFalse);
    Leave();
    return 0;
  }

  void ReportAllocation(const ApiCall& call, bool runs_ruby, bool is_error) {
    const DetectorScope scope;
    Deed deed = {Cause::kMayAllocate, ", which may allocate"};
    if (is_error) {
      deed = {Cause::kNeedsRuby,
              runs_ruby ? ", which runs Ruby code" : ", which allocates an object"};
    } else if (AlwaysMallocs(call.function.role) &&
               guard_.context_.host().RefusesMallocInCollection()) {
      deed = {Cause::kNeedsMemory, ", at which this Ruby aborts during a collection"};
    }
    deed.words = absl::StrCat("called ", call.function.name, deed.words);
    Report(call.function.name, deed, 0, CaptureFrames());
  }

  static bool AlwaysMallocs(ApiRole role) {
    using enum ApiRole;
    return role == kMalloc || role == kMallocArray || role == kRealloc || role == kReallocArray ||
           role == kNewTable;
  }

  void Report(const std::string& site, const Deed& deed, Word value, const Frames& frames) {
    const bool is_error = deed.cause != Cause::kMayAllocate;
    has_failed_ = has_failed_ || is_error;
    if (occasion_ == Occasion::kInspection) return;
    CheckContext& context = guard_.context_;
    session::Finding finding = guard_.NewFinding(callback_, site);
    if (!is_error) finding.rule = Rule::kCallbackMayAllocate;
    finding.stack = context.reporter().Describe(frames);
    deed.Explain(SubjectOf(callback_.kind), finding);
    if (occasion_ == Occasion::kCollection) {
      finding.ruby_stack = {kInsideCollector};
    } else {
      absl::StrAppend(&finding.detail, " It was called where a collection can start.");
      if (value != 0) NameField(value, finding);
    }
    context.Report(std::move(finding));
  }

  void NameField(Word value, session::Finding& finding) const {
    Wrapper wrapper = callback_.sample;
    wrapper.data = data_;
    FieldWalk walk(guard_.context_, wrapper, limits::kDistantWords);
    const Word field = walk.Find([&](Word, Word word) { return word == value; });
    if (field != 0) finding.place.steps = walk.StepsTo(field);
  }

  // Other checks set filters too, so api_filter does not tell whether a callback is running.
  static inline GH_THREAD_LOCAL Call* current_ = nullptr;

  ApiFilter* const outer_ = api_filter;  // whoever asked for the marks still sees them
  CallbackGuard& guard_;
  const Callback& callback_;
  Word data_;
  Occasion occasion_;
  bool has_failed_ = false;
  sigjmp_buf exit_;
};

void CallbackGuard::Attach() {
  AddFaultListener(*this);
  for (const Word code : context_.host().OwnCode()) {
    StayAheadOf(*context_.detector().modules().Find(code));
  }
}

bool CallbackGuard::Run(const Callback& callback, Word data, Occasion occasion) {
  GH_INVARIANT(!IsRunning());
  Call call(*this, callback, data, occasion);
  if (call.Invoke()) return !call.has_failed();
  if (callback.kind == CallbackKind::kMark) KeepFieldsAlive(data);
  return false;
}

bool CallbackGuard::IsRunning() { return Call::Current() != nullptr; }

// Stands in for the rest of a dmark that was abandoned.
void CallbackGuard::KeepFieldsAlive(Word data) const {
  const DetectorScope scope;
  if (const std::optional<Block> block = context_.blocks().Find(data)) {
    block->range().EachWord([&](Word, Word value) { context_.host().PinIfObject(value); });
  }
}

session::Finding CallbackGuard::NewFinding(const Callback& callback,
                                           const std::string& site) const {
  const Reporter& reporter = context_.reporter();
  session::Finding finding =
      context_.NewFinding(kUnsafeCallback, Rule::kCallbackFault,
                          absl::StrCat(reporter.KeyOf(callback.sample.type_id()), " ",
                                       NameOf(callback.kind), " ", site));
  finding.library = callback.library;
  finding.place.root = {.kind = session::RootKind::kWrapped, .type = callback.type};
  finding.function = context_.detector().modules().Describe(callback.function);
  finding.method.clear();
  return finding;
}

bool CallbackGuard::OnFault(const Fault& fault) {
  if (!IsCrash(fault)) return false;
  return IsRunning() ? Call::Current()->Recover(fault) : OnUnguardedFault(fault);
}

// Makes the callback of untyped data that has crashed return at once.
bool CallbackGuard::OnUnguardedFault(const Fault& fault) {
  const auto interrupted = untyped_.FindInterrupted(fault.context);
  if (!interrupted) return false;
  ReportUnguarded(fault, *interrupted);
  const Callback* callback = interrupted->callback;
  if (callback == nullptr || fault.signal == SIGABRT) return false;
  if (callback->kind == CallbackKind::kMark) {
    // The struct is not known, but the dmark was working on it.
    for (const greg_t value : fault.context.uc_mcontext.gregs) {
      KeepFieldsAlive(static_cast<Word>(value));
    }
  }
  fault.context.uc_mcontext = interrupted->after_return;
  return true;
}

void CallbackGuard::ReportUnguarded(const Fault& fault,
                                    const UntypedCallbacks::Interrupted& interrupted) {
  const Frames frames = CaptureInterruptedFrames(&fault.context);
  session::Finding finding;
  if (const Callback* callback = interrupted.callback) {
    finding = NewFinding(*callback, "crash");
    DescribeCrash(fault).Explain(SubjectOf(callback->kind), finding);
  } else {
    finding = context_.NewFinding(kUnsafeCallback, Rule::kCallbackFault,
                                  context_.reporter().KeyOf(interrupted.function));
    finding.library = context_.LibraryOf(frames);
    finding.function = context_.detector().modules().Describe(interrupted.function);
    finding.method.clear();
    DescribeCrash(fault).Explain("A callback of untyped data", finding);
  }
  finding.stack = context_.reporter().Describe(frames);
  finding.ruby_stack = {kInsideCollector};
  context_.Report(std::move(finding));
}

}  // namespace ghostheap::verify
