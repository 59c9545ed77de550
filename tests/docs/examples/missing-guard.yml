copy:
  source: |
    static ID id_to_s;
    static VALUE convert(VALUE main, VALUE object) {
      const size_t length = 1000;
      {{block RSTRING_PTR(text)}}
      /* guard */
      VALUE result = rb_str_new(copy, length);
      xfree(copy);
      return result;
    }
    void Init_example(void) { id_to_s = rb_intern("to_s"); DEFINE(convert, 1); }
  script: |
    class Text
      def to_s = "a" * 1000
    end

    def prepare = nil
    def check = convert(Text.new) == "a" * 1000
    def use = check
  force: { use: compact, check: stress }
  may_pass: a copy of the VALUE that is left on the stack may keep the String alive
  finding: { fix: RB_GC_GUARD }
  fixes:
    guard:
      row: a pointer used within the call
      edit: &guard { "/* guard */": "{{RB_GC_GUARD(text)}};" }

new_string:
  from: copy
  source: |
    static VALUE convert(VALUE main, VALUE object) {
      VALUE text = rb_funcall(object, rb_intern("to_s"), 0);
      VALUE result = rb_str_new(RSTRING_PTR(text), 1000);
      /* guard */
      return result;
    }
    void Init_example(void) { DEFINE(convert, 1); }
  fixes:
    guard:
      row: &passed a pointer passed to `rb_str_new`, `rb_str_cat` or `rb_raise`
      edit: *guard

message:
  from: copy
  source: |
    static VALUE refuse(VALUE main, VALUE object) {
      VALUE text = rb_funcall(object, rb_intern("to_s"), 0);
      rb_raise(rb_eArgError, "%s", RSTRING_PTR(text));
    }
    static VALUE message_of(VALUE unused, VALUE error) { return rb_funcall(error, rb_intern("message"), 0); }
    static VALUE try(VALUE object) { return rb_funcall(Qnil, rb_intern("refuse"), 1, object); }
    static VALUE convert(VALUE main, VALUE object) { return rb_rescue(try, object, message_of, Qnil); }
    void Init_example(void) { DEFINE(refuse, 1); DEFINE(convert, 1); }
  fixes:
    format_the_value:
      row: *passed
      edit: { '"%s", RSTRING_PTR(text)': '"%" {{PRIsVALUE}}, text' }

kept_bytes:
  source: |
    typedef struct { const char* bytes; VALUE owner; } reader;
    static void reader_mark(void* data) { rb_gc_mark(((reader*)data)->owner); }
    DATA_TYPE(reader, .function.dmark = reader_mark);
    static VALUE make(VALUE main, VALUE text) {
      MAKE(reader, r);
      r->bytes = RSTRING_PTR(text);
      return r_object;
    }
    static VALUE fetch(VALUE main, VALUE object) { return CHR2FIX(UNWRAP(reader, object)->bytes[0]); }
    void Init_example(void) { DEFINE(make, 1); DEFINE(fetch, 1); }
  script: |
    def prepare = $readers = Array.new(200) { make(_1.chr * 1000) }
    def use = $readers.map { fetch(_1) } == [*0...200]
  finding: { name: reader.bytes, fix: rb_gc_mark }
  fixes:
    copy:
      row: &kept a pointer kept in a struct, a global or a library
      edit: { RSTRING_PTR(text): "memcpy(malloc(1000), RSTRING_PTR(text), 1000)" }
    pin:
      row: *kept
      edit: { "return r_object;": "r->owner = text; return r_object;" }

kept_struct:
  source: |
    typedef struct { long number; } document;
    DATA_TYPE(document, .flags = RUBY_TYPED_FREE_IMMEDIATELY);
    typedef struct { document* document; VALUE owner; } cursor;
    static void cursor_mark(void* data) { rb_gc_mark(((cursor*)data)->owner); }
    DATA_TYPE(cursor, .function.dmark = cursor_mark);
    static VALUE parse(VALUE main, VALUE number) {
      MAKE(document, d);
      d->number = NUM2LONG(number);
      return d_object;
    }
    static VALUE make(VALUE main, VALUE parsed) {
      MAKE(cursor, c);
      c->document = UNWRAP(document, parsed);
      return c_object;
    }
    static VALUE fetch(VALUE main, VALUE object) { return LONG2NUM(UNWRAP(cursor, object)->document->number); }
    void Init_example(void) { DEFINE(parse, 1); DEFINE(make, 1); DEFINE(fetch, 1); }
  script: |
    def prepare = $cursors = Array.new(200) { make(parse(_1)) }
    def use = $cursors.map { fetch(_1) } == [*0...200]
  finding: { name: cursor.document }
  fixes:
    pin:
      row: a pointer to another object's struct
      edit: { "return c_object;": "c->owner = parsed; return c_object;" }

