#include "tools/verify/api/api_hooks.h"

#include <dlfcn.h>

#include "absl/container/flat_hash_set.h"
#include "tools/verify/api/method_names.h"
#include "tools/verify/core/detector.h"
#include "tools/verify/inspect/callbacks.h"
#include "tools/verify/inspect/table.h"
#include "tools/verify/process/allocation_tracker.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

// The detector needs these whatever the checks ask for.
constexpr ApiTraits kAlwaysHooked =
    kMarks | kAllocatesBlock | kWraps | kRoots | kDefinesMethod | kCallsRuby | kReleasesLock;

// An extension that is not checked can still pin or update what a checked one points at.
constexpr ApiTraits kHookedWhenUnchecked = kMarks | kCallsRuby | kReleasesLock;

Word FindSymbol(std::string_view name) {
  return ToWord(dlsym(RTLD_DEFAULT, std::string(name).c_str()));
}

// Extensions compare the result with a function of their own, so it must not be our thunk.
Word FindAllocatorThrough(Word function) {
  static const auto find_allocator = reinterpret_cast<Word (*)(Word)>(function);
  return ToWord(+[](Word klass) { return UnwrapThunk(find_allocator(klass)); });
}

// The API functions whose addresses the extension takes, and that it does not call through those.
// They keep their addresses, because the extension or Ruby may compare them.
absl::flat_hash_set<std::string_view> FunctionsThatKeepTheirAddress(const Module& extension) {
  absl::flat_hash_set<std::string_view> names;
  absl::flat_hash_map<Word, std::string_view> slots;
  extension.EachImport([&](const Import& import) {
    if (import.is_only_for_calls) return;
    const ApiFunction function = ClassifyApiFunction(import.name);
    // To miss a call of any other would make for wrong findings.
    const bool is_plain = function.role == ApiRole::kNone &&
                          (function.traits & ~(kMayAllocate | kHarmless | kConverts)) == 0;
    if (function.traits == 0) return;
    slots.emplace(import.slot, import.name);
    if (is_plain) names.insert(import.name);
  });
  extension.EachIndirectBranch([&](Word slot, bool is_call) {
    const auto found = slots.find(slot);
    if (found == slots.end()) return;
    // Code that does without the PLT, as Rust's does, also loads addresses only to call them.
    if (is_call) names.clear();
    names.erase(found->second);
  });
  return names;
}

class ApiHook final : public Interceptor {
 public:
  ApiHook(Detector& detector, MethodHooks& methods, ApiFunction function, bool is_watched)
      : detector_(detector),
        methods_(methods),
        function_(std::move(function)),
        is_watched_(is_watched) {}

  Word Intercept(Registers& registers) override {
    if (IsStandingInForCollector()) return StandInForCollector(function_, registers);
    const ApiCall call = {function_, registers};
    if (api_filter != nullptr) {
      if (const Word diversion = api_filter->Divert(call)) return diversion;
    }
    if (function_.role == ApiRole::kGetAllocator) return FindAllocatorThrough(function_.address);
    if (is_watched_ && detector_.IsListening() && !detector_.hot_paths().Skips(call)) {
      detector_.NotifyApiCall(call);
    }
    const Word next = Prepare(registers);
    return call.return_watch.listener == nullptr ? next
                                                 : CallAndWatchReturn(next, call.return_watch);
  }

  // A marking function that serves as a dmark must stay a thunk, which alone can be stood in for.
  Word StandsFor() const override {
    return (function_.traits & kMarks) != 0 ? 0 : function_.address;
  }

 private:
  // Returns the address at which the call goes on.
  Word Prepare(Registers& registers) {
    if (function_.role == ApiRole::kNone || (function_.traits & kMarks) != 0 || IsInSnapshot()) {
      return function_.address;
    }
    if ((function_.traits & (kAllocatesBlock | kWraps)) != 0 ||
        function_.role == ApiRole::kDefineModule) {
      pending_ = this;
      pending_caller_ = registers.caller();
      return ToWord(&CallAndSeeResult);
    }
    if (detector_.IsListening() || (SeesRoots() && (function_.traits & kRoots) != 0)) {
      SeeArguments(registers.arguments);
    }
    return function_.address;
  }

