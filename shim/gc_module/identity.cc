// Object ids, and what Ruby asks about one address or object.

#include "shim/gc_module/identity.h"

#include <utility>

#include "ghostheap/ghostheap.h"
#include "ghostheap/inspect.h"
#include "shim/gc_module/finalizers.h"
#include "shim/gc_module/vm_lock.h"

namespace ghostheap::gc_module {
namespace {

// Other numbers are the ids of immediates.
constexpr long kIdStep = 8;

// A zombie, spent or not, is an object to the heap alone.
bool IsRubyObject(Value word) {
  const BriefLock lock;
  return !GH_IS_IMMEDIATE(word) && gh_gc_is_live(word) && TypeOf(word) != Type::kNone &&
         TypeOf(word) != Type::kZombie;
}

gh_object_info Inspect(Value object) {
  gh_object_info info = {};
  info.size = sizeof info;
  const BriefLock lock;
  gh_inspect_object(object, 0, &info);
  return info;
}

}  // namespace

uint64_t AssignId(Value object) {
  SlotOf(object).flags |= flag::kHasId;
  return gh_object_id(object);
}

Value RubyIdOf(uint64_t id) { return rb_ull2inum(id * kIdStep); }

GH_COLLECTOR_ENTRY Value rb_gc_impl_object_id(void* /*objspace*/, Value object) {
  return RubyIdOf(Holding<BriefLock>([&] { return AssignId(object); }));
}

GH_COLLECTOR_ENTRY Value rb_gc_impl_object_id_to_ref(void* /*objspace*/, Value number) {
  const bool may_be_id =
      IsFixnum(number) && FixnumValue(number) > 0 && FixnumValue(number) % kIdStep == 0;
  const auto id = static_cast<uint64_t>(may_be_id ? FixnumValue(number) / kIdStep : 0);
  uint64_t last_id = 0;
  const Value object = Holding<VmLock>([&] {
    const Value found = gh_object_from_id(id);
    if (found == GH_NULL) gh_gc_metric("last_object_id", &last_id);
    return found;
  });
  if (object != GH_NULL) return object;
  Value text = rb_obj_as_string(number);
  rb_raise(rb_eRangeError, "\"%s\" is %s", rb_string_value_cstr(&text),
           may_be_id && id <= last_id ? "recycled object" : "not id value");
}

GH_COLLECTOR_ENTRY bool rb_gc_impl_pointer_to_heap_p(void* /*objspace*/, const void* pointer) {
  return IsRubyObject(reinterpret_cast<Value>(pointer));
}

GH_COLLECTOR_ENTRY bool rb_gc_impl_garbage_object_p(void* /*objspace*/, Value object) {
  return !IsRubyObject(object);
}

GH_COLLECTOR_ENTRY size_t rb_gc_impl_obj_flags(void* /*objspace*/, Value object, Id* flags,
                                               size_t capacity) {
  constexpr uint32_t kOldAge = 3;
  const gh_object_info info = Inspect(object);
  const std::pair<const char*, bool> facts[] = {{"wb_protected", info.wb_protected},
                                                {"old", info.age == kOldAge && info.wb_protected},
                                                {"uncollectible", info.age == kOldAge},
                                                {"marked", info.marked},
                                                {"pinned", info.pinned}};
  size_t count = 0;
  for (const auto& [name, holds] : facts) {
    if (holds && count < capacity) flags[count++] = rb_intern(name);
  }
  return count;
}

GH_COLLECTOR_ENTRY void rb_gc_impl_copy_attributes(void* /*objspace*/, Value copy, Value original) {
  const bool is_protected = Inspect(original).wb_protected;
  const BriefLock lock;
  if (!is_protected) gh_gc_writebarrier_unprotect(copy);
  CopyFinalizers(copy, original);
}

}  // namespace ghostheap::gc_module
