#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "tools/session/records.h"
#include "tools/verify/process/memory.h"

namespace ghostheap::verify {

class Detector;

// No host has an object at such a word.
inline bool IsImmediate(Word value) { return value % kWordSize != 0 || value < 256; }

enum class SlotState { kNotASlot, kFree, kObject };

// Ruby's numbers, which the shim has too. Only those that the verifier asks about have names.
enum class BuiltinType : uint32_t {
  kNone = 0x00,
  kObject = 0x01,
  kClass = 0x02,
  kModule = 0x03,
  kString = 0x05,
  kArray = 0x07,
  kData = 0x0c,
  kSymbol = 0x14,
  kInternal = 0x1a,
  kIncludedClass = 0x1c,
  kZombie = 0x1d,
  kMoved = 0x1e,
};

// Memory that an extension can point into, and that lasts only as long as an object does.
struct Buffer {
  Word object = 0;
  Word owner = 0;  // another object, if the first shares its bytes
  Range bytes = {};
  size_t spare_bytes = 0;    // what can be appended without allocating
  bool is_embedded = false;  // in the owner's slot, so it moves too
  Range used = {};           // the part that the object has now, with a String's terminator

  // A pointer just past the end belongs to it as well.
  bool Covers(Word address) const { return address - bytes.begin <= bytes.size(); }
};

// An object that wraps a native struct.
struct Wrapper {
  Word object = 0;
  Word data = 0;
  Word data_slot = 0;   // the word of the object that holds `data`, or where an embedded one starts
  Word dmark_slot = 0;  // the word that holds the dmark: the descriptor's, or else the object's
  Word descriptor = 0;  // 0 for untyped data
  const char* name = nullptr;
  Word dmark = 0;
  Word dfree = 0;  // 0 for none, and for the default, which only frees `data`
  Word dsize = 0;
  Word dcompact = 0;
  // Declarative marking: the offsets of movable references, up to SIZE_MAX. `dmark` is then 0.
  const size_t* reference_offsets = nullptr;
  bool is_embedded = false;            // `data` is inside the object's slot
  bool is_freed_by_collector = false;  // the struct is, after any dfree
  bool frees_immediately = false;
  bool is_wb_protected = false;

  // The same for all objects of one type.
  Word type_id() const { return descriptor != 0 ? descriptor : dmark != 0 ? dmark : dfree; }
};

// What a full, compacting collection has decided about an object.
enum class Fate {
  kFreed,
  kMoved,
  kPinned,    // by a stack, a dmark, or some habit of this collector
  kImmobile,  // of a type that this series of Ruby does not move, and others do
  kRooted,    // pinned for good, or for as long as an address is registered
};

// A word of the interpreter's own stack, which pins its object.
struct StackSlot {
  Word address = 0;
  // It holds a receiver, or an argument of a native method, and so only for the time of one call.
  bool is_operand = false;
  bool is_innermost = false;  // it belongs to the newest frame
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
  // handler; and at the first sign of an extension. Start and Attach may refuse the process.
  virtual void Start(Detector& detector) = 0;
  virtual void Boot() = 0;
  virtual void Attach() = 0;

  // Whether a collection could start here, as far as the collector's own state goes.
  virtual bool CanCollect() const = 0;
  virtual bool IsCollecting() const = 0;

  virtual bool IsCollectionDisabled() const = 0;  // may finish a collection that is under way

  virtual size_t SlotCount() const = 0;
  // Whether xmalloc and its relatives abort the process during a collection.
  virtual bool RefusesMallocInCollection() const { return false; }
  // Changes whenever objects may have moved.
  virtual size_t CompactionCount() const = 0;

  // The file of the extension being loaded, if `path` is only a passing copy of it. Else `path`.
  virtual std::string OriginalFileOf(const std::string& path) const = 0;
  // Whether the extension being loaded comes with the interpreter, not with the user's program.
  virtual bool IsInterpreterPart(const std::string& path) const = 0;

  // Brings StateOf up to date. It may finish a collection that is under way, so it needs
  // CanCollect. The answers hold until the program runs again.
  virtual void SurveyHeap() = 0;
  virtual SlotState StateOf(Word word) const = 0;
  virtual Range SlotAround(Word address) const = 0;  // empty unless a live object is there
  virtual Range HeapExtent() const = 0;              // no slot is outside it
  virtual void EachWrapper(absl::FunctionRef<void(const Wrapper&)> visit) const = 0;

  // Objects that will never move or die. Those that only a collection can tell are left out.
  virtual void EachPermanentObject(absl::FunctionRef<void(Word)> visit) const = 0;

  // `is_on_this_stack` is set for what the calling thread's stack or registers may be holding.
  virtual void EachRoot(
      absl::FunctionRef<void(Word object, bool is_on_this_stack)> visit) const = 0;

  // Its object, which holds the running fiber and the interpreter's frames. 0 if there is none.
  virtual Word RunningThread() const { return 0; }

  // Of the calling thread or fiber, outermost first.
  virtual void EachStackSlot(absl::FunctionRef<void(StackSlot)> visit) const = 0;

  // Takes any word, at any time outside a collection. Garbage that is not swept yet may count.
  virtual bool IsLiveObject(Word word) = 0;

  // These take a live object, and allocate none.
  virtual BuiltinType BuiltinTypeOf(Word object) const = 0;
  virtual size_t SlotSizeOf(Word object) const = 0;
  // The contents of a String or an Array, unless they are static.
  virtual std::optional<Buffer> BufferOf(Word object) const = 0;
  // False once an extension has told the collector to rescan the object at every collection.
  virtual bool NeedsBarriers(Word object) const = 0;
  virtual session::Target Describe(Word object) const = 0;
  virtual bool HasFinalizer(Word object) const = 0;
  // Also takes an immediate.
  virtual std::optional<Wrapper> WrapperOf(Word value) const = 0;
  // Runs the object's marking callbacks. Not during a collection.
  virtual void EachReference(Word object, absl::FunctionRef<void(Word)> visit) const = 0;

  // Takes any word. The dfree that the wrapper which was there still waits for, or 0.
  virtual Word PendingDfreeOf(Word word) const = 0;

  // Innermost first. Allocates no object.
  virtual std::vector<std::string> RubyStack() const = 0;

  // From Observer::OnMarkRoots: keeps and pins the word's object, if it has one.
  virtual void PinIfObject(Word word) const = 0;

  // In a snapshot only.
  virtual void DisableCollections() = 0;
  // In a snapshot only. It returns only if the collection could not be run.
  virtual void Rehearse(Rehearsal& rehearsal) = 0;

  // For Rehearsal::AfterMark.
  virtual Fate FateOf(Word object) const = 0;

  // For Rehearsal::AfterUpdate: whether the object was moved. A host may move a pinned object too,
  // to show whether the references to it would follow.
  virtual bool WasMoved(Word object) const = 0;
};

// Each detector library is linked with one host, which defines this.
std::unique_ptr<Host> MakeHost();

}  // namespace ghostheap::verify
