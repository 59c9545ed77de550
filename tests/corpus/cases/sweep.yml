# The sweep: current gems under their tests or a script. docs/corpus.md describes the keys.
sweep_bcrypt:
  <<: &swept
    extended: true
    unavailable: { "< 4.0": its gems are chosen for Ruby 4.0 }
  swept: [bcrypt-3.1.22, rspec-3.13.2]
  library: bcrypt_ext.so
  tests_from: debian:ruby-bcrypt-3.1.20
  tests: spec/**/*_spec.rb
sweep_coolio:
  <<: *swept
  swept: [cool.io-1.11.0, rspec-3.13.2]
  library: cool.io_ext.so
  tests_from: cool.io-1.11.0
  tests: spec/{iobuffer,loop,timer_watcher,unix_listener,unix_server,watcher_reattach}_spec.rb # others use the network
  proven: [coolio_timer]
sweep_ffi:
  <<: &on_our_collector_too
    extended: true
    collector: true
    unavailable: { "< 3.4": its gems are chosen for Ruby 3.4 and 4.0 }
  swept: [precompiled:ffi-1.17.4, rspec-3.13.2]
  library: ffi_c.so
  tests_from: debian:ruby-ffi-1.17.0
  tests: spec/ffi/**/*_spec.rb
  arguments: [--seed, "1", --tag, "~ractor"] # a process is not checked after it starts one
  proven: [fiddle_current_closure]
sweep_liquid_c:
  <<: *swept
  swept: [liquid-c-4.2.0, minitest-5.27.0]
  library: liquid_c.so
  tests_from: liquid-c-4.2.0
  tests: test/unit/*_test.rb
  proven: [liquid_c_block_obj, liquid_c_raw_class]
sweep_msgpack:
  <<: *on_our_collector_too
  swept: [msgpack-1.8.7, rspec-3.13.2]
  library: msgpack.so
  tests_from: msgpack-1.5.5
  tests: spec/{,cruby/}*_spec.rb
sweep_nokogiri:
  <<: *on_our_collector_too
  swept: [precompiled:nokogiri-1.19.7, minitest-5.27.0]
  library: nokogiri.so
  tests_from: debian:ruby-nokogiri-1.18.2
  tests: test/**/test_*.rb
  except: ["test/xml/test_{entity_reference,schema}.rb", test/test_memory_usage.rb] # the first two use the network
  arguments: [--seed, "1", --exclude, /network|Benchmark/]
  proven: [nokogiri_fragment_context, nokogiri_xpath_array, json_shipped_temporary, psych_emitter]
  plain:
    - finding: { library: nokogiri.so, kind: unregistered-global, target: Proc, mentions: __foreign_error_handler }
      at: ext/nokogiri/test_global_handlers.c:23
      because: a helper of the tests keeps its block in a static, and calls it from libxml2's error handler
sweep_oj:
  <<: *on_our_collector_too
  swept: [oj-3.17.8, minitest-5.27.0]
  library: oj.so
  tests_from: debian:ruby-oj-3.16.3
  tests: test/{tests,test_parser_usual,test_parser_saj}.rb
  arguments: [--seed, "1", --exclude, /socket/] # one test takes a fixed port
sweep_ox:
  <<: *swept
  swept: ox-2.14.29
  library: ox.so
  tests_from: debian:ruby-ox-2.14.22
  tests: test/{tests,sax/sax_test}.rb
  arguments: []
  proven: [ox_circular_array, ox_marked_values]
