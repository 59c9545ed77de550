#include "tools/report/naming/callback_advice.h"

#include <algorithm>

#include "absl/strings/match.h"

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

// The first row whose words the detail has gives the fix.
struct Cause {
  const char* words;
  const char* fix;
  const char* fix_in_dfree = fix;
};

constexpr char kLeaveRubyToMethods[] =
    "Move that call to a method, and store its result in the struct. While the collector runs, "
    "nothing may allocate an object or run Ruby code.";
constexpr char kDeferTheFree[] =
    "Remove RUBY_TYPED_FREE_IMMEDIATELY from the type, so that dfree runs after the collection. Or "
    "move that call to a method such as `close`.";

constexpr Cause kCauses[] = {
    {"never initialised",
     "Allocate the struct with TypedData_Make_Struct() or ZALLOC(), which clear it. Or set every "
     "field before the struct is wrapped."},
    {"not a live object",
     "Set the word to Qnil when it stops being an object, and count an element only after storing "
     "it. If the word is never an object, do not mark it."},
    {"on a null pointer",
     "Test the pointer for NULL in the callback, or set it before anything else allocates: a "
     "collection can start as soon as the struct is wrapped.",
     "Test the pointer for NULL in dfree, which also runs for an object that was closed, or whose "
     "`initialize` raised or never ran."},
    {"on an invalid pointer",
     "Set the pointer to NULL when its memory is freed, before anything else allocates, and test "
     "for that in the callback.",
     "Set the pointer to NULL when its memory is freed, and test for that in dfree. If another "
     "object frees that memory, count references to it."},
    {"which runs Ruby code", kLeaveRubyToMethods, kDeferTheFree},
    {"which allocates an object", kLeaveRubyToMethods, kDeferTheFree},
    {"which may allocate",
     "Make that call in a method beforehand, or make sure that it never allocates here."},
};

}  // namespace

CallbackAdvice AdviseOnCallback(Symbolizer& symbolizer, const session::Finding& record) {
  const auto says = [&](const char* words) { return absl::StrContains(record.detail, words); };
  const bool is_about_order = record.rule == session::Rule::kFreeOrder;
  if (is_about_order && !record.place.points_into_memory) {
    return {kUnsafe,
            "Copy what dfree needs from that object into the struct beforehand. Marking the object "
            "does not help, since objects that die together are freed in any order."};
  }
  const bool in_dfree = record.function == record.place.root.type.dfree;
  if (in_dfree && !says("never initialised") && !says(" called ") &&
      FailedWhileFreeing(symbolizer, record.stack)) {
    return {"frees memory that is not its to free. Most likely, two objects free one buffer.",
            "Give each buffer one owner. If `initialize_copy` copies the struct, have it copy the "
            "buffers too, or count references to them. If a method frees a buffer early, set the "
            "pointer to NULL there."};
  }
  if (is_about_order) {
    return {kUnsafe,
            "Count references to the shared memory and free it with the last, or have each dfree "
            "unlink its struct from the other. Marking the other object does not help, since "
            "objects that die together are freed in any order."};
  }
  for (const Cause& cause : kCauses) {
    if (says(cause.words)) return {kUnsafe, in_dfree ? cause.fix_in_dfree : cause.fix};
  }
  return {kUnsafe,
          "Make the callback accept every state that its struct can be in: just allocated, half "
          "built, closed, or left by a method that raised."};
}

}  // namespace ghostheap::report
