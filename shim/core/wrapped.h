// Built-in objects that wrap a C++ struct. The struct gives its name and its references:
//
//   struct Pair {
//     static constexpr char kName[] = "pair";
//     VALUE first = Qnil, second = Qnil;
//     void Trace(Tracer trace) { trace(first); trace(second); }
//   };
//
// Such objects move, and are not barrier protected: plain stores into the struct are enough.
#pragma once

#include "shim/core/memory.h"

namespace ghostheap::shim {

template <typename Struct>
inline const rb_data_type_t kWrappedType = {
    Struct::kName,
    {
        [](void* data) { static_cast<Struct*>(data)->Trace(Tracer::Marking()); },
        [](void* data) { delete static_cast<Struct*>(data); },
        [](const void*) { return sizeof(Struct); },
        [](void* data) { static_cast<Struct*>(data)->Trace(Tracer::Updating()); },
        {},
    },
    nullptr,
    nullptr,
    RUBY_TYPED_FREE_IMMEDIATELY,
};

template <typename Struct>
VALUE Wrap(VALUE klass) {
  const VALUE object = rb_data_typed_object_wrap(klass, nullptr, &kWrappedType<Struct>);
  RTYPEDDATA_DATA(object) = new Struct();
  return object;
}

template <typename Struct>
bool IsWrapped(VALUE object) {
  return rb_typeddata_is_kind_of(object, &kWrappedType<Struct>) != 0;
}

// Raises TypeError for any other object.
template <typename Struct>
Struct& Unwrap(VALUE object) {
  return *static_cast<Struct*>(rb_check_typeddata(object, &kWrappedType<Struct>));
}

}  // namespace ghostheap::shim
