// Struct. An instance is a record of its values and of its class's member names, both Arrays.

#include <cstdarg>

#include "shim/core/define.h"
#include "shim/encoding/encoding.h"
#include "shim/values/record.h"
#include "shim/values/values.h"

VALUE rb_cStruct;

namespace ghostheap::shim {
namespace {

enum StructField { kValues, kMembers };

// Without an "@", the variable is invisible to Ruby.
ID MembersVariable() { return rb_intern("__members__"); }

VALUE ValuesOf(VALUE self) { return Field(self, kValues); }

long FindMember(VALUE members, VALUE name) {
  for (long i = 0; i < RARRAY_LEN(members); ++i) {
    if (RARRAY_AREF(members, i) == name) return i;
  }
  return -1;
}

long PositionOf(VALUE self, VALUE key) {
  const long size = RARRAY_LEN(ValuesOf(self));
  if (SYMBOL_P(key) || RB_TYPE_P(key, T_STRING)) {
    const long found = FindMember(Field(self, kMembers), rb_to_symbol(key));
    if (found < 0)
      rb_name_error(rb_to_id(key), "no member '%s' in struct", rb_id2name(rb_to_id(key)));
    return found;
  }
  const long index = NUM2INT(key);
  if (index < -size || index >= size) {
    rb_raise(rb_eIndexError, "offset %ld too %s for struct(size:%ld)", index,
             index < 0 ? "small" : "large", size);
  }
  return index < 0 ? index + size : index;
}

VALUE ReadMember(VALUE self) { return rb_struct_getmember(self, rb_frame_this_func()); }

VALUE WriteMember(VALUE self, VALUE value) {
  const std::string_view setter = Bytes(rb_id2str(rb_frame_this_func()));
  const ID name = rb_intern3(setter.data(), static_cast<long>(setter.size()) - 1,
                             EncodingOf(rb_id2str(rb_frame_this_func())));
  return rb_struct_aset(self, ID2SYM(name), value);
}

void AddMember(VALUE members, VALUE name) {
  if (FindMember(members, name) >= 0) rb_raise(rb_eArgError, "duplicate member: %" PRIsVALUE, name);
  rb_ary_push(members, name);
}

VALUE CollectMembers(va_list names) {
  const VALUE members = rb_ary_new();
  while (const char* name = va_arg(names, const char*)) AddMember(members, ID2SYM(rb_intern(name)));
  return members;
}

VALUE AttachMembers(VALUE klass, VALUE members, rb_alloc_func_t allocate) {
  rb_ivar_set(klass, MembersVariable(), rb_obj_freeze(members));
  rb_define_alloc_func(klass, allocate != nullptr ? allocate : rb_struct_alloc_noinit);
  return klass;
}

VALUE SetUpStructClass(VALUE klass, VALUE members) {
  AttachMembers(klass, members, nullptr);
  DefineSingletonMethods(
      klass, {
                 {"new []", rb_class_new_instance_pass_kw},
                 {"members", [](VALUE self) { return rb_ary_dup(rb_struct_s_members(self)); }},
             });
  for (long i = 0; i < RARRAY_LEN(members); ++i) {
    const ID name = SYM2ID(RARRAY_AREF(members, i));
    rb_define_method_id(klass, name, FunctionCast<VALUE (*)(ANYARGS)>(ReadMember), 0);
    rb_define_method_id(klass, rb_id_attrset(name), FunctionCast<VALUE (*)(ANYARGS)>(WriteMember),
                        1);
  }
  return klass;
}

VALUE NewAnonymousClass(VALUE super) { return rb_funcall(rb_cClass, rb_intern("new"), 1, super); }

// A named struct class is a constant of its superclass.
VALUE NewStructClass(VALUE super, const char* name) {
  if (name == nullptr) return NewAnonymousClass(super);
  const ID id = rb_intern(name);
  if (rb_is_const_id(id) == 0) rb_name_error(id, "identifier %s needs to be constant", name);
  if (rb_const_defined_at(super, id) != 0) {
    rb_warn("redefining constant %" PRIsVALUE "::%s", super, name);
    rb_const_remove(super, id);
  }
  return rb_define_class_under(super, name, super);
}

VALUE DefineStruct(int argc, const VALUE* argv, VALUE super) {
  rb_check_arity(argc, 1, UNLIMITED_ARGUMENTS);
  VALUE name = SYMBOL_P(argv[0]) ? Qnil : argv[0];
  const VALUE members = rb_ary_new();
  for (int i = SYMBOL_P(argv[0]) ? 0 : 1; i < argc; ++i) AddMember(members, rb_to_symbol(argv[i]));
  const VALUE klass = NewStructClass(super, NIL_P(name) ? nullptr : StringValueCStr(name));
  return SetUpStructClass(klass, members);
}

VALUE InitializeStruct(int argc, const VALUE* argv, VALUE self) {
  rb_check_frozen(self);
  const long size = RARRAY_LEN(ValuesOf(self));
  if (argc > size) rb_raise(rb_eArgError, "struct size differs");
  for (long i = 0; i < size; ++i) rb_ary_store(ValuesOf(self), i, i < argc ? argv[i] : Qnil);
  return Qnil;
}

VALUE CopyStruct(VALUE self, VALUE original) {
  rb_obj_init_copy(self, original);
  rb_ary_replace(ValuesOf(self), ValuesOf(original));
  return self;
}

// Compares with the Array method of the same name.
VALUE CompareStructs(VALUE self, VALUE other) {
  if (!RB_TYPE_P(other, T_STRUCT) || rb_obj_class(self) != rb_obj_class(other)) return Qfalse;
  return rb_funcall(ValuesOf(self), rb_frame_this_func(), 1, ValuesOf(other));
}

VALUE DescribeStruct(VALUE self, VALUE, int recursive) {
  const VALUE path = rb_class_path(rb_obj_class(self));
  const bool named = !Bytes(path).starts_with('#');
  const VALUE text = rb_str_new_cstr("#<struct ");
  if (named || recursive != 0) rb_str_append(text, path);
  if (recursive != 0) return rb_str_cat_cstr(text, ":...>");
  for (long i = 0; i < RARRAY_LEN(ValuesOf(self)); ++i) {
    const VALUE name = RARRAY_AREF(Field(self, kMembers), i);
    const bool bare = rb_is_local_id(SYM2ID(name)) != 0 || rb_is_const_id(SYM2ID(name)) != 0;
    rb_str_catf(text, "%s%" PRIsVALUE "=%+" PRIsVALUE,
                i > 0   ? ", "
                : named ? " "
                        : "",
                bare ? name : rb_inspect(name), RARRAY_AREF(ValuesOf(self), i));
  }
  return rb_str_cat_cstr(text, ">");
}

VALUE StructToHash(VALUE self) {
  const VALUE hash = rb_hash_new();
  for (long i = 0; i < RARRAY_LEN(ValuesOf(self)); ++i) {
    rb_hash_aset(hash, RARRAY_AREF(Field(self, kMembers), i), RARRAY_AREF(ValuesOf(self), i));
  }
  return hash;
}

VALUE EachValue(VALUE self) {
  RETURN_ENUMERATOR(self, 0, nullptr);
  rb_ary_each(ValuesOf(self));
  return self;
}

VALUE EachMember(VALUE self) {
  RETURN_ENUMERATOR(self, 0, nullptr);
  for (long i = 0; i < RARRAY_LEN(ValuesOf(self)); ++i) {
    rb_yield(rb_assoc_new(RARRAY_AREF(Field(self, kMembers), i), RARRAY_AREF(ValuesOf(self), i)));
  }
  return self;
}

}  // namespace

void InitStruct() {
  rb_cStruct = rb_define_class("Struct", rb_cObject);
  rb_include_module(rb_cStruct, rb_mEnumerable);
  rb_undef_alloc_func(rb_cStruct);
  DefineSingletonMethods(rb_cStruct, {{"new", DefineStruct}});
  DefineMethods(
      rb_cStruct,
      {
          {"initialize", InitializeStruct},
          {"initialize_copy", CopyStruct},
          {"==", CompareStructs},
          {"eql?", CompareStructs},
          {"hash", [](VALUE self) { return rb_hash(ValuesOf(self)); }},
          {"inspect to_s",
           [](VALUE self) { return rb_exec_recursive(DescribeStruct, self, Qnil); }},
          {"to_a values deconstruct", [](VALUE self) { return rb_ary_dup(ValuesOf(self)); }},
          {"to_h", StructToHash},
          {"members", [](VALUE self) { return rb_ary_dup(rb_struct_members(self)); }},
          {"size length", rb_struct_size},
          {"[]", rb_struct_aref},
          {"[]=", rb_struct_aset},
          {"each", EachValue},
          {"each_pair", EachMember},
      });
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_struct_s_members(VALUE klass) {
  for (; RTEST(klass); klass = rb_class_superclass(klass)) {
    const VALUE members = rb_attr_get(klass, MembersVariable());
    if (!NIL_P(members)) return members;
  }
  rb_raise(rb_eTypeError, "uninitialized struct");
}

VALUE rb_struct_members(VALUE self) { return rb_struct_s_members(rb_obj_class(self)); }

VALUE rb_struct_alloc_noinit(VALUE klass) {
  const VALUE members = rb_struct_s_members(klass);
  return NewRecord(klass, T_STRUCT, rb_ary_resize(rb_ary_new(), RARRAY_LEN(members)), members);
}

VALUE rb_struct_alloc(VALUE klass, VALUE values) {
  const VALUE self = rb_class_new_instance(RARRAY_LENINT(values), RARRAY_CONST_PTR(values), klass);
  RB_GC_GUARD(values);
  return self;
}

VALUE rb_struct_initialize(VALUE self, VALUE values) {
  InitializeStruct(RARRAY_LENINT(values), RARRAY_CONST_PTR(values), self);
  RB_GC_GUARD(values);
  return Qnil;
}

VALUE rb_struct_new(VALUE klass, ...) {
  const int count = RARRAY_LENINT(rb_struct_s_members(klass));
  VALUE* values = ALLOCA_N(VALUE, static_cast<size_t>(count));
  va_list arguments;
  va_start(arguments, klass);
  for (int i = 0; i < count; ++i) values[i] = va_arg(arguments, VALUE);
  va_end(arguments);
  return rb_class_new_instance(count, values, klass);
}

VALUE rb_struct_define(const char* name, ...) {
  va_list names;
  va_start(names, name);
  const VALUE members = CollectMembers(names);
  va_end(names);
  return SetUpStructClass(NewStructClass(rb_cStruct, name), members);
}

VALUE rb_struct_define_under(VALUE outer, const char* name, ...) {
  va_list names;
  va_start(names, name);
  const VALUE members = CollectMembers(names);
  va_end(names);
  return SetUpStructClass(rb_define_class_under(outer, name, rb_cStruct), members);
}

VALUE rb_struct_define_without_accessor(const char* name, VALUE super, rb_alloc_func_t allocate,
                                        ...) {
  va_list names;
  va_start(names, allocate);
  const VALUE members = CollectMembers(names);
  va_end(names);
  return AttachMembers(name != nullptr ? rb_define_class(name, super) : NewAnonymousClass(super),
                       members, allocate);
}

VALUE rb_struct_define_without_accessor_under(VALUE outer, const char* name, VALUE super,
                                              rb_alloc_func_t allocate, ...) {
  va_list names;
  va_start(names, allocate);
  const VALUE members = CollectMembers(names);
  va_end(names);
  return AttachMembers(rb_define_class_under(outer, name, super), members, allocate);
}

// A Range has the type of a Struct, and extensions read its three fields as one.

VALUE rb_struct_size(VALUE self) {
  return IsRange(self) ? INT2FIX(3) : LONG2NUM(RARRAY_LEN(ValuesOf(self)));
}

VALUE rb_struct_aref(VALUE self, VALUE key) {
  if (IsRange(self))
    return rb_ary_entry(rb_ary_new_from_values(3, As<Record>(self)->fields), NUM2LONG(key));
  const long position = PositionOf(self, key);
  return RARRAY_AREF(ValuesOf(self), position);
}

VALUE rb_struct_aset(VALUE self, VALUE key, VALUE value) {
  if (IsRange(self)) rb_error_frozen_object(self);
  const long position = PositionOf(self, key);
  rb_check_frozen(self);
  rb_ary_store(ValuesOf(self), position, value);
  return value;
}

VALUE rb_struct_getmember(VALUE self, ID name) {
  const long position = FindMember(Field(self, kMembers), ID2SYM(name));
  if (position < 0) rb_name_error(name, "`%" PRIsVALUE "' is not a struct member", ID2SYM(name));
  return RARRAY_AREF(ValuesOf(self), position);
}