  // Entered in place of the function, with its arguments.
  static Word CallAndSeeResult(Word a, Word b, Word c, Word d, Word e, Word f) {
    ApiHook* hook = pending_;
    const Caller caller = pending_caller_;
    const auto function =
        reinterpret_cast<Word (*)(Word, Word, Word, Word, Word, Word)>(hook->function_.address);
    const size_t kept_bytes = hook->BytesKeptFrom(a);
    const Word result = function(a, b, c, d, e, f);
    if (result != 0) hook->SeeResult(result, {a, b, c}, kept_bytes, caller);
    return result;
  }

  size_t BytesKeptFrom(Word block) const {
    const bool resizes =
        function_.role == ApiRole::kRealloc || function_.role == ApiRole::kReallocArray;
    return resizes && block != 0 ? AllocationTracker::UsableSize(reinterpret_cast<void*>(block))
                                 : 0;
  }

  void SeeResult(Word result, std::array<Word, 3> arguments, size_t kept_bytes, Caller caller) {
    const auto adopt = [&](size_t size) {
      if (!detector_.blocks().Contains(result)) {  // else it has been followed through realloc
        AllocationTracker::Adopt({result, size}, kept_bytes, caller);
        AllocationTracker::ClearSlack({result, size});
      }
      if (function_.effects.purpose == Purpose::kReturnsRawMemory && kept_bytes < size) {
        AllocationTracker::NoteRawMemory({result + kept_bytes, result + size}, caller);
      }
    };
    switch (function_.role) {
      case ApiRole::kMalloc:
        return adopt(arguments[0]);
      case ApiRole::kMallocArray:
        return adopt(arguments[0] * arguments[1]);
      case ApiRole::kRealloc:
        return adopt(arguments[1]);
      case ApiRole::kReallocArray:
        return adopt(arguments[1] * arguments[2]);
      case ApiRole::kNewTable:
        return AllocationTracker::Adopt({result, sizeof(Table), 0, true}, sizeof(Table), caller);
      case ApiRole::kDefineModule:
        return ChangeRoots([&](DeclaredRoots& roots) { roots.objects.insert(result); });
      default:
        return SeeWrapper(result, function_.role == ApiRole::kWrap ? 0 : arguments[1], caller);
    }
  }

  void SeeWrapper(Word object, size_t size, Caller caller) {
    if (!detector_.IsListening()) return;
    if (const auto wrapper = detector_.host().WrapperOf(object)) {
      detector_.NoteWrap(*wrapper, size, caller);
    }
  }

  void SeeArguments(Word* arguments) {
    const Word first = arguments[0];
    const auto text = [&](size_t index) { return reinterpret_cast<const char*>(arguments[index]); };
    switch (function_.role) {
      case ApiRole::kDefineMethod:
        return methods_.HookMethod(arguments[2], arguments[3], first, text(1));
      case ApiRole::kDefineMethodById:
        return methods_.HookMethod(arguments[2], arguments[3], first, NameOfId(arguments[1]));
      case ApiRole::kDefineSingletonMethod:
        return methods_.HookSingletonMethod(arguments[2], arguments[3], first, text(1));
      case ApiRole::kDefineGlobalMethod:
        return methods_.HookGlobalFunction(arguments[1], arguments[2], text(0));
      case ApiRole::kDefineAllocator:
        return methods_.HookAllocator(arguments[1]);
      case ApiRole::kNewProc:
        return methods_.HookProc(arguments[0]);
      case ApiRole::kNewEnumerator:
        return methods_.HookEnumeratorSize(arguments[4]);
      case ApiRole::kNewTracePoint:
        return methods_.HookTracePoint(arguments[2], static_cast<uint32_t>(arguments[1]));
      case ApiRole::kRegisterObject:
        return ChangeRoots([&](DeclaredRoots& roots) { roots.objects.insert(first); });
      case ApiRole::kRegisterAddress:
        return ChangeRoots([&](DeclaredRoots& roots) { roots.addresses.insert(first); });
      case ApiRole::kDisableTracePoint:
        return ChangeRoots(
            [&](DeclaredRoots& roots) { roots.is_trace_point_retired.emplace(first, true); });
      case ApiRole::kEnableTracePoint:
        return ChangeRoots([&](DeclaredRoots& roots) {
          if (roots.is_trace_point_retired.contains(first))
            roots.is_trace_point_retired[first] = false;
        });
      default:
        return ChangeRoots([&](DeclaredRoots& roots) {
          if (roots.addresses.erase(first) != 0 && detector_.modules().Find(first) != nullptr) {
            roots.former_variables.insert(first);
          }
        });
    }
  }

  bool SeesRoots() const { return IsProgramsCode() && !detector_.is_stopped(); }

