# Released bugs in which a reference goes stale. docs/corpus.md describes the keys.
statistics_global:
  buggy: system:enumerable-statistics-2.0.7
  finding: { kind: unregistered-global, library: extension.so, target: "EnumerableStatistics::Histogram" }
mysql2_error_class:
  buggy: system:mysql2-0.5.3
  fixed: mysql2-0.5.4
  finding: { kind: unregistered-global, library: mysql2.so, target: "Mysql2::Error" }
oj_globals:
  buggy: oj-3.11.0
  fixed: oj-3.11.1
  finding: { kind: unregistered-global, library: oj.so, name: oj_parse_error_class }
bson_registry:
  buggy: bson-4.9.2
  fixed: bson-4.9.3
  finding: { kind: unregistered-global, library: bson_native.so, name: rb_bson_registry }
stackprof_metadata:
  buggy: stackprof-0.2.14
  fixed: stackprof-0.2.15
  finding: { kind: unregistered-global, library: stackprof.so, name: _stackprof.metadata }
redcarpet_self:
  buggy: system:redcarpet-3.5.1
  finding: { kind: unmarked-reference, library: redcarpet.so, target: Loud }
bigdecimal_obj:
  buggy: system:bigdecimal-3.1.1
  fixed: bigdecimal-3.2.3
  finding: { kind: unmarked-reference, library: bigdecimal.so, target: BigDecimal }
nio4r_monitor:
  buggy: nio4r-2.5.2
  fixed: nio4r-2.5.3
  finding: { kind: unmarked-reference, library: nio4r_ext.so, name: NIO_Monitor.self }
liquid_c_body_self:
  buggy: system:liquid-c-4.1.0
  fixed: liquid-c-4.2.0
  finding: { kind: unmarked-reference, library: liquid_c.so, target: '.*(document_body|DocumentBody|hidden).*' }
ffi_struct_fields:
  buggy: ffi-1.12.1
  fixed: ffi-1.12.2
  finding: { kind: unmarked-reference, library: ffi_c.so, name: ".*fieldSymbolTable.*" }
yajl_parser_ctx:
  buggy: system:yajl-ruby-1.4.3
  finding: { kind: unmarked-reference, library: yajl.so, target: "Yajl::Parser" }
sqlite3_function:
  buggy: system:sqlite3-1.4.2
  finding: { kind: unmarked-reference, library: sqlite3_native.so, target: Proc }
libxml_doc:
  buggy: system:libxml-ruby-3.2.4
  finding: { kind: unmarked-reference, library: libxml_ruby.so, target: "LibXML::XML::Document" }
nokogiri_node:
  buggy: nokogiri-1.13.6
  fixed: nokogiri-1.13.7
  finding: { kind: unmarked-reference, library: nokogiri.so, name: '_?xmlNode\._private' }
ruby_prof_profile:
  buggy: ruby-prof-1.6.3
  fixed: ruby-prof-1.7.0
  finding: { kind: stale-after-move, library: ruby_prof.so, name: prof_method_t.profile }
objspace_trace:
  buggy: []
  finding: { kind: address-key, library: objspace.so, target: Object }
