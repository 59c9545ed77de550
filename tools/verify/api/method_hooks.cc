#include "tools/verify/api/method_hooks.h"

#include <utility>

#include "tools/verify/api/method_coverage.h"
#include "tools/verify/core/detector.h"
#include "tools/verify/process/thunks.h"

namespace ghostheap::verify {
namespace {

constexpr int kTracePointArity = -5;  // (trace point, data), and no result
constexpr int kProcArity = -4;        // (first argument, data, count, vector, block)
constexpr int kInitArity = -3;
constexpr int kArrayArity = -2;   // (self, Array)
constexpr int kVectorArity = -1;  // (count, vector, self)
constexpr int kMaxArity = 15;
constexpr int kRegisterArguments = 6;

template <size_t>
using Argument = Word;

// Such a hook may neither raise nor call Ruby, so it always returns.
class AllocationHook final : public Interceptor {
 public:
  explicit AllocationHook(Word function) : function_(function) {}

  Word Intercept(Registers& /*registers*/) override {
    is_in_allocation_hook = true;
    return CallAndWatchReturn(function_, {&on_return_});
  }

 private:
  struct EndOfHook final : ReturnListener {
    void OnReturn(Word /*note*/, Word /*result*/) override { is_in_allocation_hook = false; }
  };

  Word function_;
  EndOfHook on_return_;
};

}  // namespace

class MethodHook final : public Interceptor {
 public:
  MethodHook(Detector& detector, const Module& extension, Word function, int arity,
             const char* name)
      : detector_(detector),
        function_(function),
        arity_(arity),
        name_(name),
        coverage_(detector.host(), detector.reporter(), extension.path),
        thunk_(MakeThunk(*this)) {}

  Word thunk() const { return thunk_; }
  MethodCoverage& coverage() { return coverage_; }

  Word Intercept(Registers& /*registers*/) override {
    if (!detector_.IsListening() || IsThinnedOut()) return function_;
    coverage_.NoteCall();
    pending_ = this;
    return arity_ < kRegisterArguments ? Entry(std::make_index_sequence<kRegisterArguments>())
                                       : Entry(std::make_index_sequence<kMaxArity + 1>());
  }

  Word StandsFor() const override { return function_; }

 private:
  // A profiler's hook runs at each line and call of the program, so it is taken for an inner loop.
  bool IsThinnedOut() {
    return arity_ == kTracePointArity && ++events_ > limits::kVisitsOfHotPath &&
           events_ % limits::kHotPathPeriod != 0;
  }

  template <size_t... kIndexes>
  static Word Entry(std::index_sequence<kIndexes...> /*indexes*/) {
    return ToWord(&Call<Argument<kIndexes>...>);
  }

  // The method may leave by longjmp, so nothing here has a destructor.
  template <typename... Words>
  static Word Call(Words... words) {
    const MethodHook& hook = *pending_;
    Word values[] = {words...};
    const MethodCall call = hook.Describe(values, ToWord(__builtin_dwarf_cfa()));
    const ActiveMethod outer = active_method;
    active_method = {call.function, call.self, call.sp, call.name};
    hook.detector_.Notify(&Observer::OnMethodEnter, call);
    const Word result = hook.Invoke(values, std::index_sequence_for<Words...>());
    hook.Leave(call, result, outer);
    return result;
  }

  // With M:N threads a method may return on another native thread than it began on. Inlined, this
  // could use the addresses of the first one's variables.
  [[gnu::noinline]] void Leave(const MethodCall& call, Word result,
                               const ActiveMethod& outer) const {
    active_method = {call.function, call.self, call.sp, call.name};
    const bool has_result = arity_ != kInitArity && arity_ != kTracePointArity;
    detector_.Notify(&Observer::OnMethodExit, call, has_result ? result : 0);
    active_method = outer;
    if (arity_ != kInitArity) return;
    const DetectorScope scope;
    detector_.reporter().FlushMethods();
  }

  template <size_t... kIndexes>
  Word Invoke(const Word* values, std::index_sequence<kIndexes...> /*indexes*/) const {
    return reinterpret_cast<Word (*)(Argument<kIndexes>...)>(function_)(values[kIndexes]...);
  }

