#pragma once

// What the module knows of Ruby 3.4: the bits of its objects, and the functions that it exports.
// GC.verify_internal_consistency holds the layouts that rest on these against Ruby's own marking.

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "ghostheap/types/base.h"

// A function that Ruby looks up in the module.
#define GH_COLLECTOR_ENTRY extern "C" __attribute__((visibility("default")))

namespace ghostheap::gc_module {

using Value = gh_value;
using Id = uintptr_t;

inline constexpr std::array<int, 2> kSeries = {3, 4};

inline constexpr Value kFalse = 0x00;
inline constexpr Value kNil = 0x04;
inline constexpr Value kTrue = 0x14;
inline constexpr Value kUndef = 0x24;

enum class Type : uint32_t {
  kNone = 0x00,
  kObject = 0x01,
  kClass = 0x02,
  kModule = 0x03,
  kFloat = 0x04,
  kString = 0x05,
  kRegexp = 0x06,
  kArray = 0x07,
  kHash = 0x08,
  kStruct = 0x09,
  kBignum = 0x0a,
  kFile = 0x0b,
  kData = 0x0c,
  kMatch = 0x0d,
  kComplex = 0x0e,
  kRational = 0x0f,
  kSymbol = 0x14,
  kInternal = 0x1a,
  kIncludedClass = 0x1c,
  kZombie = 0x1d,
};

// Bits of an object's first word.
namespace flag {

inline constexpr uint32_t kType = 0x1f;
inline constexpr uint32_t kHasFinalizer = 1U << 7;
inline constexpr uint32_t kHasId = 1U << 9;
inline constexpr uint32_t kHasVariablesElsewhere = 1U << 10;

inline constexpr uint32_t kShares = 1U << 12;  // a String or an Array
inline constexpr uint32_t kObjectIsEmbedded = 1U << 13;
inline constexpr uint32_t kArrayIsEmbedded = 1U << 13;
inline constexpr uint8_t kArrayLengthShift = 15;
inline constexpr uint32_t kArrayLengthMask = 0x7f;
inline constexpr uint32_t kStringIsNotEmbedded = 1U << 13;
inline constexpr uint32_t kStringIsInterned = 1U << 29;
inline constexpr uint32_t kHashHasTable = 1U << 15;
inline constexpr uint8_t kHashSizeShift = 16;
inline constexpr uint8_t kHashPairsShift = 20;  // deleted ones too
inline constexpr uint32_t kHashPairsMask = 0xf;
inline constexpr uint32_t kInternalKind = 0xfU << 12;
inline constexpr uint32_t kMethodEntry = 6U << 12;

}  // namespace flag

// What every object starts with. Ruby fills the three fields as it makes one.
struct Slot {
  gh_value flags;
  Value klass;
  std::array<Value, 3> fields;
};

struct HeapArray {
  gh_value flags;
  Value klass;
  size_t length;  // an embedded one has its items from here on
  size_t capacity;
  Value* items;
};

struct HeapString {
  gh_value flags;
  Value klass;
  size_t length;
  const char* bytes;  // an embedded one has them from here on
};

struct SmallHash {
  gh_value flags;
  Value klass;
  Value default_value;
  uint64_t hints;
  std::array<Value, 16> pairs;
};

struct MethodDefinition {
  static constexpr uint32_t kKindMask = 0xf;
  static constexpr uint32_t kNative = 1;

