#include "tools/report/naming/callback_advice.h"

#include <algorithm>

namespace ghostheap::report {
namespace {

constexpr char kUnsafe[] = "is not safe to run during a collection.";

// The callback's own frame is no help: it is gone if the callback ended by freeing.
bool FailedWhileFreeing(Symbolizer& symbolizer, const session::NativeStack& stack) {
  constexpr std::string_view kFreeing[] = {
      "free", "cfree", "__libc_free", "malloc_usable_size", "operator delete", "operator delete[]"};
  for (const session::Address& frame : stack) {
    if (!IsRuntime(frame.module)) break;
    const auto symbol = symbolizer.ModuleAt(frame.module).FunctionAt(frame.offset - 1);
    if (symbol && std::ranges::count(kFreeing, symbol->name) != 0) return true;
  }
  return false;
}

using session::Cause;

const char* FixFor(Cause cause, bool in_dfree) {
  switch (cause) {
    case Cause::kUninitialised:
      return "Allocate the struct with TypedData_Make_Struct() or ZALLOC(), which clear it. Or set "
             "every field before the struct is wrapped.";
    case Cause::kMarksNoObject:
      return "Set the word to Qnil when it stops being an object, and count an element only after "
             "storing it. If the word is never an object, do not mark it.";
    case Cause::kNullPointer:
      return in_dfree ? "Test the pointer for NULL in dfree, which also runs for an object that "
                        "was closed, or whose `initialize` raised or never ran."
                      : "Test the pointer for NULL in the callback, or set it before anything else "
                        "allocates: a collection can start as soon as the struct is wrapped.";
    case Cause::kInvalidPointer:
      return in_dfree ? "Set the pointer to NULL when its memory is freed, and test for that in "
                        "dfree. If another object frees that memory, count references to it."
                      : "Set the pointer to NULL when its memory is freed, before anything else "
                        "allocates, and test for that in the callback.";
    case Cause::kNeedsRuby:
      return in_dfree ? "Remove RUBY_TYPED_FREE_IMMEDIATELY from the type, so that dfree runs "
                        "after the collection. Or move that call to a method such as `close`."
                      : "Move that call to a method, and store its result in the struct. While the "
                        "collector runs, nothing may allocate an object or run Ruby code.";
    case Cause::kMayAllocate:
      return "Make that call in a method beforehand, or make sure that it never allocates here.";
    case Cause::kNeedsMemory:
      return "Allocate that memory in a method beforehand, or with the C library's malloc.";
    case Cause::kFreedObject:
      return "Copy what dfree needs from that object into the struct beforehand. Marking the "
             "object does not help, since objects that die together are freed in any order.";
    case Cause::kFreedMemory:
      return "Count references to the shared memory and free it with the last, or have each dfree "
             "unlink its struct from the other. Marking the other object does not help, since "
             "objects that die together are freed in any order.";
    case Cause::kUnfinishedState:
      return "Allocate first, and change the shared state afterwards. Or give the word a value "
             "that dfree accepts, such as NULL, before the allocation.";
    case Cause::kUnknown:
    case Cause::kOutOfRange:
    case Cause::kMarkedMovable:
      break;
  }
  return "Make the callback accept every state that its struct can be in: just allocated, half "
         "built, closed, or left by a method that raised.";
}

}  // namespace

CallbackAdvice AdviseOnCallback(Symbolizer& symbolizer, const session::Finding& record) {
  constexpr Cause kMayComeFromFree[] = {Cause::kUnknown, Cause::kNullPointer,
                                        Cause::kInvalidPointer, Cause::kFreedMemory};
  const bool in_dfree = record.function == record.place.root.type.dfree;
  if (in_dfree && std::ranges::count(kMayComeFromFree, record.cause) != 0 &&
      FailedWhileFreeing(symbolizer, record.stack)) {
    return {"frees memory that is not its to free. Most likely, two objects free one buffer.",
            "Give each buffer one owner. If `initialize_copy` copies the struct, have it copy the "
            "buffers too, or count references to them. If a method frees a buffer early, set the "
            "pointer to NULL there."};
  }
  return {kUnsafe, FixFor(record.cause, in_dfree)};
}

}  // namespace ghostheap::report
