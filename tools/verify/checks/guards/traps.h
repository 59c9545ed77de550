#pragma once

#include <deque>
#include <mutex>
#include <string_view>

#include "tools/verify/checks/support/context.h"
#include "tools/verify/process/faults.h"

namespace ghostheap::verify {

// A word that points into a buffer.
struct Pointer {
  Word address;
  Word block = 0;  // the native block that it is in, if it is not on the stack or in a global
};

// Quarantines memory that a collection could just have taken away. The memory itself shares its
// pages with other things, so the program's pointers to it are turned to a protected copy. Their
// first use faults and is reported; the copy then opens, and the program goes on unharmed.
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

  explicit Traps(CheckContext& context);

  void Set(Request request);

  // At exit every object dies, and an owner's dfree may follow pointers into its own struct.
  void SetReporting(bool is_reporting) { is_reporting_ = is_reporting; }

  // The kernel does not fault on a protected page: it fails the call. So these are looked at first.
  void WatchSystemCalls(const Module& extension);

  bool OnFault(const Fault& fault) override;

 private:
  class SystemCallHook;

  struct Trap {
    Range pages;
    Range copy;
    Word original;
    std::vector<Pointer> pointers;
    session::Finding finding;
    bool turns_back;
    Word stack_end;
    bool is_open = false;

    void TurnBack(Word address) const;
  };

  Trap* Find(Word address);
  void Spring(Trap& trap, const Frames& frames);
  void TurnBack(const Trap& trap, ucontext_t& interrupted) const;

  CheckContext& context_;
  std::recursive_mutex mutex_;  // a thread without the interpreter's lock may spring a trap
  Range arena_;
  Word arena_next_ = 0;
  bool is_reporting_ = true;
  std::deque<Trap> traps_;  // by address
  absl::flat_hash_map<Word, Word> system_call_thunks_;
};

}  // namespace ghostheap::verify
