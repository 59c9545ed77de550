#include "tools/verify/checks/callbacks/wrapped_types.h"

#include <algorithm>
#include <utility>

#include "tools/verify/hosts/layout.h"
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
    if (IsInSnapshot() || CallbackGuard::IsRunning()) return callback_.function;
    const bool is_called_by_extension =
        types_.context_.detector().modules().FindExtension(registers.return_address) != nullptr;
    if (is_called_by_extension) return callback_.function;

    const Word data = registers.arguments[0];
    if (Request* request = types_.request_; request == nullptr) {
      // Outside a collection, a dmark is called by whoever walks the heap.
      const bool is_real =
          callback_.kind != CallbackKind::kMark || types_.context_.host().IsCollecting();
      types_.guard_.Run(callback_, data, is_real ? Occasion::kCollection : Occasion::kGlance);
    } else if (!request->is_muted) {
      request->has_failed = !types_.guard_.Run(callback_, data, request->occasion);
    }
    return ToWord(&ReturnAtOnce);
  }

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

uint64_t WrappedTypes::OnWrap(const Wrapper& wrapper) {
  Type* type = Find(wrapper);
  if (type == nullptr) type = Add(wrapper);
  if (type->is_checked && wrapper.descriptor == 0) NoteUntyped(wrapper);
  if (type->is_unsafe && wrapper.descriptor == 0) {
    Store(wrapper.dmark_slot, type->dmark->entry());
  }
  return type->is_checked ? ++type->instances : 0;
}

bool WrappedTypes::IsProtected(Word object) const {
  const std::optional<Wrapper> wrapper = context_.host().WrapperOf(object);
  const Type* type = wrapper && wrapper->is_wb_protected ? Find(*wrapper) : nullptr;
  return type != nullptr && type->is_checked;
}

void WrappedTypes::Ask(const Wrapper& wrapper, Type& type, Request& request,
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

void WrappedTypes::Walk(Word object, absl::FunctionRef<void(Word)> visit) {
  const std::optional<Wrapper> wrapper = context_.host().WrapperOf(object);
  Type* type = wrapper ? Find(*wrapper) : nullptr;
  if (type == nullptr) return context_.host().EachReference(object, visit);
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
  guard_.Run(type->dcompact->callback(), wrapper.data, Occasion::kProbe);
}

std::optional<session::Finding> WrappedTypes::NewFreeFinding(const Wrapper& wrapper,
                                                             const std::string& site) {
  const Type* type = Find(wrapper);
  if (type == nullptr || type->dfree == nullptr) return std::nullopt;
  return guard_.NewFinding(type->dfree->callback(), site);
}

}  // namespace ghostheap::verify
