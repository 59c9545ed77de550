#pragma once

#include <csetjmp>
#include <vector>

#include "tools/verify/core/detector.h"
#include "tools/verify/process/faults.h"
#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {

// Shows what the program is about to do, by letting a snapshot go on in its place. A check may
// change that copy as it likes. Collections are off there, and output is dropped. It is cut short
// by any other system call, a wait for a thread, a crash, or its time.
class RunAhead final : public Observer {
 public:
  enum class Extent { kMethod, kProgram };

  struct Ending {
    bool is_whole = false;  // the whole extent has run
    bool has_returned = false;
    Word result = 0;
  };

  // A check's part in the snapshot. It hears of SIGSEGV and SIGTRAP first.
  class Pilot : public FaultListener {
   public:
    // Returns the observers that still get events.
    virtual std::vector<const Observer*> Start() = 0;
    // The snapshot is finished when this returns.
    virtual void OnEnd(const Ending& ending) = 0;

   protected:
    ~Pilot() = default;
  };

  explicit RunAhead(Detector& detector) : detector_(detector) {}

  // Runs `body`, which may call Run, itself or in a worker. Returns false, and true in each
  // snapshot that Run makes. No destructor of the frames in between runs there.
  bool FromHere(absl::FunctionRef<void()> body);

  // Waits for the snapshot, in which `pilot` is called once.
  SnapshotResult Run(Extent extent, absl::FunctionRef<Pilot&()> pilot);

  void OnMethodExit(const MethodCall& call, Word result) override;
  void OnExit() override;

 private:
  class Flight;

  Detector& detector_;
  sigjmp_buf* way_back_ = nullptr;
  Flight* flight_ = nullptr;
};

}  // namespace ghostheap::verify
