#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "tools/verify/api/api_effects.h"
#include "tools/verify/process/thread_state.h"
#include "tools/verify/process/thunks.h"

namespace ghostheap::verify {

// What a function of Ruby's C API, or of ghostheap's, can do. A function may have several traits.
enum ApiTrait : uint32_t {
  kMayAllocate = 1 << 0,   // so it may collect; true of any function not known to be harmless
  kCallsRuby = 1 << 1,     // runs arbitrary Ruby code
  kReleasesLock = 1 << 2,  // lets other threads run
  kCollects = 1 << 3,      // asks for a collection
  kBarrier = 1 << 4,       // a write barrier; the parent is the first argument
  kMarks = 1 << 5,         // for dmark and dcompact
  kAllocatesBlock = 1 << 6,
  kWraps = 1 << 7,  // returns a new wrapped object
  kDefinesMethod = 1 << 8,
  kRoots = 1 << 9,      // makes or ends a root
  kHarmless = 1 << 10,  // none of the above; may be called without the lock or in a signal handler
  kUnwraps = 1 << 11,   // returns the struct of the first argument
  kConverts = 1 << 12,  // see ApiEffects::converted_arguments
};
using ApiTraits = uint32_t;

// The functions whose arguments or result the detector itself reads.
enum class ApiRole {
  kNone,
  kMalloc,        // (size)
  kMallocArray,   // (count, size)
  kRealloc,       // (block, size)
  kReallocArray,  // (block, count, size)
  kNewTable,
  kWrap,
  kMakeWrapped,            // (class, size, ...)
  kMakeNativeWrapped,      // (type, size)
  kDefineMethod,           // (class, name, function, arity)
  kDefineSingletonMethod,  // (object, name, function, arity)
  kDefineMethodById,       // (class, id, function, arity)
  kDefineGlobalMethod,     // (name, function, arity)
  kDefineAllocator,        // (class, function)
  kNewProc,                // (function, data)
  kNewEnumerator,          // (object, method, count, vector, size function)
  kGetAllocator,           // (class)
  kDefineModule,           // returns a class or module that is pinned for good
  kRegisterObject,         // (object)
  kRegisterAddress,        // (address)
  kUnregisterAddress,      // (address)
  kNewTracePoint,          // (thread, events, function, data)
  kEnableTracePoint,       // (object)
  kDisableTracePoint,      // (object)
  kMarkPinned,             // (object)
  kMarkMovable,            // (object)
  kMarkPinnedRange,        // (begin, end)
  kMarkMovableRange,       // (begin, end)
  kMarkAndMove,            // (address)
  kMarkTableValues,        // (table), pinned
  kMarkTableKeys,          // (table), pinned
  kMarkTable,              // (table), pinned
  kMarkMovableTableValues,
  kUpdateTable,  // (table)
  kLocation,     // (object)
};

struct ApiFunction {
  std::string name;
  ApiTraits traits = 0;  // 0 for a name that belongs to neither API
  ApiRole role = ApiRole::kNone;
  ApiEffects effects = {};
  Word address = 0;
};

// A pattern may start or end with *.
bool NameMatches(std::string_view pattern, std::string_view name);

// Events of trace points. A hook for an internal one may neither raise nor call Ruby.
inline constexpr uint32_t kInternalEvents = 0xffff0000;
inline constexpr uint32_t kNewObjectEvent = 0x100000;
inline constexpr uint32_t kFreeObjectEvent = 0x200000;

// Whether it takes a function that Ruby may run later, and that is not watched as a method is.
bool KeepsCallback(std::string_view name);

// Through these, code that has released the lock can use objects.
inline constexpr std::string_view kRetakeLock[] = {"rb_thread_call_with_gvl",
                                                   "gh_thread_call_with_lock"};
// These end a lazy sweep, and no other starts for the time being.
inline constexpr std::string_view kFinishSweep[] = {"rb_gc_disable", "gh_gc_disable"};

ApiFunction ClassifyApiFunction(std::string_view name);

// A call from extension code that is about to be made.
struct ApiCall {
  const ApiFunction& function;
  Registers& registers;
  // An observer sets this to learn the result.
  mutable ReturnWatch return_watch = {};

  bool Has(ApiTraits traits) const { return (function.traits & traits) != 0; }
  Word argument(size_t index) const { return registers.arguments[index]; }
  Caller caller() const { return registers.caller(); }
};

// While a thread has one, it sees that thread's calls before any observer, also inside the
// detector.
class ApiFilter {
 public:
  // Returns the address at which the call goes on instead, or 0 to leave it alone.
  virtual Word Divert(const ApiCall& call) = 0;

 protected:
  ~ApiFilter() = default;
};

inline GH_THREAD_LOCAL ApiFilter* api_filter = nullptr;

}  // namespace ghostheap::verify
