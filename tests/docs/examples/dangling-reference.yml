tree:
  source: |
    typedef struct { VALUE wrapper; long number; } tree_node;
    typedef struct { tree_node* root; VALUE wrappers; } tree;
    static VALUE cNode;
    static void node_free(void* data) {}
    static void node_mark(void* data);
    static const rb_data_type_t node_type = {"node", {node_mark, node_free}};
    static void tree_mark(void* data) {
      tree* t = data;
      rb_gc_mark(t->wrappers);
      /* nodes */
    }
    DATA_TYPE(tree, .function.dmark = tree_mark);
    {{block wrap_node}}
    static VALUE make(VALUE main, VALUE number) {
      MAKE(tree, t);
      t->root = ZALLOC(tree_node);
      t->root->number = NUM2LONG(number);
      return t_object;
    }
    static VALUE root(VALUE main, VALUE object) {
      tree* t = UNWRAP(tree, object);
      return wrap_node(t->root);
    }
    static VALUE number(VALUE main, VALUE node) {
      return LONG2NUM(((tree_node*)rb_check_typeddata(node, &node_type))->number);
    }
    void Init_example(void) {
      cNode = rb_define_class("Node", rb_cObject);
      rb_undef_alloc_func(cNode);
      DEFINE(make, 1); DEFINE(root, 1); DEFINE(number, 1);
    }
  script: |
    def prepare = $trees = Array.new(200) { make(_1) }.each { root(_1) }
    def use = $trees.map { number(root(_1)) } == [*0...200]
  finding: { name: tree_node.wrapper, fix: '(tree_mark|whatever owns).*WeakMap' }
  fixes:
    mark:
      says: Mark the wrapper from whatever owns the block
      edit: { "/* nodes */": "if (t->root) rb_gc_mark(t->root->wrapper);" }
    weak_map:
      says: keep it in an `ObjectSpace::WeakMap`
      edit:
        "return t_object;": |
          t->wrappers = rb_class_new_instance(0, NULL, rb_path2class("{{ObjectSpace::WeakMap}}"));
          return t_object;
        "return wrap_node(t->root);": |
          VALUE key = LONG2FIX(t->root->number);
          VALUE wrapper = rb_funcall(t->wrappers, rb_intern("[]"), 1, key);
          if (NIL_P(wrapper)) {
            wrapper = TypedData_Wrap_Struct(cNode, &node_type, t->root);
            rb_funcall(t->wrappers, rb_intern("[]="), 2, key, wrapper);
          }
          return wrapper;
