// Classes and modules. The slot holds one pointer to a ClassInfo, which stays put when the class
// moves, so caches may keep its address until `hierarchy_version` changes.
#pragma once

#include <cstdint>
#include <string>
#include <unordered_map>
#include <vector>

#include "shim/core/define.h"

namespace ghostheap::shim {

struct ClassInfo;

enum class Visibility : uint8_t { kPublic, kProtected, kPrivate };

struct Method {
  enum class Kind : uint8_t { kFunction, kReader, kWriter, kProc, kUndefined };

  Kind kind = Kind::kUndefined;
  Visibility visibility = Visibility::kPublic;
  bool built_in = false;
  int arity = 0;
  AnyFunction function = nullptr;
  ID name = 0;      // the first name, which an alias keeps
  ID variable = 0;  // of a reader or writer
  VALUE proc = Qnil;
  ClassInfo* owner = nullptr;
};

// Named values in the order of their definition.
class VariableList {
 public:
  struct Entry {
    ID name;
    VALUE value;
  };

  // Get and Remove return Qundef for a name that is not there.
  VALUE Get(ID name) const {
    for (const Entry& entry : entries_) {
      if (entry.name == name) return entry.value;
    }
    return Qundef;
  }

  void Set(ID name, VALUE value) {
    for (Entry& entry : entries_) {
      if (entry.name != name) continue;
      entry.value = value;
      return;
    }
    entries_.push_back({name, value});
  }

  VALUE Remove(ID name) {
    const VALUE value = Get(name);
    std::erase_if(entries_, [name](const Entry& entry) { return entry.name == name; });
    return value;
  }

  std::vector<Entry>& entries() { return entries_; }

 private:
  std::vector<Entry> entries_;
};

struct ClassInfo {
  VALUE self = Qfalse;
  VALUE superclass = Qfalse;  // Qfalse for BasicObject and modules
  VALUE attached = Qundef;    // the one instance of a singleton class
  std::string name;           // the full path; empty while anonymous
  std::string address_name;   // what stands for the name meanwhile
  std::vector<VALUE> included;
  std::vector<VALUE> prepended;
  std::unordered_map<ID, Method> methods;
  VariableList constants;
  VariableList instance_variables;
  VariableList class_variables;
  std::vector<ID> deprecated_constants;
  std::vector<ID> field_names;  // the instance variable at each index of a plain instance
  rb_alloc_func_t allocator = nullptr;
  bool allocator_undefined = false;

  std::vector<ClassInfo*> ancestors;
  uint64_t ancestors_version = 0;
};

struct ClassSlot {
  RBasic basic;
  ClassInfo* info;
};

// Changes whenever a method or an ancestor is added or removed, or a class is freed.
extern uint64_t hierarchy_version;

inline ClassInfo* InfoOf(VALUE module) { return As<ClassSlot>(module)->info; }

inline bool IsModuleOrClass(VALUE object) {
  return RB_TYPE_P(object, T_CLASS) || RB_TYPE_P(object, T_MODULE);
}

inline bool IsSingletonClass(VALUE klass) { return (FlagsOf(klass) & FL_SINGLETON) != 0; }

// Raises TypeError for anything but a class or module.
ClassInfo* CheckedInfoOf(VALUE module);

// The same, and raises FrozenError if it may not change.
ClassInfo* MutableInfoOf(VALUE module);

// Method resolution order, the module itself included.
const std::vector<ClassInfo*>& AncestorsOf(ClassInfo* info);

// The first superclass that is not a singleton class, or the class itself.
inline VALUE RealClass(VALUE klass) {
  while (klass != 0 && IsSingletonClass(klass)) klass = InfoOf(klass)->superclass;
  return klass;
}

// Null if there is none, or it was undefined.
const Method* SearchMethod(ClassInfo* info, ID name);

struct MethodCacheEntry {
  const ClassInfo* info;
  ID name;
  uint64_t version;
  const Method* method;
};
inline constexpr size_t kMethodCacheSize = 1024;
extern MethodCacheEntry method_cache[kMethodCacheSize];

inline const Method* FindMethod(VALUE klass, ID name) {
  ClassInfo* info = InfoOf(klass);
  const uint64_t mixed = (reinterpret_cast<uintptr_t>(info) ^ name) * 0x9e3779b97f4a7c15;
  MethodCacheEntry& entry = method_cache[(mixed >> 40) % kMethodCacheSize];
  if (entry.info != info || entry.name != name || entry.version != hierarchy_version) [[unlikely]] {
    entry = {info, name, hierarchy_version, SearchMethod(info, name)};
  }
  return entry.method;
}

void AddMethod(VALUE module, ID name, Method method);
void SetVisibility(VALUE module, ID name, Visibility visibility);

// From here on, methods that are defined are the program's and not built in.
void FinishBuiltInMethods();

// Raises NameError, with `name` and `receiver` set.
[[noreturn]] void RaiseNameError(VALUE error_class, VALUE receiver, ID name, VALUE message);

// How messages refer to an object of the wrong kind: by its class, or as nil, true or false.
const char* DescribeType(VALUE object);

}  // namespace ghostheap::shim
