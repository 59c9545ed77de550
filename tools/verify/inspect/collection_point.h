#pragma once

#include "tools/verify/inspect/context.h"

namespace ghostheap::verify {

// A call from an extension during which the collector can run, as seen just before it is made.
class CollectionPoint {
 public:
  struct Visit {
    bool is_certain;
    bool is_sampled;
    bool is_first;  // of its call path
    bool converts_object;
  };

  CollectionPoint(const ApiCall& call, Visit visit) : call_(call), visit_(visit) {}

  const ApiCall& call() const { return call_; }
  Effect effect() const {
    return visit_.converts_object ? Effect::kRunsRuby : call_.function.effects.effect;
  }

  // False if the call would collect only with other data, such as a longer string to append.
  bool is_certain() const { return visit_.is_certain; }
  bool is_sampled() const { return visit_.is_sampled; }
  bool is_first_visit() const { return visit_.is_first; }

  // The frames of the running method, up to the interpreter's.
  Range Frames() const;

  // Visits the address of each register and stack word that the method has after the call, and of
  // each argument that the call reads late. A pointer in one of them outlasts the collection.
  void EachSurvivingWord(absl::FunctionRef<void(Word address)> visit) const;

  // Visits the words in which the collector would find an object. Unused argument registers are
  // not among them, whatever is left there.
  void EachHeldWord(absl::FunctionRef<void(Word value)> visit) const;

 private:
  const ApiCall& call_;
  Visit visit_;
};

// Whether the call is about to run Ruby code, whatever its effect is otherwise.
bool ConvertsPlainObject(const CheckContext& context, const ApiCall& call);
bool IsCollectionPoint(const CheckContext& context, const ApiCall& call);
// For a call that is one: see CollectionPoint::is_certain.
bool IsCertainToAllocate(const CheckContext& context, const ApiCall& call);

// How many of the call's argument registers may hold objects.
size_t ObjectArgumentCount(const ApiCall& call);

// Whether CallAndWatchReturn passes on all of the call's arguments.
bool CanWatchReturn(const ApiCall& call);

}  // namespace ghostheap::verify
