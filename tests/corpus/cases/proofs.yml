# Proofs of the errors that `verify` gives on the suites and on ordinary use. docs/corpus.md describes the keys.
zlib_stream_self:
  buggy: []
  force: { use: compact }
  finding: { kind: unmarked-reference, library: zlib.so, target: "Zlib::(Inflate|Deflate|GzipReader|GzipWriter)" }
  stops_in: zstream_run_try
liquid_c_block_obj:
  buggy: liquid-c-4.2.0
  force: { fill: compact }
  finding: { kind: unmarked-reference, library: liquid_c.so, name: block_body_t.obj }
liquid_c_raw_class:
  buggy: liquid-c-4.2.0
  force: { use: compact }
  finding: { kind: unregistered-global, library: liquid_c.so, name: cLiquidRaw }
# Where SQLite has its lookaside pool on, these three blocks are pieces of one from sqlite3_open_v2.
sqlite3_collation:
  extended: true
  buggy: sqlite3-1.7.1
  force: { use: compact }
  finding: { kind: unmarked-reference, library: sqlite3_native.so, mentions: collation|from sqlite3_open_v2 }
sqlite3_aggregator:
  extended: true
  buggy: sqlite3-1.7.1
  force: { use: compact }
  finding: { kind: unmarked-reference, library: sqlite3_native.so, mentions: rb_sqlite3_define_aggregator2|from sqlite3_open_v2 }
sqlite3_aggregate_context:
  extended: true
  buggy: sqlite3-1.7.1
  force: { next_factor: compact }
  finding: { kind: unmarked-reference, library: sqlite3_native.so, mentions: sqlite3_aggregate_context|from sqlite3_open_v2 }
oj_uri_module:
  extended: true
  buggy: oj-3.13.12
  force: { use: compact }
  finding: { kind: unregistered-global, library: oj.so, name: 'uri_clas' }
oj_uri_http_class:
  extended: true
  buggy: oj-3.13.12
  force: { use: compact }
  finding: { kind: unregistered-global, library: oj.so, name: 'uri_http_clas' }
oj_uuid_class:
  extended: true
  buggy: oj-3.13.12
  force: { use: compact }
  finding: { kind: unregistered-global, library: oj.so, name: 'wab_uuid_clas' }
oj_custom_codes:
  extended: true
  buggy: oj-3.13.12
  force: { use: compact }
  finding: { kind: unregistered-global, library: oj.so, name: 'codes\[\].clas' }
oj_compat_codes:
  extended: true
  buggy: oj-3.13.12
  force: { use: compact }
  finding: { kind: unregistered-global, library: oj.so, name: 'oj_compat_codes\[\].clas' }
yajl_number_text:
  extended: true
  buggy: yajl-ruby-1.4.3
  force: { use: stress }
  finding: { kind: missing-guard, library: yajl.so, mentions: yajl_encode_part }
nio4r_monitor_unset:
  buggy: nio4r-2.5.3
  force: { use: stress }
  finding: { kind: unsafe-callback, library: nio4r_ext.so, name: NIO_Monitor.self }
oj_reader_to_s:
  extended: true
  buggy: oj-3.13.12
  force: { use: stress }
  finding: { kind: missing-guard, library: oj.so, mentions: oj_pi_sparse }
oj_doc_empty:
  extended: true
  buggy: oj-3.13.12
  force: { use: collect }
  finding: { kind: unsafe-callback, library: oj.so, mentions: mark_doc }
oj_odd_name:
  extended: true
  buggy: oj-3.13.12
  options: [--stress]
  force: { weight_in_grams: compact }
  finding: { kind: missing-guard, library: oj.so, target: String, mentions: dump_odd }
commonmarker_node:
  extended: true
  buggy: system:commonmarker-0.23.6
  unavailable: { ">= 4.0": its gemspec refuses this Ruby }
  force: { use: compact }
  finding: { kind: unmarked-reference, library: commonmarker.so, target: "CommonMarker::Node" }
hiredis_nested_reply:
  extended: true
  buggy: system:hiredis-0.6.3
  force: { use: compact }
  finding: { kind: unmarked-reference, library: hiredis_ext.so, target: Array }
msgpack_flush_string:
  extended: true
  buggy: system:msgpack-1.4.2
  options: [--stress]
  force: { write: compact }
  finding: { kind: missing-guard, library: msgpack.so, target: String }
nokogiri_stylesheet:
  extended: true
  buggy: system:nokogiri-1.13.10
  force: { use: compact }
  finding: { kind: unmarked-reference, library: nokogiri.so, target: "Nokogiri::XSLT::Stylesheet" }
rbs_classes:
  extended: true
  harmless:
    ">= 3.3": { because: this Ruby's rbs registers the classes, calls: rb_gc_register_mark_object }
  buggy: []
  force: { use: compact }
  finding: { kind: unregistered-global, library: rbs_extension.so, name: RBS_AST_Declarations_Class }
ripper_compile_option:
  extended: true
  harmless:
    ">= 3.3": { because: this Ruby's Ripper makes no Hash of its magic comments, never_calls: rb_ident_hash_new }
  buggy: []
  force: { on_comment: collect }
  finding: { kind: dangling-reference|unmarked-reference, library: ripper.so, owner: Reader }
json_shipped_state:
  extended: true
  unavailable: { "< 3.4": it needs the json of Ruby 3.4, ">= 4.0": it needs the json of Ruby 3.4 }
  buggy: []
  force: { change: age, use: minor }
  finding: { kind: missing-write-barrier, library: generator.so, owner: "JSON::Ext::Generator::State", method: _configure }
pg_connections:
  extended: true
  postgresql: true
  buggy: pg-1.6.3
  force: { use: compact }
  finding: { kind: unmarked-reference, library: pg_ext.so, target: "PG::Connection" }
ruby_prof_call_trees:
  extended: true
  buggy: ruby-prof-1.7.2
  force: { use: compact }
  finding: { kind: unmarked-reference, library: ruby_prof.so, name: prof_call_trees_t.object }
