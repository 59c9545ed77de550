#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "tools/session/options.h"
#include "tools/verify/core/observer.h"
#include "tools/verify/core/reporter.h"
#include "tools/verify/hosts/host.h"
#include "tools/verify/pacing/hot_paths.h"
#include "tools/verify/process/block_table.h"
#include "tools/verify/process/modules.h"
#include "tools/verify/process/thread_state.h"

namespace ghostheap::verify {

class ApiHooks;

// What extension code has told the collector to keep in place.
struct DeclaredRoots {
  absl::flat_hash_set<Word> addresses;
  absl::flat_hash_set<Word> objects;
  // What it has taken back. A block's address will serve other blocks, so only variables count.
  absl::flat_hash_set<Word> former_variables;
  // Those that it has disabled. One that it has enabled again since is never taken for retired.
  absl::flat_hash_map<Word, bool> is_trace_point_retired;
  // The extensions that have code whose entry and return the checks do not hear of, each with the
  // internal events for which it has made trace points.
  absl::flat_hash_map<const Module*, uint32_t> unwatched_hooks;

  bool Protects(Word address, Word object) const {
    return objects.contains(object) || addresses.contains(address);
  }
};

// Watches the extensions of one process, and tells the checks what they do. There is one, and it
// is never destroyed: allocations go on after main has returned.
class Detector {
 public:
  explicit Detector(std::unique_ptr<Host> host);
  ~Detector() = delete;

  // Observers are added before Start.
  void AddObserver(std::unique_ptr<Observer> observer);
  void Start(AllocatorSwitch& allocators);

  const session::Options& options() const { return options_; }
  Host& host() { return *host_; }
  Modules& modules() { return modules_; }
  BlockTable& blocks() { return blocks_; }
  Reporter& reporter() { return reporter_; }
  DeclaredRoots& roots() { return roots_; }
  HotPaths& hot_paths() { return hot_paths_; }

  // The extension that defines the wrapper's type or allocated its struct, if any.
  const Module* ExtensionOf(const Wrapper& wrapper) const;
  // The innermost extension among the frames, else the one that brought in a library among them.
  const Module* ExtensionOf(const Frames& frames) const;
  const Module* ExtensionOf(const Block& block) const;  // by the stack that allocated it

  // Nothing if the struct is neither a whole tracked block nor inside its object.
  std::optional<Block> StructOf(const Wrapper& wrapper) const;

  // As Host::EachReference, at a moment when a struct need not be in order. The walker, if one is
  // set, does the work and survives a dmark that crashes.
  //
  // A dmark that writes runs only in a snapshot, and a quick look does without its references.
  enum class Look { kThorough, kQuick };
  using Walker = std::function<void(Word object, absl::FunctionRef<void(Word)> visit, Look look)>;
  void SetWalker(Walker walker) { walker_ = std::move(walker); }
  void EachReference(Word object, absl::FunctionRef<void(Word)> visit,
                     Look look = Look::kThorough) const {
    walker_ ? walker_(object, visit, look) : host_->EachReference(object, visit);
  }

  // Adds to the roots those of the objects that the interpreter keeps for good.
  void NotePermanentAmong(const absl::flat_hash_set<Word>& objects);

  // Takes in the modules that were loaded since the last call.
  void RefreshModules();

  // For hosts and hooks.
  // These two return false if the process is refused.
  bool Boot();
  bool Attach() { return is_attached_ || AttachOnce(); }
  void NoteWrap(const Wrapper& wrapper, size_t size, Caller caller);
  void Exit();
  // The interpreter has loaded the library at this address as a part of itself.
  void AddInterpreterPart(Word address);
  // Nothing is checked in this process from now on, and the report says why.
  void Refuse(const std::string& message);
  // No event is sent while the heap is being torn down.
  void Stop() { is_stopped_ = true; }
  void Resume() { is_stopped_ = false; }
  bool is_stopped() const { return is_stopped_; }
  // For a snapshot that runs ahead.
  void MuteAllBut(std::span<const Observer* const> audience);
  bool IsListening() const { return !is_inside_detector && !is_stopped_; }

  template <typename... Parameters, typename... Arguments>
  void Notify(void (Observer::*event)(Parameters...), const Arguments&... arguments) {
    if (!IsListening() || !Attach()) return;
    const DetectorScope scope;
    for (const Listener& listener : listeners_) {
      if (!listener.is_muted) (*listener.observer.*event)(arguments...);
    }
    ClearVectorRegisters();
  }
  void NotifyApiCall(const ApiCall& call);
  // Unlike other events this is sent inside the detector too, whose own work can start or finish a
  // collection.
  void NotifyMarkRoots(CollectionKind kind);

 private:
  struct Listener {
    ApiTraits watched_calls = 0;
    std::unique_ptr<Observer> observer;
    bool is_muted = false;
  };

  // What the instances of a wrapped type have in common.
  struct TypeFacts {
    size_t embedded_size = 0;    // the largest so far
    StackId embedded_stack = 0;  // the first that made an embedded one
  };

  bool AttachOnce();
  void AssignStartupRoles(const std::vector<Module*>& modules, const AllocatorSwitch& allocators);
  void AddExtension(Module& module);
  void FollowForks();

  session::Options options_ = session::OptionsFromEnvironment();
  std::unique_ptr<Host> host_;
  Modules modules_;
  BlockTable blocks_;
  Reporter reporter_{options_, modules_, blocks_, *host_};
  DeclaredRoots roots_;
  HotPaths hot_paths_;
  std::vector<Listener> listeners_;
  Walker walker_;
  ApiHooks* hooks_ = nullptr;
  absl::flat_hash_map<Word, TypeFacts> types_;
  mutable absl::flat_hash_map<StackId, const Module*> extension_of_stack_;
  pid_t process_id_ = 0;
  bool is_booted_ = false;
  bool is_attached_ = false;
  bool is_stopped_ = false;
};

}  // namespace ghostheap::verify
