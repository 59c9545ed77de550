#pragma once

#include <optional>
#include <string_view>

#include "tools/verify/hosts/cruby/exports.h"
#include "tools/verify/hosts/series.h"

namespace ghostheap::verify {

// The type of the object in a slot, or kNone.
inline BuiltinType TypeOfSlot(Word slot) {
  constexpr Word kTypeBits = 0x1f;
  return static_cast<BuiltinType>(Load(slot) & kTypeBits);
}

inline bool HasType(Word value, BuiltinType type) {
  return !IsImmediate(value) && TypeOfSlot(value) == type;
}

inline bool IsModule(Word value) {
  return HasType(value, BuiltinType::kClass) || HasType(value, BuiltinType::kModule);
}

void EachChild(Word object, absl::FunctionRef<void(Word)> visit);

// What the collector has noted about an object.
struct CollectorFlags {
  bool is_marked = false;
  bool is_pinned = false;
  bool is_wb_protected = false;
};

// Why the collector starts from an object.
enum class RootGroup {
  kThisStack,  // the calling thread's stack or registers hold it
  kPassing,    // such as a finalizer, or what a JIT has compiled into its code
  kVariable,   // a global variable of Ruby's, or an address that is registered
  kInterpreter,
};

// Reads the objects of a running CRuby by its series' table. Nothing here allocates an object.
class Objects {
 public:
  // The name of a function that the series should export and this Ruby lacks, or null.
  static const char* MissingExport(const Series& series);

  // The first use of Ruby's names and flags allocates, so it comes here.
  explicit Objects(const Series& series);

  const Series& series() const { return series_; }
  bool IsTrue(Word value) const { return (value & ~series_.nil) != 0; }

  size_t SlotSizeOf(Word object) const;
  CollectorFlags FlagsOf(Word object) const;
  bool HasFinalizer(Word object) const { return series_.has_finalizer.IsOn(object); }
  bool IsImmortalSymbol(Word object) const;

  // These take any value.
  std::optional<Wrapper> WrapperOf(Word value) const;
  std::string_view TextOf(Word value) const;

  std::optional<Buffer> BufferOf(Word object) const;

  void EachRoot(absl::FunctionRef<void(RootGroup, Word)> visit) const;

 private:
  bool IsPinList(Word object) const;

  const Series& series_;
  Id marked_ = rb_intern("marked");
  Id pinned_ = rb_intern("pinned");
  Id wb_protected_ = rb_intern("wb_protected");
};

}  // namespace ghostheap::verify
