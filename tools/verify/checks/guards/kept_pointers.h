#pragma once

#include <list>
#include <string>
#include <vector>

#include "tools/verify/checks/guards/quarantine.h"
#include "tools/verify/checks/guards/survival.h"
#include "tools/verify/checks/guards/traps.h"
#include "tools/verify/inspect/fields.h"

namespace ghostheap::verify {

// Follows pointers into an object's memory that a method leaves behind in a wrapped struct or a
// global. Before a later method can use one, it asks whether the object is still there.
//
// A pointer is turned to a trap only while it is sure to dangle: its object is unreachable and
// still has the memory, or the collector has freed that and it is in quarantine. The object dies
// when it would have anyway, and its dfree sees the pointers as the program left them.
class KeptPointers {
 public:
  KeptPointers(CheckContext& context, Traps& traps, Survival& survival)
      : context_(context), traps_(traps), survival_(survival) {}

  void OnMethodEnter(const MethodCall& call) {
    if (!by_holder_.empty()) Review(call);
  }
  // `words` are those that the method has had, some of which are objects.
  void OnMethodExit(const MethodCall& call, Word result, std::span<const Word> words);
  void OnCollectionStart();
  bool Follows(Word address) const;
  // As BlockListener::OnFree.
  bool OnFree(Word address, bool is_tracked) {
    if (is_tracked && holder_filter_.MayHave(address)) NoteFreedHolder(address);
    return quarantine_.OnFree(address);
  }

 private:
  // The pointers of one holder into one buffer.
  struct Kept {
    Buffer buffer;
    bool is_struct = false;
    bool is_distant = false;  // from the holder
    std::string contents;     // of an embedded buffer, whose slot cannot be held back
    std::vector<Pointer> pointers;
    uint64_t site = 0;
    uint64_t reviews = 0;
    session::Finding finding;
    Traps::Trap* trap = nullptr;  // only for a struct whose dfree is still to come
    bool is_turned = false;
  };

  enum class Move { kUnknown, kRefreshed, kLeftBehind };

  void Find(FieldWalk walk, Word holder, const std::string& library,
            std::span<const Buffer> buffers, bool is_distant);
  Kept* Follow(Word holder, const Buffer& buffer, const std::string& site);
  void NoteFreedHolder(Word address);
  void ForgetFreedHolders();
  // Stops following those of the holder's records that `is_done` picks.
  void Drop(Word holder, absl::FunctionRef<bool(Kept&)> is_done);
  void Review(const MethodCall& call);
  // For globals `wrapper` is empty.
  void ReviewHolder(Word holder, const Wrapper& wrapper, const MethodCall& call);
  // These return true if there is nothing more to follow.
  bool Review(Kept& kept, const Wrapper& holder, const MethodCall& call);
  bool ReviewTrap(Kept& kept, const MethodCall& call);
  bool SetTrap(Kept& kept, const MethodCall& call, bool has_moved);

  bool DropChangedPointers(Kept& kept) const;
  bool IsIn(Quarantine::State state, const Kept& kept) const;
  std::optional<Buffer> IntactBuffer(const Kept& kept) const;
  Move TryMove(const Kept& kept, const Wrapper& holder);
  bool IsLeftover(const Kept& kept) const;

  CheckContext& context_;
  Traps& traps_;
  Survival& survival_;
  Quarantine quarantine_{context_};
  // A holder is a wrapped struct, or for globals the address of their extension's Module.
  absl::flat_hash_map<Word, std::list<Kept>> by_holder_;
  AddressFilter holder_filter_;
  absl::flat_hash_set<Word> freed_holders_;  // under the block table's lock
  std::atomic<bool> has_freed_holders_ = false;
  absl::flat_hash_map<std::string, uint64_t> stores_of_site_;
  absl::flat_hash_map<uint64_t, uint64_t> move_trials_of_site_;
  absl::flat_hash_set<uint64_t> refreshed_sites_;
  ByMethod<uint64_t> looks_;
};

}  // namespace ghostheap::verify
