parser:
  source: |
    typedef struct { void* user_data; } xml_parser;
    static xml_parser* xml_parser_new(void* user_data) {
      xml_parser* handle = malloc(sizeof(xml_parser));
      handle->user_data = user_data;
      return handle;
    }
    typedef struct { VALUE self; xml_parser* handle; } parser;
    /* callbacks */
    DATA_TYPE(parser, .flags = 0);
    {{block parser_alloc}}
    static VALUE make(VALUE main) { return parser_alloc(rb_cObject); }
    static VALUE calls_back(VALUE main, VALUE object) {
      parser* p = UNWRAP(parser, object);
      VALUE receiver = (VALUE)p->handle->user_data;
      return receiver == object && p->self == object ? Qtrue : Qfalse;
    }
    void Init_example(void) { DEFINE(make, 0); DEFINE(calls_back, 1); }
  script: |
    def prepare = $parsers = Array.new(200) { make }
    def use = $parsers.all? { calls_back(_1) }
  finding: { name: parser.self, fix: 'rb_gc_mark\(ptr->self\) in a new dmark' }
  fixes:
    pin:
      says: Pin the object from the owner's `dmark`
      edit:
        "/* callbacks */": "{{block parser_mark}}"
        ".flags = 0": .function.dmark = parser_mark
    update_every_copy:
      row: the object should stay movable
      edit:
        "/* callbacks */": |
          static void parser_mark(void* data) { rb_gc_mark_movable(((parser*)data)->self); }
          static void parser_compact(void* data) {
            parser* p = data;
            p->self = rb_gc_location(p->self);
            if (p->handle) p->handle->user_data = (void*)p->self;
          }
        ".flags = 0": &movable .function.dmark = parser_mark, .function.dcompact = parser_compact
    give_the_struct:
      row: a library wants user data
      edit:
        "/* callbacks */": |
          static void parser_mark(void* data) { rb_gc_mark_movable(((parser*)data)->self); }
          static void parser_compact(void* data) {
            parser* p = data;
            p->self = rb_gc_location(p->self);
          }
        ".flags = 0": *movable
        (void*)self: p
        (VALUE)p->handle->user_data: ((parser*)p->handle->user_data)->self

declared_parser:
  from: parser
  since: "3.3"
  edit:
    "/* callbacks */": &list RUBY_REFERENCES(parser_references) = {RUBY_REF_EDGE(parser, self), RUBY_REF_END};
    ".flags = 0": &declared .function.dmark = RUBY_REFS_LIST_PTR(parser_references), .flags = RUBY_TYPED_DECL_MARKING
  finding: { fix: remove RUBY_TYPED_DECL_MARKING }
  fixes:
    write_a_dmark:
      row: a word in another block, such as a library's copy
      edit:
        *list : "{{block parser_mark}}"
        *declared : .function.dmark = parser_mark

pair:
  since: "3.3"
  source: |
    typedef struct { VALUE first, second; } pair;
    {{block pair_references}}
    DATA_TYPE(pair, .function.dmark = RUBY_REFS_LIST_PTR(pair_references), .flags = RUBY_TYPED_DECL_MARKING);
    static VALUE make(VALUE main, VALUE value) {
      MAKE(pair, p);
      p->first = rb_str_new_cstr("first");
      p->second = value;
      return p_object;
    }
    static VALUE fetch(VALUE main, VALUE object) { return UNWRAP(pair, object)->second; }
    void Init_example(void) { DEFINE(make, 1); DEFINE(fetch, 1); }
  script: &keeps_values |
    def prepare
      $values = Array.new(200) { "value #{_1}" }
      $owners = $values.map { make(_1) }
    end

    def use = $owners.zip($values).all? { |owner, value| fetch(owner).equal?(value) }
  finding: { name: pair.second, fix: '\AAdd RUBY_REF_EDGE\(type, second\) to' }
  fixes:
    list_it:
      row: a field of the wrapped struct
      edit: { "/* second is missing */": "{{RUBY_REF_EDGE(pair, second),}}" }

