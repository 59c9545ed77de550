# What a gem needs beyond `gem install`. An entry for NAME-VERSION replaces the one for NAME.
#   needs, build_needs   other gems, on its load path or only for its extconf.rb
#   options, make        arguments for extconf.rb, and variables for make
#   ruby                 keys that replace the above on some versions of Ruby
ffi:
  options: [--enable-system-libffi]
liquid-c:
  needs: ["system:liquid-5.4.0"]
  debian_labels: { 4.1.0: 4.0.0 } # the gemspec in Debian's package is a version behind its code
nokogiri:
  options: [--use-system-libraries]
  build_needs: [mini_portile2-2.8.9]
sqlite3:
  options: [--enable-system-libraries]
re2:
  options: [--enable-system-libraries]
  needs: [mini_portile2-2.8.9]
rmagick:
  needs: [observer-0.1.2]
  build_needs: [pkg-config-1.5.1]
ruby-prof: &ruby_prof
  make: [ldflags=] # its extconf.rb strips the library

# Old code on newer compilers.
libxml-ruby: &before_gcc_14
  options: [--with-cppflags=-Wno-error=incompatible-pointer-types]
msgpack-1.4.2: *before_gcc_14
nio4r: *before_gcc_14
thrift: *before_gcc_14
sigar:
  options: [--with-cppflags=-fgnu89-inline -include sys/sysmacros.h -I/usr/include/tirpc]
  make: [LOCAL_LIBS=-ltirpc]

# Old code on newer Rubies, which have dropped or renamed what the macros stand in for.
sqlite3-1.3.11: &before_ruby_3
  options: [--with-cppflags=-Drb_check_safe_obj=RTEST]
  ruby:
    ">= 3.2":
      options:
        - --with-cppflags=-Drb_check_safe_obj=RTEST -Drb_tainted_str_new=rb_str_new -Drb_tainted_str_new2=rb_str_new2
sqlite3-1.3.12: *before_ruby_3
stringio-3.0.6: &before_ruby_3_3
  options: [--with-cppflags=-Drb_io_enc_t=rb_io_encoding]
stringio-3.0.7: *before_ruby_3_3

# Since Ruby 3.4, rb_require finds bigdecimal only if it is on the load path.
trilogy: &requires_bigdecimal
  ruby:
    ">= 3.4": { needs: [bigdecimal-3.2.3] }
mysql2: *requires_bigdecimal
mysql2-0.5.3:
  <<: *before_gcc_14
  ruby:
    ">= 3.2":
      needs: [bigdecimal-3.2.3]
      options: [--with-cppflags=-Wno-error=incompatible-pointer-types -Drb_tainted_str_new2=rb_str_new2]
ox:
  <<: *requires_bigdecimal
  make: [target_prefix=/ox] # it loads ox/ox.so from its build folder, which RubyGems now cleans
pg: *before_gcc_14
pg-1.2.2: &before_ruby_3_2
  <<: *before_gcc_14
  ruby:
    ">= 3.2":
      needs: [bigdecimal-3.2.3]
      options: [--with-cppflags=-Wno-error=incompatible-pointer-types -Drb_cData=rb_cObject]
pg-1.2.3: *before_ruby_3_2

# A working copy's Gemfile names the gems under `bundle`, and those under `from_ruby` in any version.
rspec:
  needs: [rspec-core-3.13.7, rspec-expectations-3.13.6, rspec-mocks-3.13.9, rspec-support-3.13.8, diff-lcs-1.6.2]
bson-5.2.0:
  working_copy:
    bundle: [rake-13.3.1, rake-compiler-1.3.2, rspec-3.13.2]
    from_ruby: [base64, bigdecimal, ostruct]
cbor:
  working_copy:
    bundle: [rake-13.3.1, rake-compiler-1.3.2, rspec-3.13.2, yard-0.9.46]
libxml-ruby-6.0.0:
  working_copy:
    bundle: [rake-13.3.1, rake-compiler-1.3.2, minitest-5.27.0]
    from_ruby: [logger, rdoc]
rbtree:
  working_copy:
    bundle: [test-unit-3.7.5, power_assert-3.0.1]
    compile: ruby extconf.rb && make
re2-2.28.0:
  working_copy:
    bundle: [rake-13.3.1, rake-compiler-1.3.2, rake-compiler-dock-1.12.0, mini_portile2-2.8.9, rspec-3.13.2]
    compile: bundle exec rake compile -- --enable-system-libraries
ruby-prof-1.7.2:
  <<: *ruby_prof
  working_copy:
    bundle: [minitest-5.27.0, base64-0.3.0]
    compile: cd ext/ruby_prof && ruby extconf.rb && make
stackprof-0.2.28:
  working_copy:
    bundle: [rake-13.3.1, rake-compiler-1.3.2, minitest-5.27.0]