sweep_rdiscount:
  <<: *on_our_collector_too
  swept: rdiscount-2.2.7.5
  library: rdiscount.so
  tests_from: rdiscount-2.2.7.5
  tests: test/*_test.rb
  arguments: []
sweep_redcarpet:
  <<: *on_our_collector_too
  swept: redcarpet-3.6.1
  library: redcarpet.so
  tests_from: redcarpet-3.5.1
  tests: test/*_test.rb
  except: test/redcarpet_bin_test.rb
  arguments: []
  proven: [redcarpet_current_self]
sweep_rinku:
  <<: *swept
  swept: [rinku-2.0.6, minitest-5.27.0]
  library: rinku.so
  tests_from: rinku-2.0.6
  tests: test/*_test.rb
sweep_strptime:
  <<: *on_our_collector_too
  swept: [strptime-0.2.5, rspec-3.13.2]
  library: strptime.so
  tests_from: debian:ruby-strptime-0.2.5
  tests: spec/*_spec.rb
sweep_yajl:
  <<: *on_our_collector_too
  swept: [yajl-ruby-1.4.3, rspec-3.13.2]
  library: yajl.so
  tests_from: yajl-ruby-1.4.3
  tests: spec/{encoding,global,parsing,projection}/*_spec.rb
  arguments: [--seed, "1", --require, spec_helper]
  proven: [yajl_parser_ctx, yajl_number_text]

# The gems that are part of Ruby have their tests in its tree.
sweep_bigdecimal:
  <<: &in_ruby
    <<: *swept
    tests_from: debian:ruby3.3-3.3.8
    copy: [test, tool]
    preload: ruby_tests
    arguments: []
  swept: bigdecimal-4.1.3
  library: bigdecimal.so
  tests: test/bigdecimal/test_*.rb
sweep_date: { <<: *in_ruby, swept: date-3.6.0, library: date_core.so, tests: test/date/test_*.rb }
sweep_fiddle:
  <<: *in_ruby
  swept: fiddle-1.1.8
  library: fiddle.so
  tests: test/fiddle/test_*.rb
  proven: [fiddle_current_closure, fiddle_free_function, fiddle_returned_value]
sweep_json:
  <<: *in_ruby
  swept: json-3.1.0
  library: parser.so
  tests: "test/json/json_{,*_}{parser,generator,encoding,interface,fixtures}_test.rb"
sweep_openssl:
  <<: *in_ruby
  swept: "system:openssl-4.0.2"
  library: openssl.so
  tests: test/openssl/test_*.rb
  except: "test/openssl/test_pkey_{dh,dsa,rsa}.rb" # they generate keys for long
  arguments: [--ignore-name=/ractor/]
sweep_psych:
  <<: *in_ruby
  swept: psych-5.5.2
  library: psych.so
  tests: test/psych/**/test_*.rb
  proven: [psych_current_emitter]
sweep_stringio: { <<: *in_ruby, swept: stringio-3.2.0, library: stringio.so, tests: test/stringio/test_*.rb }
sweep_strscan: { <<: *in_ruby, swept: strscan-3.1.8, library: strscan.so, tests: test/strscan/test_*.rb }
sweep_zlib: { <<: *in_ruby, swept: zlib-3.2.4, library: zlib.so, tests: test/zlib/test_*.rb }

# Scripts of ordinary use.
sweep_bootsnap:
  <<: *swept
  swept: [bootsnap-1.26.1, msgpack-1.8.7]
  library: bootsnap.so
  proven: [psych_emitter]
sweep_byebug:
  <<: *swept
  swept: byebug-13.0.0
  library: byebug.so
  proven: [byebug_threads_table]
sweep_curb:
  <<: *swept
  swept: curb-1.4.1
  library: curb_core.so
  proven: [curb_clone_options]
  plain:
    - finding: { library: curb_core.so, name: ruby_curl_easy.multi, rule: free-order }
      at: ext/curb_easy.c:1283
      because: dfree reads the header and the struct of a Multi that the same sweep may have freed
sweep_eventmachine:
  <<: *swept
  swept: eventmachine-1.2.7
  library: rubyeventmachine.so
  proven: [eventmachine_connections, eventmachine_timers]
sweep_hiredis:
  <<: *swept
  swept: [hiredis-client-0.31.0, redis-client-0.31.0, connection_pool-3.0.2]
  library: hiredis_connection.so
  mistaken:
    - finding: { library: hiredis_connection.so, name: redisReader.reply }
      because: it is copied, and the copy is only tested against NULL
sweep_http_parser: { <<: *swept, swept: http_parser.rb-0.8.1, library: ruby_http_parser.so }
sweep_io_event: { <<: *swept, swept: io-event-1.22.3, library: IO_Event.so }
sweep_jaro_winkler: { <<: *swept, swept: jaro_winkler-1.7.0, library: jaro_winkler_ext.so }
sweep_mysql2:
  <<: *swept
  swept: mysql2-0.5.7
  library: mysql2.so
  mariadb: true
  proven: [mysql2_field_types]
sweep_nio4r: { <<: *swept, swept: nio4r-2.7.5, library: nio4r_ext.so }
sweep_pg:
  <<: *swept
  swept: pg-1.7.0
  library: pg_ext.so
  postgresql: true
  proven: [pg_result_copy]
