// Every call from the collector into a layout's or a wrapped struct's callbacks.
#pragma once

#include <utility>

#include "ghostheap/types/tool.h"
#include "runtime/object/forwarding.h"
#include "runtime/object/layout_table.h"

namespace ghostheap {

enum class Strength {
  kPinning,
  kMovable,
  kWeak,
  kAmbiguous,  // any word; pins the object that it points at or into
};

// Receives what marking callbacks pass to gh_gc_mark and its relatives.
class ReferenceVisitor {
 public:
  // The value is not an immediate, unless it is ambiguous. `slot` may be null.
  virtual void Visit(gh_value value, const gh_value* slot, Strength strength) = 0;

 protected:
  ~ReferenceVisitor() = default;
};

// Makes a visitor the current one.
class VisitorScope {
 public:
  explicit VisitorScope(ReferenceVisitor* visitor) : outer_(std::exchange(current_, visitor)) {}
  ~VisitorScope() { current_ = outer_; }
  VisitorScope(const VisitorScope&) = delete;
  VisitorScope& operator=(const VisitorScope&) = delete;

  // The innermost scope's, or null.
  static ReferenceVisitor* current() { return current_; }

 private:
  static inline ReferenceVisitor* current_ = nullptr;
  ReferenceVisitor* outer_;
};

inline gh_data& DataOf(gh_value object) { return *reinterpret_cast<gh_data*>(object); }

// Null for an untyped gh_data.
inline const gh_data_type* TypeOf(gh_value object) {
  const auto& typed = DataOf(object).as.typed;
  return typed.is_typed == 1 ? typed.type : nullptr;
}

// These two report to the current visitor.
void CallLayoutMark(const Layout& layout, gh_value object);
void CallDataMark(gh_value object);

inline void CallMarkCallbacks(const Layout& layout, gh_value object) {
  CallLayoutMark(layout, object);
  if (layout.wraps_data()) CallDataMark(object);
}

// Also updates the references that a wrapped struct declares by offset.
void CallUpdateCallbacks(const Layout& layout, gh_value object, const Forwarding& forwarding);

void CallLayoutFree(const Layout& layout, gh_value object);

// What is needed to free a wrapped struct once its object is gone.
struct DataRelease {
  const gh_data_type* type;
  gh_function dfree;  // null if there is nothing to do
  void* data;
  bool immediate;
};

DataRelease ReleaseOf(gh_value object);

// `object` is GH_NULL if the call was deferred. The caller has replaced GH_DEFAULT_FREE.
void CallDataFree(const DataRelease& release, gh_value object);

size_t CallSizeCallbacks(const Layout& layout, gh_value object);

}  // namespace ghostheap
