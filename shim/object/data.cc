// Wrapped structs. The collector's gh_data is RData and RTypedData bit for bit, and it calls the
// extension's callbacks itself.

#include "shim/object/object.h"

namespace ghostheap::shim {
namespace {

static_assert(sizeof(gh_data) == sizeof(RTypedData) && sizeof(gh_data) == sizeof(RData));
static_assert(offsetof(gh_data_type, flags) == offsetof(rb_data_type_t, flags));
static_assert(+GH_TYPED_WB_PROTECTED == +RUBY_TYPED_WB_PROTECTED);

gh_layout_id data_layout;

// A loop that only wraps structs calls no method, so this is where its deferred frees run.
void PrepareToWrap(VALUE klass) {
  if (klass != 0) Check_Type(klass, T_CLASS);
  SafePoint();
}

VALUE AttachZeroedStruct(VALUE object, size_t size) {
  void* data = ruby_xcalloc(1, size);
  DATA_PTR(object) = data;
  return object;
}

}  // namespace

void InitData() {
  gh_layout layout = BuiltInLayout("DATA", T_DATA);
  layout.flags = GH_LAYOUT_WRAPS_DATA;
  data_layout = RegisterLayout(layout);
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_data_object_wrap(VALUE klass, void* data, RUBY_DATA_FUNC dmark, RUBY_DATA_FUNC dfree) {
  PrepareToWrap(klass);
  return gh_data_object_wrap(data_layout, T_DATA, klass, data, dmark, dfree);
}

VALUE rb_data_object_zalloc(VALUE klass, size_t size, RUBY_DATA_FUNC dmark, RUBY_DATA_FUNC dfree) {
  return AttachZeroedStruct(rb_data_object_wrap(klass, nullptr, dmark, dfree), size);
}

VALUE rb_data_typed_object_wrap(VALUE klass, void* data, const rb_data_type_t* type) {
  PrepareToWrap(klass);
  return gh_data_typed_object_wrap(data_layout, T_DATA, klass, data,
                                   reinterpret_cast<const gh_data_type*>(type));
}

VALUE rb_data_typed_object_zalloc(VALUE klass, size_t size, const rb_data_type_t* type) {
  return AttachZeroedStruct(rb_data_typed_object_wrap(klass, nullptr, type), size);
}

int rb_typeddata_inherited_p(const rb_data_type_t* child, const rb_data_type_t* parent) {
  while (child != nullptr && child != parent) child = child->parent;
  return child != nullptr;
}

int rb_typeddata_is_kind_of(VALUE object, const rb_data_type_t* type) {
  return RB_TYPE_P(object, T_DATA) && RTYPEDDATA_P(object) &&
         rb_typeddata_inherited_p(RTYPEDDATA_TYPE(object), type) != 0;
}

void* rb_check_typeddata(VALUE object, const rb_data_type_t* type) {
  if (rb_typeddata_is_kind_of(object, type) != 0) return DATA_PTR(object);
  const bool typed = RB_TYPE_P(object, T_DATA) && RTYPEDDATA_P(object);
  rb_raise(rb_eTypeError, "wrong argument type %s (expected %s)",
           typed ? RTYPEDDATA_TYPE(object)->wrap_struct_name : DescribeType(object),
           type->wrap_struct_name);
}
