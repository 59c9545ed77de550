# Released bugs in which a reference goes stale. docs/corpus.md describes the keys.
statistics_global:
  buggy: system:enumerable-statistics-2.0.7
  unavailable: { ">= 3.4": it does not compile without NEWOBJ_OF }
  finding: { kind: unregistered-global, library: extension.so, target: "EnumerableStatistics::Histogram" }
mysql2_error_class:
  buggy: system:mysql2-0.5.3
  fixed: mysql2-0.5.4
  force: { use: compact }
  finding: { kind: unregistered-global, library: mysql2.so, target: "Mysql2::Error" }
oj_globals:
  buggy: oj-3.11.0
  fixed: oj-3.11.1
  force: { use: compact }
  finding: { kind: unregistered-global, library: oj.so, name: oj_parse_error_class }
  stops_in: oj_err_raise
bson_registry:
  buggy: bson-4.9.2
  fixed: bson-4.9.3
  force: { use: compact }
  finding: { kind: unregistered-global, library: bson_native.so, name: rb_bson_registry }
  stops_in: pvt_read_field
stackprof_metadata:
  ci: ["3.4", "4.0"]
  buggy: stackprof-0.2.14
  fixed: stackprof-0.2.15
  force: { use: collect }
  finding: { kind: unregistered-global, library: stackprof.so, name: _stackprof.metadata }
  stops_in: stackprof_results
redcarpet_self:
  buggy: system:redcarpet-3.5.1
  force: { use: compact }
  finding: { kind: unmarked-reference, library: redcarpet.so, target: "Loud|Redcarpet::Render::.*" }
  stops_in: rndr_emphasis
bigdecimal_obj:
  buggy: system:bigdecimal-3.1.1
  fixed: bigdecimal-3.2.3
  force: { use: compact }
  finding: { kind: unmarked-reference, library: bigdecimal.so, target: BigDecimal }
nio4r_monitor:
  ci: ["3.4", "4.0"]
  buggy: nio4r-2.5.2
  fixed: nio4r-2.5.3
  proven: [nio4r_monitor_unset]
  force: { use: compact }
  finding: { kind: unmarked-reference, library: nio4r_ext.so, name: NIO_Monitor.self }
  stops_in: ev_invoke_pending
liquid_c_body_self:
  buggy: system:liquid-c-4.1.0
  fixed: liquid-c-4.2.0
  force: { initialize: compact }
  finding: { kind: unmarked-reference, library: liquid_c.so, target: "Liquid::C::DocumentBody" }
ffi_struct_fields:
  buggy: ffi-1.12.1
  fixed: ffi-1.12.2
  force: { use: compact }
  finding: { kind: unmarked-reference, library: ffi_c.so, name: StructLayout.fieldSymbolTable }
  stops_in: struct_aset
yajl_parser_ctx:
  buggy: system:yajl-ruby-1.4.3
  force: { use: compact }
  finding: { kind: unmarked-reference, library: yajl.so, target: "Yajl::Parser" }
  stops_in: yajl_found_start_hash
sqlite3_function:
  buggy: system:sqlite3-1.4.2
  force: { use: compact }
  finding: { kind: unmarked-reference, library: sqlite3_native.so, target: Proc }
libxml_doc:
  buggy: system:libxml-ruby-3.2.4
  force: { use: compact }
  finding: { kind: unmarked-reference, library: libxml_ruby.so, target: "LibXML::XML::Document" }
nokogiri_node:
  buggy: nokogiri-1.13.6
  fixed: nokogiri-1.13.7
  force: { use: compact }
  finding: { kind: unmarked-reference, library: nokogiri.so, name: xmlNode._private }
ruby_prof_profile:
  buggy: ruby-prof-1.6.3
  fixed: ruby-prof-1.7.0
  force: { use: compact }
  finding: { kind: stale-after-move, library: ruby_prof.so, name: prof_method_t.profile }
  stops_in: prof_method_mark
objspace_trace:
  ci: ["3.4", "4.0"]
  harmless:
    ">= 3.4": { because: this Ruby's objspace gives the table its new keys, calls: rb_gc_pointer_to_heap_p }
  buggy: []
  force: { use: compact }
  finding: { kind: address-key, library: objspace.so, target: Object }

psych_emitter:
  buggy: []
  force: { use: compact }
  finding: { kind: unmarked-reference, library: psych.so, target: "Psych::Emitter" }
fiddle_closure:
  ci: ["3.4", "4.0"]
  buggy: []
  force: { use: compact }
  finding: { kind: unmarked-reference, library: fiddle.so, target: "Fiddle::Closure::BlockCaller" }
  stops_in: with_gvl_callback
nokogiri_push_parser:
  buggy: system:nokogiri-1.13.10
  force: { use: compact }
  finding: { kind: unmarked-reference, library: nokogiri.so, target: "Nokogiri::XML::SAX::PushParser" }
strscan_regex:
  buggy: strscan-1.0.3
  fixed: strscan-3.0.1
  force: { use: collect }
  finding: { kind: dangling-reference|unmarked-reference, library: strscan.so, name: strscanner.regex }
  stops_in: strscan_aref
msgpack_recursive_pack:
  extended: true
  buggy: msgpack-1.7.1
  fixed: msgpack-1.7.2
  force: { pack_box: collect }
  finding: { kind: dangling-reference|unmarked-reference, library: msgpack.so, name: msgpack_buffer_chunk_t.mapped_string }
  stops_in: msgpack_buffer_mark
pg_coder:
  extended: true
  buggy: pg-1.2.2
  fixed: pg-1.2.3
  force: { use: compact }
  finding: { kind: unmarked-reference, library: pg_ext.so, name: (t_)?pg_coder.coder_obj }
oj_class_cache:
  extended: true
  buggy: oj-3.13.11
  fixed: oj-3.13.12
  force: { use: compact }
  finding: { kind: unregistered-global|unmarked-reference, library: oj.so, target: Crate }
thrift_globals:
  extended: true
  buggy: thrift-0.14.0
  fixed: thrift-0.15.0
  force: { use: compact }
  finding: { kind: unregistered-global, library: thrift_native.so, name: thrift_bytes_module }
  stops_in: force_binary_encoding
sqlite3_busy_handler:
  extended: true
  buggy: sqlite3-1.7.1
  fixed: sqlite3-2.0.0
  force: { use: compact }
  finding: { kind: unmarked-reference, library: sqlite3_native.so, target: "SQLite3::Database" }
curb_easy_self:
  extended: true
  buggy: system:curb-1.0.5
  force: { use: compact }
  finding: { kind: unmarked-reference, library: curb_core.so, target: "Curl::Easy" }
oj_circular_cache:
  extended: true
  buggy: oj-3.13.12
  force: { reading: compact }
  missed: the table is a trie over the address's bits, so no word holds the address
  finding: { kind: address-key, library: oj.so, target: Crate }
ox_classes:
  extended: true
  buggy: ox-2.14.6
  fixed: ox-2.14.7
  force: { use: compact }
  finding: { kind: unregistered-global, library: ox.so, name: ox_element_clas }
  stops_in: add_element
debug_frame_info:
  extended: true
  unavailable: { ">= 3.4": "it misreads this Ruby's instruction sequences, and crashes without any collection" }
  buggy: debug-1.1.0
  fixed: debug-1.2.0
  force: { use: compact }
  finding: { kind: unregistered-global, library: debug.so, name: rb_cFrameInfo }
