registry:
  source: |
    typedef struct { st_table* table; VALUE map; } registry;
    static void registry_mark(void* data) {
      st_table* table = ((registry*)data)->table;
      rb_gc_mark(((registry*)data)->map);
      /* keys */
    }
    DATA_TYPE(registry, .function.dmark = registry_mark);
    static VALUE make(VALUE main, VALUE object, VALUE info) {
      MAKE(registry, r);
      st_table* table;
      {{block st_init_numtable}}
      r->table = table;
      return r_object;
    }
    static VALUE fetch(VALUE main, VALUE owner, VALUE object) {
      registry* r = UNWRAP(registry, owner);
      st_data_t info;
      return st_lookup(r->table, object, &info) ? info : Qnil;
    }
    void Init_example(void) { DEFINE(make, 2); DEFINE(fetch, 2); }
  script: |
    def prepare
      $keys = Array.new(200) { Object.new }
      $registries = Array.new(200) { make($keys[_1], _1) }
    end

    def use = $registries.zip($keys).map { fetch(*_1) } == [*0...200]
  finding: { name: registry.table }
  fixes:
    pin:
      row: the table may keep its keys alive
      edit: { "/* keys */": "{{rb_mark_set(table)}};" }
    identity_hash:
      row: it can be a Ruby object
      edit:
        "{{block st_init_numtable}}": |
          r->map = rb_funcall(rb_hash_new(), rb_intern("{{compare_by_identity}}"), 0);
          rb_hash_aset(r->map, object, info);
        "r->table = table;": ""
        "st_lookup(r->table, object, &info) ? info : Qnil": rb_hash_aref(r->map, object)
    weak_map:
      row: it can be a Ruby object
      edit:
        "{{block st_init_numtable}}": |
          r->map = rb_class_new_instance(0, NULL, rb_path2class("{{ObjectSpace::WeakMap}}"));
          rb_funcall(r->map, rb_intern("[]="), 2, object, info);
        "r->table = table;": ""
        "st_lookup(r->table, object, &info) ? info : Qnil": 'rb_funcall(r->map, rb_intern("[]"), 1, object)'
    object_id:
      row: keys are weak
      edit:
        (st_data_t)object: NUM2ULL(rb_obj_id(object))
        "r->table, object": r->table, NUM2ULL(rb_obj_id(object))
    insert_again:
      row: keys should stay movable
      edit:
        "static void registry_mark": |-
          static int mark_key(st_data_t key, st_data_t info, st_data_t unused) {
            rb_gc_mark_movable(key);
            return ST_CONTINUE;
          }
          static int move_key(st_data_t key, st_data_t info, st_data_t table) {
            if (rb_gc_location(key) == key) return ST_CONTINUE;
            st_insert((st_table*)table, rb_gc_location(key), info);
            return ST_DELETE;
          }
          static void registry_compact(void* data) {
            st_table* table = ((registry*)data)->table;
            if (table) st_foreach(table, move_key, (st_data_t)table);
          }
          static void registry_mark
        "/* keys */": if (table) st_foreach(table, mark_key, 0);
        "= registry_mark": = registry_mark, .function.dcompact = registry_compact
