// Method objects: a method together with its receiver.

#include <algorithm>

#include "shim/call/call.h"
#include "shim/core/wrapped.h"

namespace ghostheap::shim {
namespace {

struct BoundMethod {
  static constexpr char kName[] = "method";

  VALUE receiver = Qnil;
  ID name = 0;
  Method method;  // undefined when method_missing stands in for it
  VALUE owner = Qnil;

  void Trace(Tracer trace) {
    trace(receiver);
    trace(method.proc);
    trace(owner);
  }
};

VALUE CallBound(VALUE object, Arguments arguments) {
  const BoundMethod& bound = Unwrap<BoundMethod>(object);
  const VALUE result = bound.method.kind == Method::Kind::kUndefined
                           ? Send(bound.receiver, bound.name, arguments)
                           : Invoke(bound.method, bound.receiver, bound.name, arguments);
  RB_GC_GUARD(object);
  return result;
}

int ArityOfBound(VALUE object) { return std::max(Unwrap<BoundMethod>(object).method.arity, -1); }

VALUE CallBoundAsBlock(VALUE, VALUE method, int argc, const VALUE* argv, VALUE proc) {
  return rb_method_call_with_block_kw(argc, argv, method, proc, rb_keyword_given_p());
}

}  // namespace

void InitMethodObjects() {
  rb_undef_alloc_func(rb_cMethod);
  rb_undef_method(rb_singleton_class(rb_cMethod), "new");
  DefineMethods(rb_mKernel, {{"method", rb_obj_method}});
  DefineMethods(
      rb_cMethod,
      {
          {"call [] ===",
           [](int argc, const VALUE* argv, VALUE self) {
             return CallBound(self, ForwardedArguments(argc, argv));
           }},
          {"arity", [](VALUE self) { return INT2FIX(ArityOfBound(self)); }},
          {"name", [](VALUE self) { return ID2SYM(Unwrap<BoundMethod>(self).name); }},
          {"owner", [](VALUE self) { return Unwrap<BoundMethod>(self).owner; }},
          {"receiver", [](VALUE self) { return Unwrap<BoundMethod>(self).receiver; }},
          {"to_proc",
           [](VALUE self) { return NewLambda(CallBoundAsBlock, self, ArityOfBound(self)); }},
      });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_obj_method(VALUE receiver, VALUE method_name) {
  const ID name = rb_to_id(method_name);
  if (FindMethod(rb_class_of(receiver), name) == nullptr &&
      rb_obj_respond_to(receiver, name, 1) == 0) {
    RaiseNameError(rb_eNameError, receiver, name,
                   rb_sprintf("undefined method `%" PRIsVALUE "' for class `%" PRIsVALUE "'",
                              rb_id2str(name), rb_class_of(receiver)));
  }
  const VALUE object = Wrap<BoundMethod>(rb_cMethod);
  const Method* method = FindMethod(rb_class_of(receiver), name);
  Unwrap<BoundMethod>(object) =
      method != nullptr ? BoundMethod{receiver, name, *method, method->owner->self}
                        : BoundMethod{receiver, name, {.arity = -1}, rb_obj_class(receiver)};
  return object;
}

VALUE rb_obj_is_method(VALUE object) { return ToBoolean(IsWrapped<BoundMethod>(object)); }

VALUE rb_method_call(int argc, const VALUE* argv, VALUE method) {
  return rb_method_call_kw(argc, argv, method, RB_NO_KEYWORDS);
}

VALUE rb_method_call_kw(int argc, const VALUE* argv, VALUE method, int kw_splat) {
  return CallBound(method, MakeArguments(argc, argv, kw_splat, execution->frame->scope.block));
}

VALUE rb_method_call_with_block(int argc, const VALUE* argv, VALUE method, VALUE proc) {
  return rb_method_call_with_block_kw(argc, argv, method, proc, RB_NO_KEYWORDS);
}

VALUE rb_method_call_with_block_kw(int argc, const VALUE* argv, VALUE method, VALUE proc,
                                   int kw_splat) {
  return CallBound(method, MakeArguments(argc, argv, kw_splat, BlockOfProc(proc)));
}
