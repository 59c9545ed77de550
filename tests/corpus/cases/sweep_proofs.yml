# Proofs of the errors in the sweep. docs/corpus.md describes the keys.
algorithms_mark_malloc:
  <<: &current
    extended: true
    unavailable: { "< 4.0": its gems are chosen for Ruby 4.0 }
  buggy: algorithms-1.1.0
  force: { use: collect }
  finding: { kind: unsafe-callback, library: CRBTreeMap.so, mentions: rbtree_mark }
byebug_threads_table:
  <<: *current
  buggy: byebug-13.0.0
  force: { use: stress }
  finding: { kind: unsafe-callback, library: byebug.so, mentions: t_tbl_mark }
coolio_pending_events:
  <<: *current
  buggy: cool.io-1.11.0
  force: { use: compact }
  finding: { kind: unmarked-reference, library: cool.io_ext.so, name: Coolio_Event.watcher }
coolio_timer:
  <<: *current
  buggy: cool.io-1.11.0
  force: { use: compact }
  finding: { kind: unmarked-reference, library: cool.io_ext.so, name: ev_timer.data }
curb_clone_options:
  <<: *current
  buggy: curb-1.4.1
  force: { use: stress }
  finding: { kind: missing-guard, library: curb_core.so, name: ruby_curl_easy.opts, method: clone }
eventmachine_connections:
  <<: *current
  buggy: eventmachine-1.2.7
  force: { use: compact }
  finding: { kind: unregistered-global, library: rubyeventmachine.so, name: EmConnsHash }
eventmachine_timers:
  <<: *current
  buggy: eventmachine-1.2.7
  force: { use: compact }
  finding: { kind: unregistered-global, library: rubyeventmachine.so, name: EmTimersHash }
extralite_progress_handler:
  <<: *current
  buggy: extralite-3.1.3
  force: { use: collect }
  finding: { kind: unregistered-global, library: extralite_ext.so, name: global_progress_handler.proc }
extralite_transform:
  <<: *current
  buggy: extralite-3.1.3
  force: { change: age, use: minor }
  finding: { kind: missing-write-barrier, library: extralite_ext.so, name: Query_t.transform }
fiddle_current_closure:
  <<: *current
  buggy: fiddle-1.1.8
  script: fiddle_closure
  force: { use: compact }
  finding: { kind: unmarked-reference, library: fiddle.so, target: "Fiddle::Closure.*", mentions: ffi_closure_alloc }
fiddle_free_function:
  <<: *current
  buggy: fiddle-1.1.8
  force: { change: age, use: minor }
  finding: { kind: missing-write-barrier, library: fiddle.so, name: ptr_data.wrap, method: free= }
fiddle_returned_value:
  <<: *current
  buggy: fiddle-1.1.8
  force: { use: collect }
  finding: { kind: unmarked-reference, library: fiddle.so, name: ptr_data.ptr, target: String }
markly_node:
  <<: *current
  buggy: markly-0.19.0
  force: { use: compact }
  finding: { kind: unmarked-reference, library: markly.so, name: cmark_node.user_data }
mysql2_field_types:
  <<: *current
  mariadb: true
  buggy: mysql2-0.5.7
  force: { use: collect }
  finding: { kind: unmarked-reference, library: mysql2.so, name: mysql2_result_wrapper.fieldTypes }
nokogiri_fragment_context:
  <<: *current
  buggy: precompiled:nokogiri-1.19.7
  force: { use: collect }
  finding: { kind: missing-guard, library: nokogiri.so, method: fragment, target: String }
nokogiri_xpath_array:
  <<: *current
  buggy: precompiled:nokogiri-1.19.7
  force: { use: stress }
  finding: { kind: missing-guard, library: nokogiri.so, target: "Nokogiri::XML::NodeSet", mentions: xmlXPathNodeSetMerge }
ox_circular_array:
  <<: *current
  buggy: ox-2.14.29
  force: { use: compact }
  finding: { kind: unmarked-reference, library: ox.so, name: _circArray.obj_array }
ox_marked_values:
  <<: *current
  buggy: ox-2.14.29
  force: { use: compact }
  finding: { kind: unmarked-reference, library: ox.so, name: _pInfo.marked }
pg_result_copy:
  <<: *current
  postgresql: true
  buggy: pg-1.7.0
  force: { use: stress_compact }
  finding: { kind: unmarked-reference, library: pg_ext.so, name: 't_pg_result\..*', mentions: pg_copy_result }
protobuf_field_descriptor:
  <<: *current
  buggy: precompiled:google-protobuf-4.36.2
  force: { use: stress }
  finding: { kind: unsafe-callback, library: protobuf_c.so, owner: "Google::Protobuf::FieldDescriptor" }
psych_current_emitter:
  <<: *current
  buggy: psych-5.5.2
  script: psych_emitter
  force: { use: compact }
  finding: { kind: unmarked-reference, library: psych.so, name: yaml_emitter_t.write_handler_data }
redcarpet_current_self:
  <<: *current
  buggy: redcarpet-3.6.1
  script: redcarpet_self
  force: { use: compact }
  finding: { kind: unmarked-reference, library: redcarpet.so, name: redcarpet_renderopt.self }
ruby_prof_current_call_trees:
  <<: *current
  buggy: ruby-prof-2.0.5
  script: ruby_prof_call_trees
  force: { use: compact }
  finding: { kind: unmarked-reference, library: ruby_prof.so, name: prof_call_trees_t.object }
selma_config:
  <<: *current
  buggy: precompiled:selma-0.5.4
  force: { use: collect }
  finding: { kind: unmarked-reference, library: selma.so, owner: "Selma::Sanitizer", target: Hash }
