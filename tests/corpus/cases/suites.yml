# The tests that gems ship. docs/corpus.md describes the keys.
suite_bson:
  unavailable: &debian_only { ">= 3.4": it uses the test runners of Debian's Ruby }
  clean: bson-4.9.3
  library: bson_native.so
  except: spec/bson/{document,raw}_spec.rb # five of their examples need Psych 3
  tests: spec/**/*_spec.rb
  proven: [bigdecimal_obj, psych_emitter]
suite_liquid_c:
  unavailable: *debian_only
  clean: liquid-c-4.2.0
  library: liquid_c.so
  tests: test/unit/*_test.rb
  proven: [bigdecimal_obj, liquid_c_block_obj, liquid_c_raw_class]
suite_msgpack:
  unavailable: *debian_only
  clean: msgpack-1.5.5
  library: msgpack.so
  tests: spec/{,cruby/}*_spec.rb
suite_oj:
  unavailable: *debian_only
  clean: oj-3.13.12
  library: oj.so
  tests: test/tests.rb
  proven: [bigdecimal_obj, oj_compat_codes, oj_custom_codes, oj_odd_name, oj_reader_to_s, oj_uri_http_class, oj_uri_module, oj_uuid_class]
suite_re2:
  unavailable: *debian_only
  clean: re2-2.19.1
  library: re2.so
  tests: spec/**/*_spec.rb
  arguments: [--seed, "1", --require, spec_helper]
suite_redcarpet:
  unavailable: *debian_only
  clean: redcarpet-3.5.1
  library: redcarpet.so
  tests: test/*_test.rb
  arguments: []
  proven: [redcarpet_self]
suite_sqlite3:
  unavailable: *debian_only
  clean: sqlite3-1.7.1
  library: sqlite3_native.so
  tests: test/test_*.rb
  proven: [sqlite3_aggregate_context, sqlite3_aggregator, sqlite3_busy_handler, sqlite3_collation]
suite_yajl:
  unavailable: *debian_only
  clean: yajl-ruby-1.4.3
  library: yajl.so
  tests: spec/{encoding,global,parsing,projection}/*_spec.rb
  arguments: [--seed, "1", --require, spec_helper]
  proven: [yajl_parser_ctx, yajl_number_text]

# Profilers see whatever runs in the process.
project_ruby_prof:
  timed: true
  extended: true
  clean: ruby-prof-1.7.2
  library: ruby_prof.so
  # Without the tests that fail on plain 3.1 or 4.0, and five files that compare times.
  command: >-
    bundle exec ruby -Ilib -e 'Dir["test/*_test.rb"].each { require "./#{_1}" }' -- --seed=1
    '--exclude=/^(Measure(Process|Wall)Time|Fiber|Merge|Recursive)|_(memory|allocations|alias|line_no|measurements)$/'
  proven: [ruby_prof_call_trees, ruby_prof_allocation_class]
project_stackprof:
  timed: true
  extended: true
  clean: stackprof-0.2.28
  library: stackprof.so
  command: bundle exec rake test TESTOPTS=--seed=1
stackprof_gc: { extended: true, clean: stackprof-0.2.28, library: stackprof.so }
