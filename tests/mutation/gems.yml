# The gems that are mutated. docs/recall.md describes the keys.
rbtree-0.4.7:
  extensions: [.]
  classes: RBTree
  tests: test.rb
cbor-0.5.10.3:
  <<: &rspec
    needs: [rspec-3.13.2]
    require: [rspec/autorun]
  extensions: [ext/cbor]
  classes: CBOR
  tests: spec/*_spec.rb
  arguments: [--example-matches, "^(?!.*gc mark)"] # it takes most of the time
yajl-ruby-1.4.3:
  <<: *rspec
  extensions: [ext/yajl]
  classes: Yajl
  tests: spec/{encoding,global,parsing,projection}/*_spec.rb # no HTTP
  arguments: [--require, spec_helper]
ox-2.14.29:
  extensions: [ext/ox]
  classes: Ox
  suite: { debian: ruby-ox-2.14.22, paths: [test] }
  tests: test/{tests,sax/sax_test}.rb
oj-3.17.8:
  <<: &minitest
    needs: [minitest-5.27.0]
    arguments: [--no-plugins, --seed=1]
  extensions: [ext/oj]
  aliases: { fast.c: { mark: rb_gc_mark_movable } }
  classes: Oj
  suite: { debian: ruby-oj-3.16.3, paths: [test] }
  tests: test/test_{compat,custom,fast,file,hash,null,object,saj,scp,strict,wab,writer,parser_usual,parser_saj,various}.rb
  arguments: [--no-plugins, --seed=1, --exclude=test_socket_close] # it needs port 8080
ffi-1.17.4:
  <<: *rspec
  extensions: [ext/ffi_c]
  options: [--enable-system-libffi]
  aliases: { "*": { ffi_gc_location: rb_gc_location } }
  classes: FFI
  suite: { debian: ruby-ffi-1.17.0, paths: [spec] }
  prepare: ruby -Ilib spec/ffi/fixtures/compile.rb
  tests: spec/ffi/{,rbx/}*_spec.rb
  except: [buffer_spec.rb, number_spec.rb, fork_spec.rb] # thousands of generated examples, and child processes
  arguments: [--example-matches, '^(?!.*([Rr]actor|does not deadlock|release memory|arguments call\())']
json-3.1.0:
  <<: &ruby_tests
    needs: [test-unit-ruby-core-1.0.6]
    require: [test/unit, core_assertions]
  extensions: [ext/json/ext/generator, ext/json/ext/parser]
  classes: JSON
  suite: { debian: ruby3.3-3.3.8, paths: [test/json] }
  tests: test/json/json_{common_interface,encoding,ext_parser,fixtures,generator,parser}_test.rb
strscan-3.1.8:
  <<: *ruby_tests
  extensions: [ext/strscan]
  classes: StringScanner
  suite: { debian: ruby3.3-3.3.8, paths: [test/strscan] }
  tests: test/strscan/test_stringscanner.rb
stringio-3.2.0:
  <<: *ruby_tests
  extensions: [ext/stringio]
  classes: StringIO
  suite: { debian: ruby3.3-3.3.8, paths: [test/stringio, test/ruby/ut_eof.rb] }
  tests: test/stringio/test_stringio.rb
zlib-3.2.4:
  <<: *ruby_tests
  extensions: [ext/zlib]
  classes: Zlib
  suite: { debian: ruby3.3-3.3.8, paths: [test/zlib] }
  tests: test/zlib/test_zlib.rb
  arguments: ["--ignore-name=/recursive|multithread/"] # they wait for each other
sqlite3-2.10.2:
  <<: *minitest
  extensions: [ext/sqlite3]
  options: [--enable-system-libraries]
  classes: SQLite3
  suite: { gem: sqlite3-1.7.1, paths: [test] }
  prepare: sed -i /VersionProxy/d test/helper.rb
  tests: test/test_*.rb
  arguments: [--no-plugins, --seed=1, "--exclude=/Pending|gc_segfault/"] # they sleep or loop

msgpack-1.8.7:
  <<: *rspec
  unseen: true
  extensions: [ext/msgpack]
  classes: MessagePack
  suite: { gem: msgpack-1.5.5, paths: [spec] }
  tests: spec/{,cruby/}*_spec.rb
  arguments: [--example-matches, "^(?!.*(gc mark|stressful GC|Buffer random))"] # they take most of the time
liquid-c-4.2.0:
  <<: *minitest
  unseen: true
  needs: [minitest-5.27.0, liquid-5.4.0]
  extensions: [ext/liquid_c]
  classes: Liquid
  tests: test/unit/{block,context,expression,raw,resource_limits,tokenizer,variable}_test.rb
ruby-prof-2.0.5:
  <<: *minitest
  unseen: true
  extensions: [ext/ruby_prof]
  classes: RubyProf
  suite: { gem: ruby-prof-1.7.2, paths: [test] }
  prepare: sed -i /bundler.setup/d test/test_helper.rb
  # The other files sleep, or run long loops.
  tests: test/{call_tree,call_trees,marshal,measure_allocations,measurement,method_info,profile,singleton,unique_call_path}_test.rb
