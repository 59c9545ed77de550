#include "shim/gc_module/consistency.h"

#include <cinttypes>
#include <cstdio>

#include "absl/container/flat_hash_set.h"
#include "ghostheap/gc.h"
#include "ghostheap/inspect.h"
#include "shim/gc_module/layouts.h"
#include "shim/gc_module/vm_lock.h"
#include "shim/gc_module/walks.h"

namespace ghostheap::gc_module {
namespace {

// Plain data, since it lives while Ruby raises.
class FirstFault {
 public:
  static void Note(Value /*parent*/, Value /*child*/, const char* message, void* context) {
    std::array<char, kLength>& text = static_cast<FirstFault*>(context)->text_;
    if (text[0] == '\0') std::snprintf(text.data(), text.size(), "%s", message);
  }

  void RaiseIfAny() const {
    if (text_[0] != '\0') rb_raise(rb_eRuntimeError, "%s", text_.data());
  }

 private:
  static constexpr size_t kLength = 400;

  std::array<char, kLength> text_ = {};
};

bool AgreesWithRuby(Value object) {
  using Objects = absl::flat_hash_set<Value>;
  Objects by_heap = {object};
  Objects by_ruby = {object};
  const VmLock lock;
  gh_inspect_each_reference(
      object,
      [](const gh_edge* edge, void* set) { static_cast<Objects*>(set)->insert(edge->child); },
      &by_heap);
  rb_objspace_reachable_objects_from(
      object, [](Value child, void* set) { static_cast<Objects*>(set)->insert(child); }, &by_ruby);
  return by_heap == by_ruby;
}

}  // namespace

void RaiseUnlessConsistent() {
  FirstFault fault;
  Holding<VmLock>([&] { return gh_gc_verify_internal_consistency(FirstFault::Note, &fault); });
  fault.RaiseIfAny();
  EachObject([](Value object) {
    if (!HasDeclaredReferences(TypeOf(object)) || AgreesWithRuby(object)) return;
    rb_raise(rb_eRuntimeError,
             "the layout of the %s at %#" PRIxPTR ", with the flags %#" PRIxPTR
             ", differs from Ruby's marking",
             NameOf(TypeOf(object)), object, SlotOf(object).flags);
  });
}

void RaiseUnlessCompactionHolds(uint32_t options) {
  FirstFault fault;
  Holding<VmLock>(
      [&] { return gh_gc_verify_compaction_references(options, FirstFault::Note, &fault); });
  fault.RaiseIfAny();
}

}  // namespace ghostheap::gc_module