  // Clears the values beyond the method's arity: leftovers in registers would pin objects.
  MethodCall Describe(std::span<Word> values, Word sp) const {
    const auto keep = [&](size_t count) { std::ranges::fill(values.subspan(count), 0); };
    if (arity_ == kInitArity) {
      keep(0);
      return {function_, name_.c_str(), 0, {}, sp};
    }
    const auto vector_at = [&](size_t count) {
      return std::span(reinterpret_cast<const Word*>(values[count + 1]),
                       static_cast<uint32_t>(values[count]));
    };
    if (arity_ == kVectorArity) {
      keep(3);
      return {function_, name_.c_str(), values[2], vector_at(0), sp};
    }
    if (arity_ == kProcArity) {
      keep(5);
      return {function_, name_.c_str(), ReceiverFor(values[1]), vector_at(2), sp};
    }
    if (arity_ == kTracePointArity) {
      keep(2);
      return {function_, name_.c_str(), ReceiverFor(values[1]), {}, sp};
    }
    const size_t count = arity_ == kArrayArity ? 1 : static_cast<size_t>(arity_);
    keep(1 + count);
    return {function_, name_.c_str(), values[0], values.subspan(1, count), sp};
  }

  // A callback's data may be any word.
  Word ReceiverFor(Word data) const {
    constexpr Word kFixnumZero = 1;
    const DetectorScope scope;
    return !IsImmediate(data) && detector_.host().IsLiveObject(data) ? data : kFixnumZero;
  }

  static inline GH_THREAD_LOCAL const MethodHook* pending_ = nullptr;

  Detector& detector_;
  Word function_;
  int arity_;
  std::string name_;
  MethodCoverage coverage_;
  uint64_t events_ = 0;
  Word thunk_;
};

MethodHook* MethodHooks::Hook(Word& function, Word arity, const char* name) {
  const DetectorScope scope;
  const auto count = static_cast<int>(arity);
  // Ruby gives its own functions a meaning by their addresses.
  function = UnwrapThunk(function);
  const Module* extension = detector_.modules().FindExtension(function);
  if (extension == nullptr || !extension->is_checked || count > kMaxArity || name == nullptr) {
    return nullptr;
  }
  MethodHook*& hook = hooks_[{function, count}];
  if (hook == nullptr) hook = new MethodHook(detector_, *extension, function, count, name);
  if (hook->thunk() == 0) {
    detector_.reporter().ReportLoss(kOutOfThunks);
    return nullptr;
  }
  function = hook->thunk();
  return hook;
}

void MethodHooks::HookMethod(Word& function, Word arity, Word klass, const char* name) {
  const DetectorScope scope;
  if (MethodHook* hook = Hook(function, arity, name); hook != nullptr && detector_.Attach()) {
    hook->coverage().Define(NameInstanceMethod(detector_.host(), klass, name));
  }
}

void MethodHooks::HookSingletonMethod(Word& function, Word arity, Word object, const char* name) {
  const DetectorScope scope;
  if (MethodHook* hook = Hook(function, arity, name); hook != nullptr && detector_.Attach()) {
    hook->coverage().Define(NameSingletonMethod(detector_.host(), object, name));
  }
}

void MethodHooks::HookGlobalFunction(Word& function, Word arity, const char* name) {
  const DetectorScope scope;
  if (MethodHook* hook = Hook(function, arity, name))
    hook->coverage().Define({"Kernel", true, name});
}

void MethodHooks::HookAllocator(Word& function) { Hook(function, 0, kAllocatorName); }

void MethodHooks::HookProc(Word& function) {
  Hook(function, static_cast<Word>(kProcArity), "(proc)");
}

void MethodHooks::HookEnumeratorSize(Word& function) { Hook(function, 2, "(enumerator size)"); }

void MethodHooks::HookTracePoint(Word& function, uint32_t events) {
  const DetectorScope scope;
  if ((events & kInternalEvents) == 0) {
    Hook(function, static_cast<Word>(kTracePointArity), "(trace point)");
    return;
  }
  if (const Module* extension = detector_.modules().FindExtension(function)) {
    detector_.roots().unwatched_hooks[extension] |= events;
  }
  if ((events & kNewObjectEvent) == 0) return;
  Word& thunk = allocation_hooks_[function];
  if (thunk == 0) thunk = MakeThunk(*new AllocationHook(function));
  if (thunk == 0) return detector_.reporter().ReportLoss(kOutOfThunks);
  function = thunk;
}

void MethodHooks::HookInit(Word& function, const char* name) {
  Hook(function, static_cast<Word>(kInitArity), name);
}

}  // namespace ghostheap::verify