  void ChangeRoots(absl::FunctionRef<void(DeclaredRoots&)> change) {
    if (!SeesRoots()) return;
    const DetectorScope scope;
    change(detector_.roots());
  }

  static inline GH_THREAD_LOCAL ApiHook* pending_ = nullptr;
  static inline GH_THREAD_LOCAL Caller pending_caller_ = {};

  Detector& detector_;
  MethodHooks& methods_;
  ApiFunction function_;
  bool is_watched_;
};

// The interpreter looks up Init_name between loading an extension and running it. It likewise looks
// up the functions of a collector that it loads as a library.
class LookupHook final : public Interceptor {
 public:
  LookupHook(Detector& detector, MethodHooks& methods) {
    detector_ = &detector;
    methods_ = &methods;
  }

  Word Intercept(Registers& registers) override {
    const std::string_view name = reinterpret_cast<const char*>(registers.arguments[1]);
    if (!detector_->IsListening()) return ToWord(&dlsym);
    if (name.starts_with("rb_gc_impl_")) return ToWord(&FindInCollector);
    return name.starts_with("Init_") ? ToWord(&FindInit) : ToWord(&dlsym);
  }

 private:
  static Word FindInCollector(void* library, const char* name) {
    const Word function = ToWord(dlsym(library, name));
    if (function != 0) detector_->AddInterpreterPart(function);
    return function;
  }

  static Word FindInit(void* library, const char* name) {
    Word init = ToWord(dlsym(library, name));
    if (init == 0) return 0;
    const DetectorScope scope;
    if (!detector_->Boot()) return init;
    detector_->RefreshModules();
    methods_->HookInit(init, name);
    return init;
  }

  static inline Detector* detector_;
  static inline MethodHooks* methods_;
};

class ExitHook final : public Interceptor {
 public:
  ExitHook(Detector& detector, std::string_view name)
      : detector_(detector),
        function_(FindSymbol(name)),
        frees_structs_(name == "gh_finalize_all") {}

  Word Intercept(Registers& /*registers*/) override {
    detector_.Exit();
    if (frees_structs_) detector_.Stop();
    return function_;
  }

 private:
  Detector& detector_;
  Word function_;
  bool frees_structs_;
};

}  // namespace

Word ApiHooks::ThunkFor(std::string_view name, bool is_checked) {
  ApiFunction function = ClassifyApiFunction(name);
  const ApiTraits hooked = is_checked ? kAlwaysHooked | watched_ : kHookedWhenUnchecked;
  // Ruby knows a method that is not implemented by this function's address.
  if ((function.traits & hooked) == 0 || name == "rb_f_notimplement") return 0;
  const auto [entry, is_new] = thunks_.try_emplace({function.name, is_checked}, 0);
  if (!is_new) return entry->second;

  function.address = FindSymbol(name);
  const Module* provider = detector_.modules().Find(function.address);
  // Variables such as rb_cObject have the same prefixes, and so do some extensions' own functions.
  if (provider == nullptr || provider->role != ModuleRole::kSystem ||
      !provider->code.Contains(function.address)) {
    return 0;
  }
  const bool is_watched = is_checked && (function.traits & watched_) != 0;
  entry->second = MakeThunk(*new ApiHook(detector_, methods_, std::move(function), is_watched));
  if (entry->second == 0) detector_.reporter().ReportLoss(kOutOfThunks);
  return entry->second;
}

void ApiHooks::HookExtension(const Module& extension) {
  const absl::flat_hash_set<std::string_view> kept = FunctionsThatKeepTheirAddress(extension);
  extension.EachImport([&](const Import& import) {
    if (KeepsCallback(import.name)) detector_.roots().unwatched_hooks.try_emplace(&extension);
    if (!import.is_only_for_calls && kept.contains(import.name)) return;
    if (const Word thunk = ThunkFor(import.name, extension.is_checked)) {
      extension.Redirect(import, thunk);
    }
  });
  if (extension.is_checked) AllocationTracker::TrackExceptions(extension);
  dlerror();
}

void ApiHooks::HookInterpreter(const Module& interpreter) {
  interpreter.EachImport([&](const Import& import) {
    if (import.name == "dlsym") {
      interpreter.Redirect(import, MakeThunk(*new LookupHook(detector_, methods_)));
    } else if (import.name == "_exit" || import.name == "gh_finalize_all" ||
               import.name.starts_with("exec")) {
      interpreter.Redirect(import, MakeThunk(*new ExitHook(detector_, import.name)));
    }
  });
}

}  // namespace ghostheap::verify
