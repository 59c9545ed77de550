note:
  source: |
    typedef struct { VALUE title, body; } note;
    {{block note_compact}}
    DATA_TYPE(note, .function.dmark = note_mark, .function.dcompact = note_compact);
    static VALUE make(VALUE main, VALUE title, VALUE body) {
      MAKE(note, n);
      n->title = title;
      n->body = body;
      return n_object;
    }
    static VALUE fetch(VALUE main, VALUE object) {
      note* n = UNWRAP(note, object);
      return rb_assoc_new(n->title, n->body);
    }
    void Init_example(void) { DEFINE(make, 2); DEFINE(fetch, 1); }
  script: |
    def prepare = $notes = Array.new(200) { make("title #{_1}", "body #{_1}") }
    def use = $notes.each_with_index.all? { |note, i| fetch(note) == ["title #{i}", "body #{i}"] }
  finding: { name: note.body, fix: 'ptr->body = rb_gc_location\(ptr->body\) to note_compact' }
  fixes:
    update:
      says: Add `n->body
      edit: { "/* body is missing */": "{{n->body = rb_gc_location(n->body);}}" }
    pin:
      says: or pin the object with `rb_gc_mark`
      edit: { rb_gc_mark_movable(n->body): rb_gc_mark(n->body) }
    declare:
      since: "3.3"
      says: can list its references in place of both callbacks
      edit:
        "{{block note_compact}}": ""
        "DATA_TYPE(note, .function.dmark = note_mark, .function.dcompact = note_compact);": "{{block note_references}}"

label:
  since: "3.3"
  source: |
    typedef struct { long size; } font;
    DATA_TYPE(font, .flags = RUBY_TYPED_FREE_IMMEDIATELY | RUBY_TYPED_EMBEDDABLE);
    typedef struct { VALUE font_object; font* font; } label;
    {{block label_compact}}
    DATA_TYPE(label, .function.dmark = label_mark, .function.dcompact = label_compact);
    static VALUE make(VALUE main, VALUE size) {
      MAKE(font, f);
      f->size = NUM2LONG(size);
      MAKE(label, l);
      l->font_object = f_object;
      l->font = f;
      return l_object;
    }
    static VALUE fetch(VALUE main, VALUE object) {
      label* l = UNWRAP(label, object);
      font* f = l->font;
      return LONG2NUM(f->size);
    }
    void Init_example(void) { DEFINE(make, 1); DEFINE(fetch, 1); }
  script: |
    def prepare = $labels = Array.new(200) { make(_1) }
    def use = $labels.map { fetch(_1) } == [*0...200]
  finding: { name: label.font, message: points into the struct, fix: RTYPEDDATA_GET_DATA.*label_compact }
  fixes:
    pin:
      row: the object may stay where it is
      edit: { rb_gc_mark_movable(l->font_object): "{{rb_gc_mark(l->font_object)}}" }
    refresh:
      row: it should stay movable
      edit: { "/* l->font still points into the old slot */": "{{l->font = RTYPEDDATA_GET_DATA(l->font_object);}}" }
    do_not_embed:
      row: the struct's address must last
      edit: { " | RUBY_TYPED_EMBEDDABLE": "" }

declared_label:
  from: label
  edit:
    # This dcompact would be right, but goes uncalled.
    "/* l->font still points into the old slot */": "{{l->font = RTYPEDDATA_GET_DATA(l->font_object);}}"
    "DATA_TYPE(label, .function.dmark = label_mark,": |
      RUBY_REFERENCES(label_references) = {RUBY_REF_EDGE(label, font_object), RUBY_REF_END};
      DATA_TYPE(label, .function.dmark = RUBY_REFS_LIST_PTR(label_references), .flags = RUBY_TYPED_DECL_MARKING,
  finding: { fix: \AKeep only the object's VALUE }
  fixes:
    unwrap_at_each_use:
      row: the owner marks declaratively
      edit:
        "l->font = f;": ""
        "font* f = l->font;": "font* f; TypedData_Get_Struct(l->font_object, font, &font_type, f);"

scanner:
  since: "3.3"
  source: |
    typedef struct { char* cursor; char text[16]; } scanner;
    DATA_TYPE(scanner, .flags = RUBY_TYPED_FREE_IMMEDIATELY | RUBY_TYPED_EMBEDDABLE);
    {{block scanner_rewind}}
    static VALUE make(VALUE main, VALUE byte) {
      MAKE(scanner, s);
      s->text[0] = NUM2CHR(byte);
      scanner_rewind(s);
      return s_object;
    }
    static VALUE fetch(VALUE main, VALUE object) { return CHR2FIX(scanner_next(UNWRAP(scanner, object))); }
    void Init_example(void) { DEFINE(make, 1); DEFINE(fetch, 1); }
  script: |
    def prepare = $scanners = Array.new(200) { make(_1) }
    def use = $scanners.map { fetch(_1) } == [*0...200]
  finding: { name: scanner.cursor, fix: offset.*RUBY_TYPED_EMBEDDABLE }
  fixes:
    offset:
      row: a struct points into itself
      edit:
        "char* cursor": size_t cursor
        "s->cursor = s->text": s->cursor = 0
        "*s->cursor++": s->text[s->cursor++]
    do_not_embed:
      row: the struct's address must last
      edit: { " | RUBY_TYPED_EMBEDDABLE": "" }
