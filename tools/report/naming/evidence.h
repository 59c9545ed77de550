#pragma once

// A block of memory carries no type. These are the places where the debug information hints at one.

#include <string>
#include <vector>

#include "tools/report/naming/symbolizer.h"
#include "tools/report/symbols/debug_info.h"
#include "tools/session/records.h"

namespace ghostheap::report {

// Strongest first.
enum class Source {
  kPointer,          // the declared type of the pointer that leads to the block
  kResult,           // the variable or field that received the allocation
  kCallbackSubject,  // the first struct pointer of the wrapper's dmark, dfree, dsize or dcompact
  kCallbackLocal,    // any other pointer in those functions
  kInScope,          // a pointer in scope at the allocation, or its function's return type
  kInFunction,       // a pointer anywhere else in an allocating function
  kSize,             // no more than a struct of the block's size
};

struct Hint {
  Source source;
  DebugInfo* info;
  Die type;          // what the block would hold
  int distance = 0;  // frames from the allocation
  // The block came from a library that the hint's module called, so the type must be the library's.
  bool foreign = false;
};

// Who allocated a block.
struct Allocator {
  std::string module;          // the innermost one outside the runtime
  session::Address call_site;  // in that module
  std::string entry_point;     // the function of another library that the extension called
  bool is_container = false;   // st_table's code or a standard container's
  bool is_foreign = false;     // not the extension itself
};

Allocator FindAllocator(Symbolizer& symbolizer, const session::NativeStack& allocation,
                        const std::string& extension);

// The variable or field that received the allocation.
struct Receiver {
  std::string name;
  SourceLine source;
  bool is_local = false;
};

Receiver FindReceiver(Symbolizer& symbolizer, const session::Address& call_site);

void AddPointerHint(Source source, DebugInfo& info, const Die& pointer, std::vector<Hint>& hints);
void AddCallbackHints(Symbolizer& symbolizer, const session::WrappedType& type,
                      std::vector<Hint>& hints);
void AddAllocationHints(Symbolizer& symbolizer, const session::NativeStack& allocation,
                        const std::string& extension, std::vector<Hint>& hints);
void AddSizeHints(DebugInfo& info, uint64_t size, bool foreign, std::vector<Hint>& hints);

}  // namespace ghostheap::report