table:
  source: |
    typedef struct { st_table* entries; } cache;
    static void cache_mark(void* data) { /* entries */ }
    DATA_TYPE(cache, .function.dmark = cache_mark);
    static VALUE make(VALUE main, VALUE value) {
      MAKE(cache, c);
      c->entries = st_init_numtable();
      st_insert(c->entries, 1, value);
      return c_object;
    }
    static VALUE fetch(VALUE main, VALUE object) {
      st_data_t value;
      return st_lookup(UNWRAP(cache, object)->entries, 1, &value) ? value : Qnil;
    }
    void Init_example(void) { DEFINE(make, 1); DEFINE(fetch, 1); }
  script: *keeps_values
  finding: { name: cache.entries }
  fixes:
    mark_the_table:
      row: the values of an `st_table`
      edit: { "/* entries */": "rb_mark_tbl(((cache*)data)->entries);" }

global_list:
  source: |
    typedef struct entry { struct entry* next; VALUE value; } entry;
    static entry* entries;
    static void list_mark(void* data) {
      for (entry* e = *(entry**)data; e; e = e->next) rb_gc_mark(e->value);
    }
    static const rb_data_type_t list_type = {"list", {.dmark = list_mark}};
    static VALUE push(VALUE main, VALUE value) {
      entry* e = ALLOC(entry);
      *e = (entry){entries, value};
      entries = e;
      return Qnil;
    }
    static VALUE values(VALUE main) {
      VALUE all = rb_ary_new();
      for (entry* e = entries; e; e = e->next) rb_ary_unshift(all, e->value);
      return all;
    }
    void Init_example(void) { /* owner */ DEFINE(push, 1); DEFINE(values, 0); }
  script: |
    def prepare = $values = Array.new(200) { "value #{_1}" }.each { push(_1) }
    def use = values == $values
  finding: { name: entry.value, fix: rb_gc_register_mark_object }
  fixes:
    wrap_it:
      row: a block that only a global leads to
      edit: { "/* owner */": "rb_gc_register_mark_object(TypedData_Wrap_Struct(0, &list_type, &entries));" }

detached_block:
  source: |
    typedef struct { VALUE value; } frame;
    typedef struct { frame* current; frame* outer; } reader;
    static void reader_mark(void* data) {
      reader* r = data;
      if (r->current) rb_gc_mark(r->current->value);
      if (r->outer) rb_gc_mark(r->outer->value);
    }
    DATA_TYPE(reader, .function.dmark = reader_mark);
    static VALUE make(VALUE main, VALUE value) {
      MAKE(reader, r);
      r->current = ZALLOC(frame);
      r->current->value = value;
      return r_object;
    }
    static VALUE nest(VALUE main, VALUE object) {
      reader* r = UNWRAP(reader, object);
      frame* saved = r->current;
      r->current = NULL;
      rb_yield(Qnil);
      r->current = saved;
      r->outer = NULL;
      return saved->value;
    }
    void Init_example(void) { DEFINE(make, 1); DEFINE(nest, 1); }
  script: |
    def prepare = $readers = Array.new(50) { make("value #{_1}") }
    def innermost = true
    def descend(i, right = nil) = i == 50 ? innermost : nest($readers[i]) { right = descend(i + 1) } == "value #{i}" && right
    def use = descend(0)
  force: { innermost: compact }
  finding: { name: frame.value }
  fixes:
    keep_it_in_reach:
      row: a block taken out of the struct during a callback
      edit: { "r->current = NULL;": "r->outer = saved; r->current = NULL;" }

leftover:
  source: |
    typedef struct { VALUE io; } writer;
    DATA_TYPE(writer, .flags = 0);
    static VALUE make(VALUE main, VALUE io) {
      MAKE(writer, w);
      w->io = io;
      rb_str_cat_cstr(w->io, " written");
      return w_object;
    }
    static VALUE fetch(VALUE main, VALUE object) { return UNWRAP(writer, object)->io; }
    void Init_example(void) { DEFINE(make, 1); DEFINE(fetch, 1); }
  script: |
    def prepare = $writers = Array.new(200) { make("value #{_1}") }
    def use = $writers.each_with_index.all? { |writer, i| [nil, "value #{i} written"].include?(fetch(writer)) }
  finding: { name: writer.io }
  fixes:
    clear:
      row: a field that is not needed after the call
      edit: { "return w_object;": "w->io = {{Qnil}}; return w_object;" }
