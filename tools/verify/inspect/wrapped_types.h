#pragma once

#include <optional>

#include "absl/container/flat_hash_map.h"
#include "tools/verify/inspect/callback_guard.h"

namespace ghostheap::verify {

// Puts the guard in front of the callbacks of each wrapped type, and calls them for the checks.
//
// A type's descriptor is changed in place. The dmark of untyped data is guarded only during the
// detector's own calls, and for good once it has proved unsafe: see UntypedCallbacks.
//
// A callback that writes, as one does that ages a cache, would show the program these extra calls.
// Once that has been seen, it is called in snapshots.
class WrappedTypes final : public Observer {
 public:
  struct Type;

  explicit WrappedTypes(CheckContext& context) : context_(context), guard_(context) {}

  void OnAttach() override;
  void OnWrap(const Wrapper& wrapper, Caller caller) override;

  // How many objects of the wrapper's type have been made; 0 if the type is not checked.
  uint64_t InstanceCount(const Wrapper& wrapper) const;

  // Whether each call of its dmark takes a snapshot.
  bool MarksInSnapshots(const Wrapper& wrapper) const;

  // Whether the live object is of a checked type that promises write barriers.
  bool IsProtected(Word object) const;

  // Visits what the object refers to. Returns false if its dmark is faulty, or its type unknown.
  bool EachReference(const Wrapper& wrapper, Occasion occasion,
                     absl::FunctionRef<void(Word)> visit);

  // Visits what any object refers to, and reports nothing.
  void Walk(Word object, absl::FunctionRef<void(Word)> visit, Detector::Look look);

  // Visits the references that are not its struct's: the class and the instance variables.
  void EachOtherReference(const Wrapper& wrapper, absl::FunctionRef<void(Word)> visit);

  // Calls dcompact as if a compaction had moved nothing.
  void ProbeCompaction(const Wrapper& wrapper);

  // A finding that blames the wrapper's dfree, if that is checked.
  std::optional<session::Finding> NewFreeFinding(const Wrapper& wrapper, const std::string& site);

 private:
  class Hook;

  // How the checks' own call of a dmark is to go.
  struct Request {
    Occasion occasion = Occasion::kInspection;
    bool is_muted = false;
    bool has_failed = false;
  };

  Type* Find(const Wrapper& wrapper) const;
  Type* Add(const Wrapper& wrapper);
  void NoteUntyped(const Wrapper& wrapper);
  void Install(Word slot, const Hook* hook) const;
  void Ask(const Wrapper& wrapper, Type& type, Request& request,
           absl::FunctionRef<void(Word)> visit);
  void AskHere(const Wrapper& wrapper, Type& type, Request& request,
               absl::FunctionRef<void(Word)> visit);
  void RunAndLookForWrites(const Wrapper& wrapper, Hook& hook, absl::FunctionRef<void()> run,
                           absl::FunctionRef<void()> repeat);
  size_t DigestOfState(const Wrapper& wrapper, const Hook& hook) const;

  CheckContext& context_;
  CallbackGuard guard_;
  absl::flat_hash_map<Word, Type*> types_;  // never freed: descriptors lead to their hooks
  Request* request_ = nullptr;
};

}  // namespace ghostheap::verify
