#include "tools/verify/inspect/wrapped_types.h"

#include <algorithm>
#include <utility>

#include "absl/hash/hash.h"
#include "tools/verify/hosts/layout.h"
#include "tools/verify/inspect/fields.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {
namespace {

void ReturnAtOnce() {}

}  // namespace

class WrappedTypes::Hook final : public Interceptor {
 public:
  Hook(WrappedTypes& types, Callback callback)
      : types_(types), callback_(std::move(callback)), thunk_(MakeThunk(*this)) {}

  const Callback& callback() const { return callback_; }
  Word entry() const { return thunk_ != 0 ? thunk_ : callback_.function; }
  Word StandsFor() const override { return callback_.function; }

  Word Intercept(Registers& registers) override {
    // One callback may call another through its descriptor, and so may a method.
    if (CallbackGuard::IsRunning()) return callback_.function;
    if (IsInSnapshot() && types_.request_ == nullptr) return callback_.function;
    const bool is_called_by_extension =
        types_.context_.detector().modules().FindExtension(registers.return_address) != nullptr;
    if (is_called_by_extension) return callback_.function;

    const Word data = registers.arguments[0];
    if (Request* request = types_.request_; request == nullptr) {
      // Outside a collection, a dmark is called by whoever walks the heap.
      const bool is_real =
          callback_.kind != CallbackKind::kMark || types_.context_.host().IsCollecting();
      // The program's own walk may run Ruby code from rb_gc_mark, and that may raise.
      if (!is_real && !is_inside_detector) return callback_.function;
      types_.guard_.Run(callback_, data, is_real ? Occasion::kCollection : Occasion::kInspection);
    } else if (!request->is_muted) {
      request->has_failed = !types_.guard_.Run(callback_, data, request->occasion);
    }
    return ToWord(&ReturnAtOnce);
  }

  uint64_t extra_calls = 0;
  bool writes = false;

 private:
  WrappedTypes& types_;
  Callback callback_;
  Word thunk_;
};

struct WrappedTypes::Type {
  Wrapper sample;
  bool is_checked = false;
  bool is_unsafe = false;
  uint64_t instances = 0;
  Hook* dmark = nullptr;
  Hook* dfree = nullptr;
  Hook* dcompact = nullptr;
};

WrappedTypes::Type* WrappedTypes::Find(const Wrapper& wrapper) const {
  const auto found = types_.find(wrapper.type_id());
  if (found == types_.end()) return nullptr;
  // A descriptor that was made at run time may have been freed, and another made in its place.
  const Wrapper& sample = found->second->sample;
  const bool is_same = sample.dmark == wrapper.dmark && sample.dcompact == wrapper.dcompact &&
                       (wrapper.descriptor == 0 || sample.dfree == wrapper.dfree);
  return is_same ? found->second : nullptr;
}

WrappedTypes::Type* WrappedTypes::Add(const Wrapper& wrapper) {
  const std::string library = context_.LibraryOf(wrapper);
  Type* type = types_[wrapper.type_id()] = new Type{wrapper, !library.empty()};
  const auto hook = [&](CallbackKind kind, Word function) -> Hook* {
    if (function == 0 || !type->is_checked) return nullptr;
    return new Hook(*this,
                    {kind, function, wrapper, context_.reporter().Describe(wrapper), library});
  };
  type->dmark = hook(CallbackKind::kMark, wrapper.dmark);
  type->dcompact = hook(CallbackKind::kCompact, wrapper.dcompact);
  type->dfree =
      hook(wrapper.frees_immediately ? CallbackKind::kImmediateFree : CallbackKind::kDeferredFree,
           wrapper.dfree);
  if (wrapper.descriptor != 0) {
    Install(wrapper.dmark_slot, type->dmark);
    Install(wrapper.descriptor + offsetof(Descriptor, dfree), type->dfree);
    Install(wrapper.descriptor + offsetof(Descriptor, dcompact), type->dcompact);
  }
  CatchFaults();
  return type;
}

