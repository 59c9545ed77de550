# What a gem needs beyond `gem install`: other gems on its load path, and options that make it link
# the system's libraries instead of building its own copies.
ffi:
  options: [--enable-system-libffi]
liquid-c:
  needs: ["system:liquid-5.4.0"]
  debian_labels: { 4.1.0: 4.0.0 } # the gemspec in Debian's package is a version behind its code
nokogiri:
  options: [--use-system-libraries]
sqlite3:
  options: [--enable-system-libraries]
re2:
  options: [--enable-system-libraries]
  needs: [mini_portile2-2.8.9]
sqlite3-1.3.11: &before_ruby_3
  options: [--with-cppflags=-Drb_check_safe_obj=RTEST] # a taint check that Ruby 3 no longer has
sqlite3-1.3.12: *before_ruby_3
libxml-ruby: &before_gcc_14
  options: [--with-cppflags=-Wno-error=incompatible-pointer-types]
msgpack-1.4.2: *before_gcc_14
mysql2-0.5.3: *before_gcc_14
nio4r: *before_gcc_14
thrift: *before_gcc_14
pg: *before_gcc_14
ruby-prof:
  environment: { MAKEFLAGS: ldflags= } # its extconf.rb strips the library
