setter:
  source: |
    typedef struct { VALUE field; st_table* table; } box;
    static void box_mark(void* data) {
      box* ptr = data;
      rb_gc_mark(ptr->field);
      rb_mark_tbl(ptr->table);
    }
    DATA_TYPE(box, .function.dmark = box_mark, .flags = RUBY_TYPED_WB_PROTECTED);
    static VALUE make(VALUE main) {
      MAKE(box, b);
      b->table = st_init_numtable();
      return b_object;
    }
    {{block box_set}}
    static VALUE store(VALUE main, VALUE self, VALUE value) { return box_set(self, value); }
    static VALUE fetch(VALUE main, VALUE self) {
      box* ptr = UNWRAP(box, self);
      st_data_t value;
      return ptr->table && st_lookup(ptr->table, 1, &value) ? value : ptr->field;
    }
    void Init_example(void) { DEFINE(make, 0); DEFINE(store, 2); DEFINE(fetch, 1); }
  script: |
    def fill = $boxes.each_with_index { |box, i| store(box, "value #{i}") }
    def prepare = ($boxes = Array.new(200) { make }) && fill
    def check = $boxes.each_with_index.all? { |box, i| fetch(box) == "value #{i}" }
    def check_again = check
    def use = check && check_again
  force: { fill: age, use: minor, check_again: compact }
  finding: { name: box.field, fix: 'RB_OBJ_WRITE\(owner, &ptr->field, value\)' }
  fixes:
    barrier:
      row: "`ptr->field = value`"
      edit: { "{{ptr->field = value}}": "{{RB_OBJ_WRITE(self, &ptr->field, value)}}" }
    unprotect:
      says: Removing `RUBY_TYPED_WB_PROTECTED` is also correct
      edit: { RUBY_TYPED_WB_PROTECTED: "0" }

table:
  from: setter
  edit: { "ptr->field = value;": "st_insert(ptr->table, 1, value); /* barrier */" }
  fixes:
    barrier:
      row: into an `st_table`, a C++ container or a library's memory
      edit: &announce { "/* barrier */": "{{RB_OBJ_WRITTEN(self, Qundef, value)}};" }

copy:
  from: setter
  edit:
    "ptr->field = value;": |
      MAKE(box, original);
      RB_OBJ_WRITE(original_object, &original->field, value);
      box* copy = ptr;
      st_free_table(copy->table);
      {{*copy = *original}};
      /* barrier */
      RB_GC_GUARD(original_object);
  fixes:
    barrier:
      row: "`*copy = *original`, as in `initialize_copy`"
      edit: *announce

new_struct:
  from: setter
  edit:
    "ptr->field = value;": |
      box* other = ZALLOC(box);
      other->field = value;
      {{DATA_PTR(self) = other}};
      /* barrier */
      st_free_table(ptr->table);
      xfree(ptr);
  fixes:
    barrier:
      row: "`DATA_PTR(self) = other`"
      edit: *announce
