#pragma once

#include <string>

#include "tools/verify/inspect/context.h"
#include "tools/verify/inspect/untyped_callbacks.h"
#include "tools/verify/process/faults.h"

namespace ghostheap::verify {

// Fills memory that the program has yet to initialise. It is no immediate and no valid address, and
// differs from word to word so that a marked one shows its field.
inline constexpr Word kPoison = Word{0xa5a5} << 48;
inline Word PoisonFor(Word address) { return kPoison | address; }
inline bool IsPoison(Word value) { return value >> 48 == kPoison >> 48; }

// Why a callback is being called.
enum class Occasion {
  kCollection,  // by the collector
  kProbe,       // by the checks, where the collector could call it
  kInspection,  // by the checks, at a moment when the struct need not be in order
};

// Runs callbacks so that what they must not do becomes a finding, and the program goes on.
class CallbackGuard final : public FaultListener {
 public:
  explicit CallbackGuard(CheckContext& context) : context_(context) {}

  // Once the heap is running.
  void Attach();

  // Returns false if the callback crashed or did anything else that is an error.
  bool Run(const Callback& callback, Word data, Occasion occasion);

  static bool IsRunning();

  UntypedCallbacks& untyped() { return untyped_; }

  session::Finding NewFinding(const Callback& callback, const std::string& site) const;

  bool OnFault(const Fault& fault) override;

 private:
  class Call;

  bool OnUnguardedFault(const Fault& fault);
  void ReportUnguarded(const Fault& fault, const UntypedCallbacks::Interrupted& interrupted);
  void KeepFieldsAlive(Word data) const;

  CheckContext& context_;
  UntypedCallbacks untyped_{context_};
};

}  // namespace ghostheap::verify
