parser:
  source: |
    {{block static VALUE cError}}
    static VALUE load_parser(VALUE main) {
      Init_parser();
      return Qnil;
    }
    static VALUE error_class(VALUE main) { return cError; }
    void Init_example(void) { DEFINE(load_parser, 0); DEFINE(error_class, 0); }
  script: |
    def prepare
      eval "module Parser; class Error < StandardError; end; end"
      load_parser
      nil
    end

    def use = error_class.equal?(Parser::Error)
  may_pass: &one_object a single object may stay in its slot, or be pinned by a stale word of the stack
  finding: { name: cError, fix: 'rb_gc_register_address\(&cError\)' }
  fixes:
    register:
      says: Register the variable once, before the first assignment
      edit: { 'cError = rb_path2class("Parser::Error");': "{{block rb_gc_register_address}}" }
    keep_for_good:
      row: the object is needed for good
      edit: { "/* defined in Ruby, so it can move */": "VALUE object = cError; {{rb_gc_register_mark_object(object)}};" }
    define_in_c:
      says: from `rb_define_class` and `rb_define_module` are pinned for good
      edit:
        'rb_path2class("Parser::Error")': 'rb_define_class_under(rb_define_module("Parser"), "Error", rb_eStandardError)'

latest:
  source: |
    static VALUE latest = Qnil;
    static VALUE remember(VALUE main, VALUE value) {
      latest = value;
      return Qnil;
    }
    static VALUE recall(VALUE main) { return latest; }
    void Init_example(void) { DEFINE(remember, 1); DEFINE(recall, 0); }
  script: |
    def prepare = 200.times { remember("value #{_1}") }
    def use = recall == "value 199"
  may_pass: *one_object
  finding: { name: latest }
  fixes:
    register:
      row: the variable is assigned again later
      edit: { "DEFINE(remember, 1);": "rb_gc_register_address(&latest); DEFINE(remember, 1);" }

per_thread:
  source: |
    static __thread VALUE latest = Qnil;
    static VALUE enter(VALUE main) { return Qnil; }
    static VALUE leave(VALUE main) { return Qtrue; }
    static VALUE remember(VALUE main, VALUE value) {
      latest = value;
      return Qnil;
    }
    static VALUE recall(VALUE main) { return latest; }
    void Init_example(void) { DEFINE(enter, 0); DEFINE(leave, 0); DEFINE(remember, 1); DEFINE(recall, 0); }
  script: |
    def prepare = nil
    def store = 200.times { remember("value #{_1}") }
    def check = recall == "value 199"
    def use = Thread.new { enter || (store && check && leave) }.value
  force: { check: compact }
  may_pass: *one_object
  finding: { name: latest, fix: rb_thread_local_aset }
  fixes:
    register:
      row: a thread-local variable
      edit:
        "enter(VALUE main) {": "enter(VALUE main) { rb_gc_register_address(&latest);"
        "leave(VALUE main) {": "leave(VALUE main) { rb_gc_unregister_address(&latest); latest = Qnil;"
    ruby_storage:
      row: a thread-local variable
      edit:
        "latest = value;": 'rb_thread_local_aset(rb_thread_current(), rb_intern("latest"), value);'
        "return latest;": 'return rb_thread_local_aref(rb_thread_current(), rb_intern("latest"));'

current:
  source: |
    static VALUE current = Qnil;
    static VALUE reset(VALUE unused) { return current = Qnil; }
    static VALUE with(VALUE main, VALUE value) {
      current = value;
      return rb_yield(Qnil);
    }
    static VALUE recall(VALUE main) { return current; }
    void Init_example(void) { DEFINE(with, 1); DEFINE(recall, 0); }
  script: |
    def prepare = 200.times { |i| catch { |tag| with("value #{i}") { throw tag, recall.size } } }
    def use = [nil, "value 199"].include?(recall)
  may_pass: *one_object
  finding: { name: current }
  fixes:
    reset:
      row: the variable is needed during one call only
      edit: { rb_yield(Qnil): "rb_ensure(rb_yield, Qnil, reset, Qnil)" }

without_debug_information:
  from: latest
  debug: false
  edit:
    "static VALUE latest = Qnil;": "struct { long count; VALUE latest; } state;"
    "latest = value;": state.latest = value;
    "return latest;": return state.latest;
  finding: { name: state, fix: this part of `state` }
  fixes:
    register:
      row: the variable is assigned again later
      edit: { "DEFINE(remember, 1);": "rb_gc_register_address(&state.latest); DEFINE(remember, 1);" }
