#pragma once

// All that differs between the series of CRuby, in one table for each. The host tests a table when
// it attaches, and tests/tools/verify holds each against that Ruby's headers and behaviour.

#include <array>
#include <span>

#include "tools/verify/hosts/layout.h"

namespace ghostheap::verify {

// The export that tells whether an object is marked, pinned and protected by barriers.
enum class FlagsExport : Word { kObjGcFlags, kObjectMetadata };

// Of the interpreter's own stack. No header shows it.
struct StackLayout {
  Field context;  // of a thread's struct; it starts with the stack, its length and the newest frame
  size_t frame_size = 0;
};

// This holds no pointer and no padding, so that a test can find it in the library and spoil it.
struct Series {
  std::array<int, 2> version = {};
  Word nil = 0;
  Tag has_finalizer;
  ContentsLayout string;
  ContentsLayout array;
  WrapperLayout wrapper;
  StackLayout stack;
  Field symbol_id;       // of a dynamic Symbol; one that has an ID never dies or moves
  Field pending_dfree;   // of what is left of a wrapper whose dfree is deferred
  size_t slot_size = 0;  // 0 if slots differ, and rb_gc_obj_slot_size tells
  FlagsExport flags_export = FlagsExport::kObjGcFlags;

  enum Trait : Word {
    kMovesSymbols = 1 << 0,
    // Listing an object's references leaves garbage in, and rb_objspace_markable_object_p tells.
    kListsGarbage = 1 << 1,
    // Registered objects hang from a list, and are no roots themselves.
    kHasPinList = 1 << 2,
    // In a Ruby::Box, an extension is loaded from a temporary copy.
    kHasBoxes = 1 << 3,
    // While a hook hears of a new object, that cannot be marked yet, and nothing collects.
    kHidesNewObjects = 1 << 4,
    // Its allocator aborts the process if it is called during a collection.
    kRefusesMallocInCollection = 1 << 5,
  };
  Word traits = 0;

  bool Has(Trait trait) const { return (traits & trait) != 0; }
};

// Oldest first.
std::span<const Series> KnownSeries();

// The table of that series, else of the newest one before it, else null.
const Series* FindSeries(std::array<int, 2> version);

}  // namespace ghostheap::verify