void WrappedTypes::Install(Word slot, const Hook* hook) const {
  if (hook == nullptr) return;
  const Module* module = context_.detector().modules().Find(slot);
  if (module == nullptr) return Store(slot, hook->entry());
  const auto contains_slot = [&](const Range& range) { return range.Contains(slot); };
  if (module->role != ModuleRole::kSystem &&
      (contains_slot(module->read_only_after_relocation) ||
       std::ranges::any_of(module->globals, contains_slot))) {
    module->Redirect({"", slot}, hook->entry());
  }
}

// Types that share a dmark are one Type, but each may have a dfree of its own.
void WrappedTypes::NoteUntyped(const Wrapper& wrapper) {
  for (const auto& [kind, function] : {std::pair{CallbackKind::kMark, wrapper.dmark},
                                       {CallbackKind::kDeferredFree, wrapper.dfree}}) {
    if (function == 0 || guard_.untyped().Contains(function)) continue;
    guard_.untyped().Add({kind, function, wrapper, context_.reporter().Describe(wrapper),
                          context_.LibraryOf(wrapper)});
  }
}

void WrappedTypes::OnAttach() {
  guard_.Attach();
  context_.detector().SetWalker(std::bind_front(&WrappedTypes::Walk, this));
}

void WrappedTypes::OnWrap(const Wrapper& wrapper, Caller /*caller*/) {
  Type* type = Find(wrapper);
  if (type == nullptr) type = Add(wrapper);
  if (type->is_checked && wrapper.descriptor == 0) NoteUntyped(wrapper);
  if (type->is_unsafe && wrapper.descriptor == 0) {
    Store(wrapper.dmark_slot, type->dmark->entry());
  }
  if (type->is_checked) ++type->instances;
}

uint64_t WrappedTypes::InstanceCount(const Wrapper& wrapper) const {
  const Type* type = Find(wrapper);
  return type != nullptr ? type->instances : 0;
}

bool WrappedTypes::MarksInSnapshots(const Wrapper& wrapper) const {
  const Type* type = Find(wrapper);
  return type != nullptr && type->dmark != nullptr && type->dmark->writes;
}

bool WrappedTypes::IsProtected(Word object) const {
  const std::optional<Wrapper> wrapper = context_.host().WrapperOf(object);
  const Type* type = wrapper && wrapper->is_wb_protected ? Find(*wrapper) : nullptr;
  return type != nullptr && type->is_checked;
}

size_t WrappedTypes::DigestOfState(const Wrapper& wrapper, const Hook& hook) const {
  size_t digest = 0;
  FieldWalk(context_, wrapper, limits::kNearbyWords).Find([&](Word /*address*/, Word value) {
    digest = absl::HashOf(digest, value);
    return false;
  });
  if (const Module* module = context_.detector().modules().FindExtension(hook.StandsFor())) {
    for (const Range globals : module->globals) {
      digest = absl::HashOf(digest, BytesOf(Prefix(globals, limits::kGlobalBytes)));
    }
  }
  return digest;
}

// A write may be another thread's, or be made only once. So `repeat` must show one in a snapshot.
void WrappedTypes::RunAndLookForWrites(const Wrapper& wrapper, Hook& hook,
                                       absl::FunctionRef<void()> run,
                                       absl::FunctionRef<void()> repeat) {
  if (hook.writes || !context_.Takes(limits::kWriteTests, ++hook.extra_calls)) return run();
  const auto writes = [&](absl::FunctionRef<void()> call) {
    const size_t before = DigestOfState(wrapper, hook);
    call();
    return DigestOfState(wrapper, hook) != before;
  };
  if (!writes(run)) return;
  const auto confirm = [&] {
    if (!writes(repeat)) FailSnapshot();
  };
  hook.writes = RunInSnapshot(context_.blocks(), confirm).finished;
}