buffer:
  source: |
    static VALUE numbers(VALUE main, VALUE size) {
      const long count = NUM2LONG(size);
      VALUE* items = ALLOC_N(VALUE, count);
      for (long i = 0; i < count; i++) items[i] = rb_yield(LONG2NUM(i));
      VALUE result = rb_ary_new_from_values(count, items);
      xfree(items);
      return result;
    }
    void Init_example(void) { DEFINE(numbers, 1); }
  script: |
    def prepare = nil
    def last = "199"
    def use = numbers(200) { _1 == 199 ? last : _1.to_s } == Array.new(200, &:to_s)
  force: { last: compact }
  finding: { name: items, fix: ALLOCV_N }
  fixes:
    scanned_buffer:
      row: &buffer "`VALUE`s in a block from `malloc` or `ALLOC_N`"
      edit:
        "VALUE* items = ALLOC_N(VALUE, count);": VALUE holder, *items = ALLOCV_N(VALUE, holder, count);
        xfree(items): ALLOCV_END(holder)
    array:
      row: *buffer
      edit:
        "VALUE* items = ALLOC_N(VALUE, count);": VALUE items = rb_ary_new();
        "items[i] = rb_yield(LONG2NUM(i))": rb_ary_push(items, rb_yield(LONG2NUM(i)))
        "(count, items)": (count, RARRAY_CONST_PTR(items))
        xfree(items): RB_GC_GUARD(items)

slice:
  source: |
    typedef struct { VALUE string; const char* start; } slice;
    static void slice_mark(void* data) { rb_gc_mark_movable(((slice*)data)->string); }
    static void slice_compact(void* data) {
      slice* s = data;
      s->string = rb_gc_location(s->string);
    }
    DATA_TYPE(slice, .function.dmark = slice_mark, .function.dcompact = slice_compact);
    static VALUE make(VALUE main, VALUE string) {
      MAKE(slice, s);
      s->string = string;
      s->start = RSTRING_PTR(string) + 2;
      return s_object;
    }
    static VALUE fetch(VALUE main, VALUE object) {
      slice* s = UNWRAP(slice, object);
      return CHR2FIX(*s->start);
    }
    void Init_example(void) { DEFINE(make, 1); DEFINE(fetch, 1); }
  script: |
    def prepare = $slices = Array.new(200) { make([0, 0, _1].pack("C*")) }
    def use = $slices.map { fetch(_1) } == [*0...200]
  finding: { name: slice.start, message: points into the contents, fix: RSTRING_PTR }
  fixes:
    offset:
      says: keep an offset and call `RSTRING_PTR`
      edit:
        "const char* start": long start
        "RSTRING_PTR(string) + 2": "2"
        "*s->start": RSTRING_PTR(s->string)[s->start]
    pin: &pin_contents
      says: or pin it with `rb_gc_mark`
      edit: { rb_gc_mark_movable: rb_gc_mark }
    refresh:
      says: A `dcompact` that sets the pointer again
      edit: { "rb_gc_location(s->string);": "rb_gc_location(s->string); s->start = RSTRING_PTR(s->string) + 2;" }

array_slice:
  from: slice
  edit:
    "const char* start": const VALUE* start
    "RSTRING_PTR(string) + 2": RARRAY_CONST_PTR(string) + 2
    "CHR2FIX(*s->start)": "*s->start"
  script: |
    def prepare = $slices = Array.new(200) { make([0, 0, _1]) }
    def use = $slices.map { fetch(_1) } == [*0...200]
  finding: { name: slice.start, fix: RARRAY_CONST_PTR }
  fixes:
    offset:
      says: or `RARRAY_CONST_PTR` at each use
      edit:
        "const VALUE* start": long start
        "RARRAY_CONST_PTR(string) + 2": "2"
        "*s->start": RARRAY_CONST_PTR(s->string)[s->start]
    pin: *pin_contents
