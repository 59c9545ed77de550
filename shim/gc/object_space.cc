// ObjectSpace: object ids, finalizers and walking the heap.

#include "shim/core/control.h"
#include "shim/core/families.h"
#include "shim/core/frame.h"
#include "shim/core/memory.h"
#include "shim/gc/gc.h"

namespace ghostheap::shim {
namespace {

// Ids fall into the same classes as CRuby's: odd for small integers, 2 modulo 4 for immediate
// floats, 8 modulo 20 for nil and symbols, and multiples of 20 for false, true and the heap.
constexpr uint64_t kIdStep = 20;
constexpr uint64_t kSymbolIdOffset = 8;
constexpr uint64_t kIdsBeforeHeap = 1;

VALUE RubyIdOf(uint64_t heap_id) { return ULL2NUM((heap_id + kIdsBeforeHeap) * kIdStep); }

VALUE ObjectFromId(VALUE, VALUE number) {
  const auto id = static_cast<VALUE>(NUM2LL(number));
  if (FIXNUM_P(id) || FLONUM_P(id) || id == Qnil || id == Qtrue || id == Qfalse) return id;
  if (id % kIdStep == kSymbolIdOffset && rb_id2name(id / kIdStep) != nullptr) {
    return ID2SYM(id / kIdStep);
  }
  uint64_t last_id = 0;
  gh_gc_metric("last_object_id", &last_id);
  const uint64_t heap_id = id / kIdStep - kIdsBeforeHeap;
  if (id % kIdStep != 0 || heap_id > last_id) {
    rb_raise(rb_eRangeError, "\"%" PRIsVALUE "\" is not id value", number);
  }
  const VALUE object = gh_object_from_id(heap_id);
  if (object == GH_NULL) rb_raise(rb_eRangeError, "\"%" PRIsVALUE "\" is recycled object", number);
  return object;
}

void RunFinalizer(uint64_t heap_id, VALUE callable, void*) {
  const int state = Protect([&] { rb_funcall(callable, rb_intern("call"), 1, RubyIdOf(heap_id)); });
  if (state == kJumpRaise && !NIL_P(ruby_verbose)) ReportException(rb_errinfo());
  rb_set_errinfo(Qnil);
}

void CheckFinalizable(VALUE object) {
  if (!RB_FL_ABLE(object)) {
    rb_raise(rb_eArgError, "cannot define finalizer for %s", rb_obj_classname(object));
  }
  rb_check_frozen(object);
}

VALUE DefineFinalizer(int argc, const VALUE* argv, VALUE) {
  rb_check_arity(argc, 1, 2);
  return rb_define_finalizer(argv[0], argc == 2 ? argv[1] : rb_block_proc());
}

// A hidden Array of the objects that are a `module`. Callers may then collect or raise, which a
// heap walk does not allow.
VALUE InstancesOf(VALUE module) {
  rb_obj_is_kind_of(Qnil, module);
  struct Walk {
    VALUE module;
    VALUE found;
    int state;
  } walk = {module, rb_ary_tmp_new(0), kNoJump};
  gh_gc_each_object(
      [](VALUE object, void* context) {
        Walk& current = *static_cast<Walk*>(context);
        if (VisibleClassOf(object) == 0 || !RTEST(rb_obj_is_kind_of(object, current.module))) {
          return true;
        }
        current.state = Protect([&] { rb_ary_push(current.found, object); });
        return current.state == kNoJump;
      },
      &walk);
  if (walk.state != kNoJump) rb_jump_tag(walk.state);
  return walk.found;
}

VALUE EachObject(int argc, const VALUE* argv, VALUE self) {
  RETURN_ENUMERATOR(self, argc, argv);
  const VALUE module = rb_check_arity(argc, 0, 1) == 1 ? argv[0] : rb_cBasicObject;
  return LONG2NUM(RARRAY_LEN(rb_ary_each(InstancesOf(module))));
}

VALUE CountObjects(int argc, const VALUE* argv, VALUE) {
  const VALUE result = rb_check_arity(argc, 0, 1) == 1 ? argv[0] : rb_hash_new();
  if (!RB_TYPE_P(result, T_HASH)) rb_raise(rb_eTypeError, "non-hash given");
  size_t counts[T_MASK + 1] = {};
  gh_gc_each_object(
      [](VALUE object, void* context) {
        return ++static_cast<size_t*>(context)[rb_type(object)] != 0;
      },
      counts);
  const size_t total = rb_gc_stat(SymbolNamed("heap_available_slots"));
  size_t live = 0;
  for (const size_t count : counts) live += count;
  EachPair(result, [&](VALUE key, VALUE) { rb_hash_aset(result, key, INT2FIX(0)); });
  rb_hash_aset(result, SymbolNamed("TOTAL"), SIZET2NUM(total));
  rb_hash_aset(result, SymbolNamed("FREE"), SIZET2NUM(total - live));
  for (unsigned type = 0; type <= T_MASK; type++) {
    if (counts[type] != 0) rb_hash_aset(result, SymbolOfType(type), SIZET2NUM(counts[type]));
  }
  return result;
}

}  // namespace

void InitObjectSpace() {
  DefineMethods(rb_cBasicObject, {{"__id__", rb_obj_id}});
  DefineMethods(rb_mKernel, {{"object_id", rb_obj_id}});
  DefineModuleFunctions(
      rb_define_module("ObjectSpace"),
      {
          {"_id2ref", ObjectFromId},
          {"define_finalizer", DefineFinalizer},
          {"undefine_finalizer", [](VALUE, VALUE object) { return rb_undefine_finalizer(object); }},
          {"each_object", EachObject},
          {"count_objects", CountObjects},
          {"garbage_collect", StartCollection},
      });
  DefineMethods(rb_cClass, {{"subclasses", rb_class_subclasses}});
  InitWeakMap();
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_obj_id(VALUE object) {
  if (STATIC_SYM_P(object)) return ULL2NUM(SYM2ID(object) * kIdStep + kSymbolIdOffset);
  if (RB_SPECIAL_CONST_P(object)) return LL2NUM(static_cast<long long>(object));
  return RubyIdOf(gh_object_id(object));
}

VALUE rb_memory_id(VALUE object) { return rb_obj_id(object); }

VALUE rb_define_finalizer(VALUE object, VALUE callable) {
  CheckFinalizable(object);
  if (rb_obj_respond_to(callable, rb_intern("call"), 1) == 0) {
    rb_raise(rb_eArgError, "wrong type argument %s (should be callable)",
             rb_obj_classname(callable));
  }
  gh_define_finalizer(object, RunFinalizer, callable, nullptr);
  FlagsOf(object) |= FL_FINALIZE;
  return rb_obj_freeze(rb_assoc_new(INT2FIX(0), callable));
}

VALUE rb_undefine_finalizer(VALUE object) {
  rb_check_frozen(object);
  gh_undefine_finalizers(object);
  FlagsOf(object) &= ~VALUE{FL_FINALIZE};
  return object;
}

void rb_gc_copy_finalizer(VALUE copy, VALUE original) {
  if (RB_FL_TEST(original, FL_FINALIZE) == 0) return;
  gh_copy_finalizers(copy, original);
  FlagsOf(copy) |= FL_FINALIZE;
}

GH_RUBY_EXPORT size_t rb_obj_memsize_of(VALUE object) {
  return RB_SPECIAL_CONST_P(object) ? 0 : gh_object_memsize(object);
}

VALUE rb_class_subclasses(VALUE klass) {
  const VALUE classes = InstancesOf(rb_cClass);
  const VALUE subclasses = rb_ary_new();
  for (long i = 0; i < RARRAY_LEN(classes); i++) {
    const VALUE other = RARRAY_AREF(classes, i);
    if (!IsSingletonClass(other) && InfoOf(other)->superclass == klass)
      rb_ary_push(subclasses, other);
  }
  return subclasses;
}

// Slots differ in size, so each object that Ruby code could see is a range of its own.
GH_RUBY_EXPORT void rb_objspace_each_objects(int (*visit)(void* start, void* end, size_t stride,
                                                          void*),
                                             void* data) {
  const VALUE objects = InstancesOf(rb_cBasicObject);
  for (long i = 0; i < RARRAY_LEN(objects); i++) {
    VALUE object = RARRAY_AREF(objects, i);
    const size_t size = gh_object_slot_size(object);
    if (visit(As<char>(object), As<char>(object) + size, size, data) != 0) return;
    RB_GC_GUARD(object);
  }
}
