/* An ordinary extension: a Label wraps a struct that refers to a String. */

#include <ruby.h>

struct label {
  VALUE text;
};

static void label_mark(void* data) { rb_gc_mark_movable(((struct label*)data)->text); }

static void label_compact(void* data) {
  struct label* label = data;
  label->text = rb_gc_location(label->text);
}

static const rb_data_type_t label_type = {
    .wrap_struct_name = "label",
    .function = {.dmark = label_mark, .dfree = RUBY_TYPED_DEFAULT_FREE, .dcompact = label_compact},
};

/* The bug that the example finds: the text may move, and nothing updates the struct. */
static const rb_data_type_t careless_label_type = {
    .wrap_struct_name = "careless label",
    .function = {.dmark = label_mark, .dfree = RUBY_TYPED_DEFAULT_FREE},
    .parent = &label_type,
};

static VALUE make_label(VALUE klass, const rb_data_type_t* type, VALUE name) {
  const VALUE text = rb_sprintf("<%" PRIsVALUE ">", StringValue(name));
  struct label* label;
  const VALUE self = TypedData_Make_Struct(klass, struct label, type, label);
  label->text = text;
  return self;
}

static VALUE label_new(VALUE klass, VALUE name) { return make_label(klass, &label_type, name); }

static VALUE label_careless(VALUE klass, VALUE name) {
  return make_label(klass, &careless_label_type, name);
}

static VALUE label_text(VALUE self) {
  struct label* label;
  TypedData_Get_Struct(self, struct label, &label_type, label);
  return label->text;
}

void Init_label(void) {
  const VALUE klass = rb_define_class("Label", rb_cObject);
  rb_undef_alloc_func(klass);
  rb_define_singleton_method(klass, "new", label_new, 1);
  rb_define_singleton_method(klass, "careless", label_careless, 1);
  rb_define_method(klass, "text", label_text, 0);
}