  uint32_t kind;
  uintptr_t function;  // of a native one
  std::array<uintptr_t, 2> rest_of_body;
  Id original_name;
};

struct MethodEntry {
  gh_value flags;
  Value defined_class;
  const MethodDefinition* definition;
  Id name;
  Value owner;
};

// Bits of rb_event_flag_t.
namespace event {

inline constexpr uint32_t kLine = 0x1;
inline constexpr uint32_t kNativeCall = 0x20;
inline constexpr uint32_t kNativeReturn = 0x40;
inline constexpr uint32_t kFree = 0x200000;
inline constexpr uint32_t kStart = 0x400000;
inline constexpr uint32_t kEndMark = 0x800000;
inline constexpr uint32_t kEndSweep = 0x1000000;
inline constexpr uint32_t kEnter = 0x2000000;
inline constexpr uint32_t kExit = 0x4000000;

}  // namespace event

inline Slot& SlotOf(Value object) { return *reinterpret_cast<Slot*>(object); }
inline Type TypeOf(Value object) { return static_cast<Type>(SlotOf(object).flags & flag::kType); }
inline bool HasFlag(Value object, uint32_t bit) { return (SlotOf(object).flags & bit) != 0; }
inline bool HasType(Value value, Type type) {
  return !GH_IS_IMMEDIATE(value) && TypeOf(value) == type;
}

inline bool IsTruthy(Value value) { return value != kFalse && value != kNil; }
inline Value Boolean(bool value) { return value ? kTrue : kFalse; }
inline bool IsFixnum(Value value) { return (value & 1) != 0; }
inline long FixnumValue(Value value) { return static_cast<long>(value) >> 1; }

inline std::string_view BytesOf(Value string) {
  const auto& fields = *reinterpret_cast<const HeapString*>(string);
  return {HasFlag(string, flag::kStringIsNotEmbedded)
              ? fields.bytes
              : reinterpret_cast<const char*>(&fields.bytes),
          fields.length};
}

using MethodFunction = void (*)();
using EventHook = void (*)(uint32_t event, Value data, Value self, Id method, Value klass);

#pragma GCC visibility push(default)
extern "C" {

// For collectors.
void rb_gc_event_hook(Value object, uint32_t event);
void* rb_gc_get_objspace();
void rb_gc_mark_children(void* objspace, Value object);
void rb_gc_mark_roots(void* objspace, const char** category);
bool rb_gc_obj_free(void* objspace, Value object);
void rb_gc_obj_free_vm_weak_references(Value object);
size_t rb_gc_obj_optimal_size(Value object);
void rb_gc_prepare_heap_process_object(Value object);
uint32_t rb_gc_rebuild_shape(Value object, size_t pool);
void rb_gc_run_obj_finalizer(Value id, long count, Value (*finalizer_at)(long, void*), void* data);
void rb_gc_save_machine_context();
void rb_gc_set_pending_interrupt();
void rb_gc_set_shape(Value object, uint32_t shape);
bool rb_gc_shutdown_call_finalizer_p(Value object);
void rb_gc_unset_pending_interrupt();
void rb_gc_update_object_references(void* objspace, Value object);
void rb_gc_update_vm_references(void* objspace);
void rb_gc_vm_barrier();
unsigned rb_gc_vm_lock();
unsigned rb_gc_vm_lock_no_barrier();
void rb_gc_vm_unlock(unsigned level);
void rb_mv_generic_ivar(Value from, Value to);
void rb_objspace_reachable_objects_from(Value object, void (*visit)(Value, void*), void* data);

// For extensions.
void rb_add_event_hook(EventHook hook, uint32_t events, Value data);
void* rb_alloc_tmp_buffer(volatile Value* owner, long bytes);
Value rb_ary_new();
Value rb_ary_push(Value array, Value item);
void rb_backtrace();
Value rb_class_path_cached(Value klass);
void rb_define_const(Value klass, const char* name, Value value);
Value rb_define_module_under(Value outer, const char* name);
void rb_define_singleton_method(Value object, const char* name, MethodFunction function, int arity);
Value rb_equal(Value left, Value right);
[[noreturn]] void rb_error_arity(int count, int least, int most);
Value rb_float_new(double number);
void rb_free_tmp_buffer(volatile Value* owner);
int rb_get_kwargs(Value hash, const Id* keywords, int required, int optional, Value* values);
Value rb_gv_get(const char* name);
Value rb_hash_aset(Value hash, Value key, Value value);
Value rb_hash_lookup2(Value hash, Value key, Value otherwise);
Value rb_hash_new();
Value rb_id2sym(Id id);
Id rb_intern(const char* name);
Value rb_io_write(Value io, Value text);
int rb_keyword_given_p();
[[noreturn]] void rb_memerror();
Value rb_obj_as_string(Value object);
Value rb_obj_freeze(Value object);
unsigned rb_postponed_job_preregister(unsigned flags, void (*job)(void*), void* data);
void rb_postponed_job_trigger(unsigned job);
[[noreturn]] void rb_raise(Value error, const char* format, ...);
Value* rb_ruby_verbose_ptr();
Value rb_str_catf(Value text, const char* format, ...);
char* rb_string_value_cstr(Value* text);
Value rb_ull2inum(unsigned long long number);
Value rb_usascii_str_new_cstr(const char* text);
int ruby_thread_has_gvl_p();

extern const int ruby_api_version[3];
extern Value rb_eArgError, rb_eRangeError, rb_eRuntimeError, rb_mGC;
}
#pragma GCC visibility pop

inline Value SymbolNamed(const char* name) { return rb_id2sym(rb_intern(name)); }

// The function's parameters give the method's arity. One that takes a count has any.
template <typename... Arguments>
void DefineMethod(Value module, const char* name, Value (*function)(Value, Arguments...)) {
  rb_define_singleton_method(module, name, reinterpret_cast<MethodFunction>(function),
                             sizeof...(Arguments));
}
inline void DefineMethod(Value module, const char* name,
                         Value (*function)(int, const Value*, Value)) {
  rb_define_singleton_method(module, name, reinterpret_cast<MethodFunction>(function), -1);
}

}  // namespace ghostheap::gc_module
