queue:
  source: |
    typedef struct { VALUE value; } entry;
    typedef struct { entry* head; } queue;
    static void queue_mark(void* data);
    DATA_TYPE(queue, .function.dmark = queue_mark);
    {{block queue_alloc}}
    static VALUE make(VALUE main) { return queue_alloc(rb_cObject); }
    void Init_example(void) { DEFINE(make, 0); }
  script: |
    def prepare = $objects = Array.new(3) { make }
    def use = $objects.size == 3
  force: { prepare: stress, use: compact }
  finding: { function: queue_mark, fix: as soon as the struct is wrapped }
  fixes:
    initialise_first:
      row: &half_built "`dmark` crashes on a half-built struct"
      edit:
        "queue* q;": queue* q; entry* head = ZALLOC(entry);
        "q->head = ZALLOC(entry);": q->head = head;
    accept_zeroes:
      row: *half_built
      edit: { rb_gc_mark(q->head->value): if (q->head) rb_gc_mark(q->head->value) }

uninitialised:
  source: |
    typedef struct { VALUE name, cached; } record;
    static void record_mark(void* data) {
      record* r = data;
      rb_gc_mark(r->name);
      rb_gc_mark(r->cached);
    }
    DATA_TYPE(record, .function.dmark = record_mark);
    static VALUE make(VALUE main) {
      record* r = ALLOC(record);
      r->name = Qnil;
      VALUE object = TypedData_Wrap_Struct(rb_cObject, &record_type, r);
      r->name = rb_str_new_cstr("name");
      return object;
    }
    void Init_example(void) { DEFINE(make, 0); }
  script: &keeps_some |
    def prepare = $objects = Array.new(20) { make }
    def use = $objects.size == 20
  may_pass: malloc may return zeroes
  finding: { name: record.cached, fix: ZALLOC }
  fixes:
    zalloc:
      row: &uninitialised "`dmark` marks a field that was never initialised"
      edit: { ALLOC(record): ZALLOC(record) }
    make_struct:
      row: *uninitialised
      edit:
        "record* r = ALLOC(record);\n  r->name = Qnil;": record* r;
        "TypedData_Wrap_Struct(rb_cObject, ": "TypedData_Make_Struct(rb_cObject, record, "

counted_early:
  source: |
    typedef struct { long count; VALUE items[4]; } stack;
    static void stack_mark(void* data) {
      stack* s = data;
      for (long i = 0; i < s->count; i++) rb_gc_mark(s->items[i]);
    }
    DATA_TYPE(stack, .function.dmark = stack_mark);
    static VALUE make(VALUE main) {
      MAKE(stack, s);
      s->items[0] = (VALUE)s; /* the slots above the count are scratch space */
      const long top = s->count++;
      s->items[top] = rb_str_new_cstr("item");
      return s_object;
    }
    void Init_example(void) { DEFINE(make, 0); }
  script: *keeps_some
  force: { prepare: stress, use: compact }
  may_pass: marking a word that is no object may only corrupt memory
  finding: { fix: only after storing }
  fixes:
    count_afterwards:
      row: &no_object "`dmark` marks a word that is no object"
      edit: { "s->count++": s->count, "return s_object;": s->count++; return s_object; }
    clear:
      row: *no_object
      edit: { "const long top": "s->items[0] = Qnil; const long top" }

allocating_mark:
  source: |
    typedef struct { VALUE name; } record;
    static void record_mark(void* data) {
      record* r = data;
      if (!r->name) r->name = rb_str_new_cstr("unnamed");
      rb_gc_mark(r->name);
    }
    DATA_TYPE(record, .function.dmark = record_mark);
    static VALUE make(VALUE main) {
      MAKE(record, r);
      return r_object;
    }
    void Init_example(void) { DEFINE(make, 0); }
  script: *keeps_some
  finding: { function: record_mark, fix: \AMove that call to a method }
  fixes:
    allocate_in_a_method:
      row: "`dmark` or `dcompact` allocates an object or calls Ruby"
      edit:
        'if (!r->name) r->name = rb_str_new_cstr("unnamed");': ""
        "return r_object;": r->name = rb_str_new_cstr("unnamed"); return r_object;

allocating_free:
  source: |
    typedef struct { long number; } handle;
    static void handle_free(void* data) {
      rb_gv_set("$closed", rb_sprintf("handle %ld", ((handle*)data)->number));
      xfree(data);
    }
    static const rb_data_type_t handle_type = {"handle", {.dfree = handle_free}, .flags = RUBY_TYPED_FREE_IMMEDIATELY};
    static VALUE make(VALUE main) {
      MAKE(handle, h);
      return h_object;
    }
    void Init_example(void) { DEFINE(make, 0); }
  script: &drops_all |
    def prepare = 20.times { make }
    def use = true
  finding: { function: handle_free, fix: \ARemove RUBY_TYPED_FREE_IMMEDIATELY }
  fixes:
    defer:
      row: an immediate `dfree` does so
      edit: { RUBY_TYPED_FREE_IMMEDIATELY: "0" }

