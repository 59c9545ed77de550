#pragma once

// ApiTrait says what a function might do. This says what it is known to do: an error that rests on
// a collection at some call needs a call that really can collect.

#include <cstdint>
#include <string_view>

namespace ghostheap::verify {

enum class Effect : uint8_t {
  kUnknown,
  kGrowsReceiver,  // allocates if the string or array in the first argument has too little room
  kAllocatesMemory,
  kAllocatesObject,
  kRaises,
  kRunsRuby,  // or releases the lock: any number of collections, and deferred frees
};

enum class Purpose : uint8_t {
  kOther,
  kAnnouncesStore,    // (parent, child)
  kStoresVariable,    // (parent, name, child), with a barrier of its own
  kAnnouncesAll,      // (parent)
  kMarksObject,       // (object), which must be one
  kConvertsVariable,  // (address of a variable that then holds a String)
  kConvertsToString,  // (object); it has its effect only on what is not a String yet
  kReturnsRawMemory,  // which is not initialised
  kAppendsBytes,      // (string, bytes, length)
};

struct ApiEffects {
  Effect effect = Effect::kUnknown;
  Purpose purpose = Purpose::kOther;
  // How many leading arguments may be objects. The other registers hold leftovers.
  uint8_t object_arguments = 6;
  // The last of those is the number of further objects that follow, as in rb_funcall.
  bool is_counted = false;
  // It reads through its pointer arguments after it has allocated, as rb_str_new does.
  bool reads_late = false;
  // It takes any number of arguments, and they are not counted.
  bool is_unbounded = false;
  // A bit for each argument whose `to_int`, `to_str` or the like it calls, if that is a plain
  // object.
  uint8_t converted_arguments = 0;
};

ApiEffects EffectsOf(std::string_view name);

}  // namespace ghostheap::verify