void WrappedTypes::Ask(const Wrapper& wrapper, Type& type, Request& request,
                       absl::FunctionRef<void(Word)> visit) {
  const auto ask = [&] { AskHere(wrapper, type, request, visit); };
  if (type.dmark == nullptr || request.is_muted) return ask();
  const auto ask_in_snapshot = [&] {
    Request trial;
    AskHere(wrapper, type, trial, [](Word child) { WriteSnapshotOutput(child); });
    if (trial.has_failed) FailSnapshot();
  };
  if (type.dmark->writes) {
    // A faulty call is made again here, where it can be reported.
    const SnapshotResult result = RunInSnapshot(context_.blocks(), ask_in_snapshot);
    if (result.finished) {
      for (const Word child : result.As<Word>()) visit(child);
      return;
    }
  }
  RunAndLookForWrites(wrapper, *type.dmark, ask, ask_in_snapshot);
}

void WrappedTypes::AskHere(const Wrapper& wrapper, Type& type, Request& request,
                           absl::FunctionRef<void(Word)> visit) {
  const bool is_untyped = wrapper.descriptor == 0 && type.dmark != nullptr;
  if (is_untyped) Store(wrapper.dmark_slot, type.dmark->entry());
  request_ = &request;
  context_.host().EachReference(wrapper.object, visit);
  request_ = nullptr;
  type.is_unsafe = type.is_unsafe || (request.has_failed && request.occasion == Occasion::kProbe);
  if (is_untyped && !type.is_unsafe) Store(wrapper.dmark_slot, wrapper.dmark);
}

bool WrappedTypes::EachReference(const Wrapper& wrapper, Occasion occasion,
                                 absl::FunctionRef<void(Word)> visit) {
  Type* type = Find(wrapper);
  if (type == nullptr || !type->is_checked) return false;
  Request request = {occasion};
  Ask(wrapper, *type, request, visit);
  return !request.has_failed;
}

void WrappedTypes::Walk(Word object, absl::FunctionRef<void(Word)> visit, Detector::Look look) {
  const std::optional<Wrapper> wrapper = context_.host().WrapperOf(object);
  if (wrapper && IsInSnapshot()) {
    Guarded([&] { context_.host().EachReference(object, visit); });
    return;
  }
  Type* type = wrapper ? Find(*wrapper) : nullptr;
  if (type == nullptr) return context_.host().EachReference(object, visit);
  if (look == Detector::Look::kQuick && MarksInSnapshots(*wrapper)) return;
  Request request;
  Ask(*wrapper, *type, request, visit);
}

void WrappedTypes::EachOtherReference(const Wrapper& wrapper, absl::FunctionRef<void(Word)> visit) {
  Type* type = Find(wrapper);
  if (type == nullptr) return;
  std::vector<Word> declared;
  for (const size_t* at = wrapper.reference_offsets; at != nullptr && *at != SIZE_MAX; ++at) {
    declared.push_back(Load(wrapper.data + *at));
  }
  Request request = {.is_muted = true};
  Ask(wrapper, *type, request, [&](Word child) {
    if (std::ranges::count(declared, child) == 0) visit(child);
  });
}

void WrappedTypes::ProbeCompaction(const Wrapper& wrapper) {
  const Type* type = Find(wrapper);
  if (type == nullptr || type->dcompact == nullptr || wrapper.data == 0) return;
  Hook& hook = *type->dcompact;
  const auto run_in_snapshot = [&] {
    if (!guard_.Run(hook.callback(), wrapper.data, Occasion::kInspection)) FailSnapshot();
  };
  if (hook.writes && RunInSnapshot(context_.blocks(), run_in_snapshot).finished) return;
  const auto run = [&] { guard_.Run(hook.callback(), wrapper.data, Occasion::kProbe); };
  RunAndLookForWrites(wrapper, hook, run, run_in_snapshot);
}

std::optional<session::Finding> WrappedTypes::NewFreeFinding(const Wrapper& wrapper,
                                                             const std::string& site) {
  const Type* type = Find(wrapper);
  if (type == nullptr || type->dfree == nullptr) return std::nullopt;
  return guard_.NewFinding(type->dfree->callback(), site);
}

}  // namespace ghostheap::verify
