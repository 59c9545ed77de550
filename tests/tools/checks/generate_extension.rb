# frozen_string_literal: true

# generate_extension.rb SEED
#
# Writes a correct extension to the working directory, builds it as generated.so, and writes
# program.rb, which uses it. What the program prints does not depend on when the collector runs.

require "rbconfig"

srand(Integer(ARGV.fetch(0)))

CLASSES = 3
METHODS = 8
CALLS = 400

def size = [1, 3, 40, 500, 3000, 7500].sample

# Each statement leaves the struct `s` in order. It may add to `sum`, and use the String `text` and
# the object `other`, which is of the same class.
STATEMENTS = {
  allocate: lambda {
    length = size
    allocation = ["malloc(#{length} * sizeof(long))", "calloc(#{length}, sizeof(long))"].sample
    "drop_node(s); { void* volatile gap = malloc(#{size * 4}); s->node = #{allocation}; " \
      "free(gap); } fill(s, 0, #{length}, #{rand(100)});"
  },
  reallocate: lambda {
    length = size
    "detach(s); s->node = realloc(s->node, #{length} * sizeof(long)); " \
      "fill(s, s->length, #{length}, #{rand(100)});"
  },
  free: -> { "drop_node(s);" },
  update: -> { "if (s->length) sum += s->node[0]++ + s->node[s->length - 1];" },
  lend: lambda {
    "if (s->node && !s->view) RB_OBJ_WRITE(self, &s->view, " \
      "TypedData_Wrap_Struct(rb_cObject, &view_type, s->node));"
  },
  update_view: -> { "if (s->view) sum += ++*(long*)rb_check_typeddata(s->view, &view_type);" },
  keep_text: lambda {
    "RB_OBJ_WRITE(self, &s->text, rb_str_new_frozen(text)); " \
      "s->cursor = s->start = RSTRING_PTR(s->text);"
  },
  read_text: -> { "if (s->text && s->cursor < RSTRING_END(s->text)) sum += *s->cursor++;" },
  drop_text: -> { "s->text = 0;" },
  offset: -> { "sum += s->cursor - s->start;" },
  keep_peer: -> { "RB_OBJ_WRITE(self, &s->peer_object, other); s->peer = DATA_PTR(other);" },
  use_peer: -> { "if (s->peer_object) sum += ++s->peer->uses + (s->peer == DATA_PTR(other));" },
  drop_peer: -> { "s->peer_object = 0;" },
  select: -> { "selected = DATA_PTR(other);" },
  use_selected: -> { "if (selected) selected->selections++;" },
  call_back: -> { "sum += NUM2LONG(rb_yield(LONG2NUM(sum)));" },
  rescue: -> { "{ int state; rb_protect(fail, text, &state); rb_set_errinfo(Qnil); }" },
  temporary: lambda {
    "{ VALUE copy = rb_str_times(text, INT2FIX(#{rand(1..40)})); " \
      "const char* bytes = RSTRING_PTR(copy); rb_yield(Qnil); sum += bytes[0]; RB_GC_GUARD(copy); }"
  },
  buffer: lambda {
    length = [2, 200].sample
    "{ VALUE holder; VALUE* items = ALLOCV_N(VALUE, holder, #{length}); " \
      "for (int i = 0; i < #{length}; i++) items[i] = rb_str_dup(text); " \
      "sum += RARRAY_LEN(rb_ary_new_from_values(#{length}, items)); ALLOCV_END(holder); }"
  },
  unlock: lambda {
    "sum += (long)rb_thread_call_without_gvl(measure, StringValueCStr(text), NULL, NULL); " \
      "RB_GC_GUARD(text);"
  }
}.freeze

