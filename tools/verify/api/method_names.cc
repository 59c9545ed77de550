#include "tools/verify/api/method_names.h"

#include <dlfcn.h>

namespace ghostheap::verify {
namespace {

// Null for one that this Ruby or the shim lacks.
template <typename Signature>
Signature* Find(const char* name) {
  void* function = dlsym(RTLD_DEFAULT, name);
  if (function == nullptr) dlerror();
  return reinterpret_cast<Signature*>(function);
}

// 0 unless `klass` is a singleton class.
Word AttachedObjectOf(const Host& host, Word klass) {
  static const auto real_class = Find<Word(Word)>("rb_class_real");
  static const auto attached_object = Find<Word(Word)>("rb_class_attached_object");
  static const auto attribute = Find<Word(Word, Word)>("rb_attr_get");
  static const auto intern = Find<Word(const char*)>("rb_intern");
  if (IsImmediate(klass) || host.BuiltinTypeOf(klass) != BuiltinType::kClass ||
      real_class == nullptr || real_class(klass) == klass) {
    return 0;
  }
  if (attached_object != nullptr) return attached_object(klass);
  // Before Ruby 3.2.
  return attribute == nullptr || intern == nullptr ? 0 : attribute(klass, intern("__attached__"));
}

std::string NameOwner(const Host& host, Word object) {
  if (IsImmediate(object)) return "#<Object>";
  const session::Target target = host.Describe(object);
  return target.is_module ? target.name : "#<" + target.name + ">";
}

}  // namespace

RunningMethod FindRunningMethod() {
  static const auto find = Find<int(Word*, Word*)>("rb_frame_method_id_and_class");
  RunningMethod method;
  return find != nullptr && find(&method.id, &method.owner) != 0 ? method : RunningMethod();
}

const char* NameOfId(Word id) {
  static const auto name_of = Find<const char*(Word)>("rb_id2name");
  const char* name = name_of(id);
  return name == nullptr ? "" : name;
}

MethodName NameInstanceMethod(const Host& host, Word klass, const char* name) {
  const Word object = AttachedObjectOf(host, klass);
  return object != 0 ? NameSingletonMethod(host, object, name)
                     : MethodName{NameOwner(host, klass), false, name};
}

MethodName NameSingletonMethod(const Host& host, Word object, const char* name) {
  return {NameOwner(host, object), true, name};
}

}  // namespace ghostheap::verify
