// Included before each example.
#include <ruby.h>
#include <stdlib.h>
#include <string.h>

// Makes a C function callable from the script, under its own name.
#define DEFINE(function, arity) rb_define_global_function(#function, function, arity)

// Defines NAME_type. The other arguments initialise more of its members.
#define DATA_TYPE(name, ...)                  \
  static const rb_data_type_t name##_type = { \
      .wrap_struct_name = #name, .function.dfree = RUBY_TYPED_DEFAULT_FREE, __VA_ARGS__}

// Declares `variable`, which points to a new struct, and `variable_object`, which wraps it.
#define MAKE(name, variable) \
  name* variable;            \
  VALUE variable##_object = TypedData_Make_Struct(rb_cObject, name, &name##_type, variable)

#define UNWRAP(name, object) ((name*)rb_check_typeddata(object, &name##_type))