PRELUDE = <<~C
  #include <ruby.h>
  #include <ruby/thread.h>

  typedef struct State {
    long* node;
    long length;
    VALUE view;
    VALUE text;
    const char* start;
    const char* cursor;
    VALUE peer_object;
    struct State* peer;
    long uses;
    long selections;
  } State;

  static State* selected;

  static void keep(void* node) {}
  static const rb_data_type_t view_type = {"view", {0, keep}};

  static void detach(State* s) {
    if (s->view) DATA_PTR(s->view) = NULL;
    s->view = 0;
  }

  static void drop_node(State* s) {
    detach(s);
    free(s->node);
    s->node = NULL;
    s->length = 0;
  }

  static void fill(State* s, long from, long length, long value) {
    for (long i = from; i < length; i++) s->node[i] = value;
    s->length = length;
  }

  static VALUE fail(VALUE text) { rb_raise(rb_eArgError, "%" PRIsVALUE, text); }
  static void* measure(void* bytes) { return (void*)strlen(bytes); }

  static void mark(void* data) {
    State* s = data;
    rb_gc_mark(s->text);
    rb_gc_mark_movable(s->view);
    rb_gc_mark_movable(s->peer_object);
  }

  static void compact(void* data) {
    State* s = data;
    s->view = rb_gc_location(s->view);
    s->peer_object = rb_gc_location(s->peer_object);
  }

  static void release(void* data) {
    State* s = data;
    if (selected == s) selected = NULL;
    free(s->node);
    xfree(s);
  }
C

def method_source(klass, method)
  <<~C
    static VALUE method_#{klass}_#{method}(VALUE self, VALUE text, VALUE other) {
      State* s = #{['DATA_PTR(self)', "rb_check_typeddata(self, &type_#{klass})"].sample};
      long sum = 0;
      #{Array.new(rand(1..5)) { STATEMENTS.values.sample.call }.join("\n  ")}
      RB_GC_GUARD(self);
      return LONG2NUM(sum);
    }
  C
end

def class_source(klass)
  flags = %w[RUBY_TYPED_FREE_IMMEDIATELY RUBY_TYPED_WB_PROTECTED].select { rand(2).zero? }
  <<~C
    static const rb_data_type_t type_#{klass} = {
        "state #{klass}", {mark, release, 0, compact}, .flags = #{[0, *flags].join(' | ')}};

    static VALUE allocate_#{klass}(VALUE klass) {
      return rb_data_typed_object_zalloc(klass, sizeof(State), &type_#{klass});
    }

    #{Array.new(METHODS) { method_source(klass, _1) }.join("\n")}
  C
end

def definitions(klass)
  ["klass = rb_define_class(\"C#{klass}\", rb_cObject);",
   "rb_define_alloc_func(klass, allocate_#{klass});",
   *Array.new(METHODS) { "rb_define_method(klass, \"m#{_1}\", method_#{klass}_#{_1}, 2);" }]
end

def call(depth = 0)
  klass = rand(CLASSES)
  object = -> { rand(4).zero? ? "C#{klass}.new" : "$objects[#{klass}][#{rand(3)}]" }
  block = depth < 2 && rand(4).zero? ? "#{call(depth + 1)} % 7" : rand(9)
  "#{object.call}.m#{rand(METHODS)}('#{[*'a'..'z'].sample}' * #{size}, #{object.call}) { #{block} }"
end

def step
  return "GC.start" if rand(60).zero?
  return "$objects[#{klass = rand(CLASSES)}][#{rand(3)}] = C#{klass}.new" if rand(20).zero?

  "p(#{call})"
end

File.write("generated.c", <<~C)
  #{PRELUDE}
  #{Array.new(CLASSES) { class_source(_1) }.join}
  void Init_generated(void) {
    VALUE klass;
    #{Array.new(CLASSES) { definitions(_1) }.join("\n  ")}
  }
C
File.write("program.rb", <<~RUBY)
  require "./generated"
  $objects = Array.new(#{CLASSES}) { |i| Array.new(3) { Object.const_get("C\#{i}").new } }
  #{Array.new(CALLS) { step }.join("\n")}
RUBY
headers = RbConfig::CONFIG.values_at("rubyhdrdir", "rubyarchhdrdir").map { "-I#{_1}" }
exec("cc", %w[-O1 -O2].sample, "-g", "-shared", "-fPIC", *headers, "generated.c", "-o", "generated.so")
