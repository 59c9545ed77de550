# Current gems, checked as their authors and users would. docs/corpus.md describes the keys.
project_bson:
  <<: &current
    extended: true
    unavailable: { "< 4.0": its gems are chosen for Ruby 4.0 }
  clean: bson-5.2.0
  swept: bson-5.2.0
  library: bson_native.so
  command: bundle exec rake spec
  proven: [bson_raise_text, json_shipped_temporary, psych_emitter]
project_cbor:
  <<: *current
  clean: cbor-0.5.10.3
  swept: cbor-0.5.10.3
  library: cbor.so
  command: bundle exec rake spec
project_libxml:
  <<: *current
  clean: libxml-ruby-6.0.0
  swept: libxml-ruby-6.0.0
  library: libxml_ruby.so
  command: bundle exec rake test "TESTOPTS=--seed=1 --exclude=test_schema_load_from_uri" # it needs the internet
  proven: [libxml_registry, libxml_reader_input, libxml_sax_handler, libxml_schema_doc]
project_rbtree:
  <<: *current
  ci: ["4.0"]
  clean: rbtree-0.4.7
  swept: rbtree-0.4.7
  library: rbtree.so
  command: bundle exec ruby test.rb
project_re2:
  <<: *current
  ci: ["4.0"]
  clean: re2-2.28.0
  swept: re2-2.28.0
  library: re2.so
  command: bundle exec rake spec

# Proofs of the errors in those suites.
bson_raise_text:
  <<: *current
  buggy: bson-5.2.0
  force: { use: stress }
  finding: { kind: missing-guard, library: bson_native.so, name: val_str, mentions: pvt_put_type_byte }
libxml_registry:
  <<: *current
  buggy: libxml-ruby-6.0.0
  script: libxml_doc
  force: { use: compact }
  finding: { kind: unmarked-reference, library: libxml_ruby.so, name: rxml_registry }
libxml_reader_input:
  <<: *current
  buggy: libxml-ruby-6.0.0
  script: libxml_reader_string
  force: { use: collect }
  finding: { kind: missing-guard, library: libxml_ruby.so, target: String, mentions: rxml_reader_string }
libxml_sax_handler:
  <<: *current
  buggy: libxml-ruby-6.0.0
  force: { read: compact }
  finding: { kind: unmarked-reference, library: libxml_ruby.so, name: xmlParserCtxt.userData }
libxml_schema_doc:
  <<: *current
  buggy: libxml-ruby-6.0.0
  force: { use: collect }
  finding: { kind: missing-guard, library: libxml_ruby.so, name: xmlSchema.doc }
json_shipped_temporary:
  <<: *current
  buggy: []
  script: json_state_temporary
  force: { to_s: collect }
  finding: { kind: missing-guard, library: generator.so, target: "JSON::Ext::Generator::State" }

mutant_rbtree:
  <<: *current
  ci: ["4.0"]
  buggy: rbtree-0.4.7
  fixed: rbtree-0.4.7
  delete: { file: rbtree.c, line: "rb_gc_mark(rbtree->cmp_proc);" }
  command: bundle exec ruby test.rb
  force: { use: collect }
  finding: { kind: dangling-reference|unmarked-reference, library: rbtree.so, name: rbtree_t.cmp_proc, origin: project }

precompiled_nokogiri:
  <<: *current
  ci: ["4.0"]
  clean: precompiled:nokogiri-1.19.7
  library: nokogiri.so
  script: ordinary_nokogiri_nodes
precompiled_sqlite3:
  <<: *current
  ci: ["4.0"]
  clean: precompiled:sqlite3-2.10.2
  library: sqlite3_native.so
precompiled_ffi:
  <<: *current
  ci: ["4.0"]
  clean: precompiled:ffi-1.17.4
  library: ffi_c.so
precompiled_commonmarker:
  <<: *current
  ci: ["4.0"]
  clean: precompiled:commonmarker-2.10.1
  swept: precompiled:commonmarker-2.10.1
  library: commonmarker.so