sweep_prism:
  <<: *swept
  swept: "precompiled:prism-2.1.0"
  library: prism.so
  plain:
    - finding: { library: prism.so, kind: unregistered-global, target: "Prism::CurrentVersionError" }
      at: ext/prism/extension.c:248
      because: a class of Ruby code is raised from an unregistered global; prism_error_class breaks Ruby 3.1 with it
sweep_protobuf:
  <<: *swept
  swept: "precompiled:google-protobuf-4.36.2"
  library: protobuf_c.so
  proven: [protobuf_field_descriptor]
sweep_puma: { <<: *swept, swept: [puma-8.0.2, nio4r-2.7.5], library: puma_http11.so }
sweep_trilogy: { <<: *swept, swept: trilogy-2.13.3, library: cext.so, mariadb: true }
sweep_wasmtime: { <<: *swept, swept: "precompiled:wasmtime-50.0.0", library: wasmtime_rb.so }
sweep_websocket: { <<: *swept, swept: [websocket-driver-0.8.2, websocket-extensions-0.1.5], library: websocket_mask.so }
sweep_racc: { <<: *swept, swept: racc-1.8.1, library: cparse.so }
sweep_ruby_prof:
  <<: *swept
  swept: ruby-prof-2.0.5
  library: ruby_prof.so
  proven: [ruby_prof_current_call_trees, ruby_prof_current_allocation_class]
sweep_unf_ext: { <<: *swept, swept: unf_ext-0.0.9.1, library: unf_ext.so }
sweep_sqlite3: { <<: *swept, swept: "precompiled:sqlite3-2.10.2", library: sqlite3_native.so }
sweep_stackprof: { <<: *swept, swept: stackprof-0.2.28, library: stackprof.so }

# The last ten, whose first run docs/corpus.md counts apart.
sweep_algorithms:
  <<: *swept
  swept: [algorithms-1.1.0, rspec-3.13.2]
  library: CDeque.so
  tests_from: algorithms-1.1.0
  tests: spec/{bst,deque,string}{,_gc_mark}_spec.rb # those of the trees abort if Ruby collects: algorithms_mark_malloc
sweep_extralite:
  <<: *swept
  swept: [extralite-3.1.3, minitest-5.27.0]
  library: extralite_ext.so
  tests_from: extralite-3.1.3
  tests: test/test_*.rb
  except: test/test_sequel.rb
  arguments: [--seed, "1", --exclude, test_concurrent_queries] # its threads race
  proven: [extralite_progress_handler, extralite_transform]
  plain:
    - finding: { library: extralite_ext.so, kind: missing-write-barrier, name: Database_t.stmt_cache|progress_handler.proc }
      at: ext/extralite/database.c:240
      because: initialize stores with no barrier into a type that promises them
    - finding: { library: extralite_ext.so, kind: missing-write-barrier, name: Iterator_t.query }
      at: ext/extralite/iterator.c:57
      because: initialize stores with no barrier into a type that promises them
    - finding: { library: extralite_ext.so, kind: unmarked-reference, name: Query_t.self }
      at: ext/extralite/query.c:165
      because: dcompact does not update it, and it is the parent in later write barriers
sweep_character_set: { <<: *swept, swept: character_set-1.9.0, library: character_set.so }
sweep_markly: { <<: *swept, swept: markly-0.19.0, library: markly.so, proven: [markly_node] }
sweep_nokolexbor: { <<: *swept, swept: "precompiled:nokolexbor-0.8.0", library: nokolexbor.so }
sweep_oga: { <<: *swept, swept: [oga-3.5, ruby-ll-2.2.0, ast-2.4.3, ansi-1.6.0], library: liboga.so }
sweep_rapidjson: { <<: *swept, swept: rapidjson-0.4.0, library: rapidjson.so }
sweep_rgeo: { <<: *swept, swept: rgeo-3.1.0, library: geos_c_impl.so }
sweep_selma:
  <<: *swept
  swept: precompiled:selma-0.5.4
  library: selma.so
  mistaken:
    - finding: { library: selma.so, owner: "Selma::Rewriter", target: Hash }
      because: it is in the Rewriter's copy of a Sanitizer, and only the original's is ever read
sweep_smarter_csv: { <<: *swept, swept: smarter_csv-1.19.0, library: smarter_csv.so }