free_reads_object:
  source: |
    typedef struct { VALUE path; long length; } file;
    long total_length;
    static void file_mark(void* data) { rb_gc_mark(((file*)data)->path); }
    static void file_free(void* data) {
      file* f = data;
      total_length -= RSTRING_LEN(f->path);
      xfree(f);
    }
    static const rb_data_type_t file_type = {"file", {file_mark, file_free}};
    static VALUE make(VALUE main) {
      VALUE path = rb_str_new_cstr("/a/path");
      MAKE(file, f);
      f->path = path;
      total_length += f->length = RSTRING_LEN(path);
      return f_object;
    }
    void Init_example(void) { DEFINE(make, 0); }
  script: *drops_all
  may_pass: a freed slot can still be read
  finding: { function: file_free, fix: \ACopy what dfree needs }
  fixes:
    copy_beforehand:
      row: "`dfree` uses another Ruby object"
      edit: { RSTRING_LEN(f->path): f->length }

free_writes_struct:
  source: |
    typedef struct statement statement;
    typedef struct { long users; statement* open; } database;
    struct statement { VALUE owner; database* database; };
    static void database_free(void* data) { xfree(data); }
    static void statement_mark(void* data) { rb_gc_mark(((statement*)data)->owner); }
    static void statement_free(void* data) {
      statement* s = data;
      s->database->users--;
      xfree(s);
    }
    static const rb_data_type_t database_type = {"database", {.dfree = database_free}};
    static const rb_data_type_t statement_type = {"statement", {statement_mark, statement_free}};
    static VALUE make(VALUE main) {
      MAKE(database, d);
      MAKE(statement, s);
      s->owner = d_object;
      s->database = d;
      d->users = 2;
      return s_object;
    }
    void Init_example(void) { DEFINE(make, 0); }
  script: *drops_all
  may_pass: a write to freed memory may go unnoticed
  finding: { function: statement_free, fix: \ACount references }
  fixes:
    count_references:
      row: &other_struct "`dfree` uses another object's struct"
      edit:
        "{ xfree(data); }": "{ if (--((database*)data)->users == 0) xfree(data); }"
        "s->database->users--;": database_free(s->database);
    unlink:
      row: *other_struct
      edit:
        "{ xfree(data); }": "{ database* d = data; if (d->open) d->open->database = NULL; xfree(d); }"
        "s->database->users--;": if (s->database) s->database->open = NULL;
        "d->users = 2;": d->open = s;

free_shared_buffer:
  source: |
    typedef struct { char* bytes; } pattern;
    static void pattern_free(void* data) { xfree(((pattern*)data)->bytes); }
    static const rb_data_type_t pattern_type = {"pattern", {.dfree = pattern_free}};
    static VALUE make(VALUE main) {
      MAKE(pattern, original);
      MAKE(pattern, copy);
      original->bytes = ZALLOC_N(char, 16);
      *copy = *original;
      return rb_assoc_new(original_object, copy_object);
    }
    void Init_example(void) { DEFINE(make, 0); }
  script: |
    $stdout.sync = true
    def prepare = $objects = make
    def use = true
  finding: { function: pattern_free, message: two objects free one buffer, fix: initialize_copy }
  fixes:
    copy_the_buffer:
      row: two objects free one buffer
      edit: { "*copy = *original;": "copy->bytes = memcpy(ALLOC_N(char, 16), original->bytes, 16);" }

free_inside_allocation:
  source: |
    typedef struct { long value; } ticket;
    static long* returned;
    static void ticket_free(void* data) {
      if (returned) returned[0] = ((ticket*)data)->value;
      xfree(data);
    }
    static const rb_data_type_t ticket_type = {"ticket", {.dfree = ticket_free}, .flags = RUBY_TYPED_FREE_IMMEDIATELY};
    static VALUE make(VALUE main) {
      MAKE(ticket, t);
      return t_object;
    }
    static VALUE renew(VALUE main) {
      xfree(returned);
      returned = ALLOC_N(long, 1 << 23);
      return Qtrue;
    }
    void Init_example(void) { DEFINE(make, 0); DEFINE(renew, 0); }
  script: |
    def prepare = renew && ($tickets = Array.new(50) { make })
    def use = $tickets.fill(nil) && renew
  force: { use: stress }
  finding: { function: ticket_free, name: returned, fix: Allocate first }
  fixes:
    allocate_first:
      row: &inside_allocation "`dfree` runs inside the extension's own allocation, and meets a global that is unset"
      edit:
        "xfree(returned);": long* fresh = ALLOC_N(long, 1 << 23); xfree(returned);
        "returned = ALLOC_N(long, 1 << 23);": returned = fresh;
    clear_first:
      row: *inside_allocation
      edit: { "xfree(returned);": xfree(returned); returned = NULL; }
