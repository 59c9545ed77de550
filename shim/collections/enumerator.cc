// Enumerators: a call that is still to be given its block. There are no fibers, so no `next`.

#include "shim/collections/collections.h"
#include "shim/core/wrapped.h"

namespace ghostheap::shim {
namespace {

struct Enumerator {
  static constexpr char kName[] = "enumerator";

  VALUE receiver = Qnil;
  ID method = 0;
  VALUE arguments = Qnil;
  rb_enumerator_size_func* size = nullptr;
  int kw_splat = RB_NO_KEYWORDS;

  void Trace(Tracer trace) {
    trace(receiver);
    trace(arguments);
  }
};

VALUE RunEnumerator(VALUE self, rb_block_call_func_t block, VALUE data) {
  Enumerator call = Unwrap<Enumerator>(self);
  const VALUE result =
      rb_block_call_kw(call.receiver, call.method, RARRAY_LENINT(call.arguments),
                       RARRAY_CONST_PTR(call.arguments), block, data, call.kw_splat);
  GH_GC_GUARD(call);
  return result;
}

VALUE EnumerateWithIndex(int argc, const VALUE* argv, VALUE self) {
  GH_RETURN_ENUMERATOR(self, argc, argv);
  long index = rb_check_arity(argc, 0, 1) == 1 && !NIL_P(argv[0]) ? NUM2LONG(argv[0]) : 0;
  rb_block_call_func_t block = [](VALUE, VALUE next, int count, const VALUE* values, VALUE) {
    return rb_yield_values(2, rb_enum_values_pack(count, values), LONG2NUM((*As<long>(next))++));
  };
  return RunEnumerator(self, block, reinterpret_cast<VALUE>(&index));
}

VALUE EnumeratorSize(VALUE self) {
  const Enumerator& call = Unwrap<Enumerator>(self);
  return call.size != nullptr ? call.size(call.receiver, call.arguments, self) : Qnil;
}

VALUE InspectEnumerator(VALUE self) {
  const Enumerator call = Unwrap<Enumerator>(self);
  const VALUE text =
      rb_sprintf("#<Enumerator: %+" PRIsVALUE ":%s", call.receiver, rb_id2name(call.method));
  for (long i = 0; i < RARRAY_LEN(call.arguments); i++) {
    rb_str_catf(text, "%s%+" PRIsVALUE, i == 0 ? "(" : ", ", RARRAY_AREF(call.arguments, i));
  }
  return rb_str_cat_cstr(text, RARRAY_LEN(call.arguments) > 0 ? ")>" : ">");
}

VALUE ToEnumerator(int argc, const VALUE* argv, VALUE self) {
  if (argc == 0) return rb_enumeratorize(self, ID2SYM(rb_intern("each")), 0, nullptr);
  return rb_enumeratorize(self, argv[0], argc - 1, argv + 1);
}

VALUE SizeOfReceiver(VALUE receiver, VALUE, VALUE) {
  const VALUE size = rb_check_funcall(receiver, rb_intern("size"), 0, nullptr);
  return size != Qundef ? size : Qnil;
}

}  // namespace

VALUE EnumeratorOfThisMethod(VALUE receiver, int argc, const VALUE* argv) {
  return rb_enumeratorize_with_size(receiver, ID2SYM(rb_frame_this_func()), argc, argv,
                                    argc == 0 ? SizeOfReceiver : nullptr);
}

void InitEnumerator() {
  rb_include_module(rb_cEnumerator, rb_mEnumerable);
  rb_undef_alloc_func(rb_cEnumerator);
  DefineMethods(rb_mKernel, {{"to_enum enum_for", ToEnumerator}});
  DefineMethods(rb_cEnumerator,
                {
                    {"each",
                     [](VALUE self) {
                       return rb_block_given_p() != 0 ? RunEnumerator(self, nullptr, Qnil) : self;
                     }},
                    {"with_index each_with_index", EnumerateWithIndex},
                    {"size", EnumeratorSize},
                    {"inspect", InspectEnumerator},
                });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_enumeratorize_with_size_kw(VALUE receiver, VALUE method, int argc, const VALUE* argv,
                                    rb_enumerator_size_func* size, int kw_splat) {
  const Enumerator call = {receiver, rb_to_id(method), rb_ary_new_from_values(argc, argv), size,
                           kw_splat};
  const VALUE enumerator = Wrap<Enumerator>(rb_cEnumerator);
  Unwrap<Enumerator>(enumerator) = call;
  return enumerator;
}

VALUE rb_enumeratorize_with_size(VALUE receiver, VALUE method, int argc, const VALUE* argv,
                                 rb_enumerator_size_func* size) {
  return rb_enumeratorize_with_size_kw(receiver, method, argc, argv, size, rb_keyword_given_p());
}

VALUE rb_enumeratorize(VALUE receiver, VALUE method, int argc, const VALUE* argv) {
  return rb_enumeratorize_with_size(receiver, method, argc, argv, nullptr);
}
