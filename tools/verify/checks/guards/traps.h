#pragma once

#include <map>
#include <mutex>
#include <string_view>

#include "tools/verify/inspect/context.h"
#include "tools/verify/inspect/fields.h"
#include "tools/verify/process/faults.h"

namespace ghostheap::verify {

// A word that points into a buffer.
struct Pointer {
  Word address;
  Word block = 0;  // the native block that it is in, if it is not on the stack or in a global
};

// The word that the walk is looking at.
inline Pointer PointerAt(const FieldWalk& walk, Word address) {
  return {address, walk.IsInBlock() && !walk.block().is_embedded ? walk.block().address : 0};
}

// Sees uses of memory that a collection could just have taken away. The memory itself shares its
// pages with other things, so the program's pointers to it are turned to a protected copy. Their
// first use faults and is reported. The program then goes on with the original, if anyone else may
// use that, and otherwise with the copy.
class Traps final : public FaultListener {
 public:
  struct Request {
    Range original;
    std::string_view contents;
    std::vector<Pointer> pointers;
    session::Finding finding;  // to report on use
    // The original stays valid and others may use it, so a use turns the pointers back. Those that
    // the program has copied since are looked for in the registers and the stack below `stack_end`.
    bool turns_back = false;
    Word stack_end = 0;
  };

  // It lasts as long as the process.
  class Trap {
    friend Traps;

    // Returns false if the word does not point into the copy.
    bool TurnBack(Word address) const;

    Request request_;
    Range pages_;
    Range copy_;
    bool has_sprung_ = false;
    bool is_open_ = false;
  };

  explicit Traps(CheckContext& context) : context_(context) {}

  // Once the heap is running.
  void Attach();

  // Returns null if no pages are to be had.
  Trap* Set(Request request);
  // These turn pointers into the original to the trap, and back.
  void Turn(Trap& trap, std::vector<Pointer> pointers);
  void TurnBack(const Trap& trap);

  bool HasSprung(const Trap& trap);
  size_t unsprung_count() const { return unsprung_count_; }
  session::Finding FindingOf(const Trap& trap);
  void SetFinding(Trap& trap, session::Finding finding);

  // At exit every object dies, and an owner's dfree may follow pointers into its own struct.
  void SetReporting(bool is_reporting) { is_reporting_ = is_reporting; }

  // The kernel does not fault on a protected page: it fails the call. So these are looked at first.
  void WatchSystemCalls(const Module& extension);

  bool OnFault(const Fault& fault) override;

 private:
  class SystemCallHook;

  Trap* Find(Word address);
  void Spring(Trap& trap, const Frames& frames);
  bool Open(Trap& trap);
  void TurnBackOnStack(const Trap& trap, Word sp);

  CheckContext& context_;
  std::recursive_mutex mutex_;  // a thread without the interpreter's lock may spring a trap
  bool is_reporting_ = true;
  size_t unsprung_count_ = 0;
  std::map<Word, Trap> traps_;  // by the end of their pages
  absl::flat_hash_map<Word, Word> system_call_thunks_;
};

}  // namespace ghostheap::verify
