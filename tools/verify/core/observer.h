#pragma once

#include <span>

#include "tools/verify/api/api.h"
#include "tools/verify/hosts/host.h"
#include "tools/verify/process/modules.h"

namespace ghostheap::verify {

// The name under which an allocation function is a method of its class.
inline constexpr char kAllocatorName[] = "allocate";

// A call of a method that an extension defined, or of its Init function.
struct MethodCall {
  Word function;
  const char* name;
  Word self;                        // 0 for an Init function
  std::span<const Word> arguments;  // those that are objects or immediates
  Word sp;                          // the method's frames are below this
};

enum class CollectionKind { kPlain, kCompacting };

// A check. Events come inside a DetectorScope, on the thread that holds the interpreter's lock, and
// in a snapshot only if that runs ahead. A handler must not raise. For malloc and free, see
// BlockListener.
class Observer {
 public:
  virtual ~Observer() = default;

  // OnApiCall gets the calls that have one of these traits, less those that HotPaths skips. Asked
  // once, before any is made.
  virtual ApiTraits WatchedCalls() const { return 0; }

  // The heap is running. This comes before all other events.
  virtual void OnAttach() {}
  virtual void OnExtensionLoaded(const Module& /*extension*/) {}

  // The call may come from a dmark or dfree: see Host::IsCollecting. One with kAllocatesBlock or
  // kHarmless may come without the lock.
  virtual void OnApiCall(const ApiCall& /*call*/) {}

  virtual void OnMethodEnter(const MethodCall& /*call*/) {}
  // Not sent when the method raises.
  virtual void OnMethodExit(const MethodCall& /*call*/, Word /*result*/) {}

  // Extension code made a wrapped object. Its struct is not filled in yet.
  virtual void OnWrap(const Wrapper& /*wrapper*/, Caller /*caller*/) {}

  // The program asks for a collection.
  virtual void OnCollectionRequested(CollectionKind /*kind*/) {}
  // The program's own collection is marking its roots: see Host::PinIfObject.
  virtual void OnMarkRoots(CollectionKind /*kind*/) {}

  // In the child of the program's fork.
  virtual void OnFork() {}
  // The program is about to exit or exec, and its heap is still whole. A failed exec goes on.
  virtual void OnExit() {}
};

}  // namespace ghostheap::verify
