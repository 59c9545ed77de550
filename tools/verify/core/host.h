#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "tools/session/records.h"
#include "tools/verify/process/memory.h"

namespace ghostheap::verify {

class Detector;

enum class SlotState { kNotASlot, kFree, kObject };

// An object that wraps a native struct.
struct Wrapper {
  Word object = 0;
  Word data = 0;
  Word descriptor = 0;  // 0 for untyped data
  const char* name = nullptr;
  Word dmark = 0;
  Word dfree = 0;  // 0 for none, and for the default, which only frees `data`
  Word dsize = 0;
  Word dcompact = 0;
  // Declarative marking: the offsets of movable references, up to SIZE_MAX. `dmark` is then 0.
  const size_t* reference_offsets = nullptr;
  bool is_embedded = false;  // `data` is inside the object's slot
  bool has_default_free = false;
  bool frees_immediately = false;
  bool is_wb_protected = false;

  // The same for all objects of one type.
  Word type_id() const { return descriptor != 0 ? descriptor : dmark != 0 ? dmark : dfree; }
};

// What a full, compacting collection has decided about an object.
enum class Fate {
  kFreed,
  kMoved,
  kPinned,  // by a stack, a dmark, or some habit of this collector
  kRooted,  // pinned for good, or for as long as an address is registered
};

// A collection that the detector watches, in a snapshot.
class Rehearsal {
 public:
  virtual ~Rehearsal() = default;

  // Objects to keep alive without pinning them.
  virtual std::span<const Word> Survivors() const = 0;

  // Marking has ended, and nothing is freed or moved yet. Returns the extensions' live wrappers.
  virtual std::span<const Wrapper> AfterMark() = 0;

  // Objects have moved, and each dcompact has run. This ends the snapshot.
  virtual void AfterUpdate() = 0;
};

// A collector, as the detector sees it. Only the thread that holds its lock may call it.
class Host {
 public:
  virtual ~Host() = default;

  virtual session::Process Identify() const = 0;

  // Addresses in the modules that make up the collector and the interpreter.
  virtual std::vector<Word> OwnCode() const = 0;

  // These come once each, in this order: before main; as early as the interpreter can take an exit
  // handler; and at the first sign of an extension.
  virtual void Start(Detector& detector) = 0;
  virtual void Boot() = 0;
  virtual void Attach() = 0;

  // Whether a collection could start here, as far as the collector's own state goes.
  virtual bool CanCollect() const = 0;
  virtual bool IsCollecting() const = 0;

  // Whether the extension being loaded comes with the interpreter, not with the user's program.
  virtual bool IsInterpreterPart(const std::string& path) const = 0;

  // Brings StateOf up to date. It may finish a collection that is under way, so it needs
  // CanCollect. The answers hold until the program runs again.
  virtual void SurveyHeap() = 0;
  virtual SlotState StateOf(Word word) const = 0;
  virtual Range HeapExtent() const = 0;  // no slot is outside it
  virtual size_t SlotCount() const = 0;
  virtual void EachWrapper(absl::FunctionRef<void(const Wrapper&)> visit) const = 0;

  // Objects that will never move or die. Those that only a collection can tell are left out.
  virtual void EachPermanentObject(absl::FunctionRef<void(Word)> visit) const = 0;

  // Takes any word, at any time outside a collection. Garbage that is not swept yet may count.
  virtual bool IsLiveObject(Word word) = 0;

  // These take a live object, and allocate none.
  virtual uint32_t BuiltinTypeOf(Word object) const = 0;
  virtual session::Target Describe(Word object) const = 0;
  virtual bool HasFinalizer(Word object) const = 0;
  // Also takes an immediate.
  virtual std::optional<Wrapper> WrapperOf(Word value) const = 0;
  // Runs the object's marking callbacks. Not during a collection.
  virtual void EachReference(Word object, absl::FunctionRef<void(Word)> visit) const = 0;

  // Innermost first. Allocates no object.
  virtual std::vector<std::string> RubyStack() const = 0;

  // From Observer::OnMarkRoots: keeps and pins the word's object, if it has one.
  virtual void PinIfObject(Word word) const = 0;

  // In a snapshot only. It returns only if the collection could not be run.
  virtual void Rehearse(Rehearsal& rehearsal) = 0;

  // For Rehearsal::AfterMark.
  virtual Fate FateOf(Word object) const = 0;

  // For Rehearsal::AfterUpdate: whether the object was moved. A host may move a pinned object too,
  // to show whether the references to it would follow.
  virtual bool WasMoved(Word object) const = 0;
};

}  // namespace ghostheap::verify
