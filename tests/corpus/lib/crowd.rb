# frozen_string_literal: true

# Preloaded by `run matrix`: makes a case's script a small part of a large process. A dozen other
# extensions run first, $CORPUS_CROWD unrelated objects stay alive, and the script's own are
# released before the exit, so that the last pass cannot find them.
module Crowd
  # None of these is the subject of a case, whose version must be the one that loads.
  USES = {
    "cgi/escape" => -> { CGI.escapeHTML("<a>") },
    "coverage" => -> { Coverage.running? },
    "digest/md5" => -> { Digest::MD5.new.update("a").hexdigest },
    "digest/rmd160" => -> { Digest::RMD160.hexdigest("a") },
    "digest/sha1" => -> { Digest::SHA1.new.update("a").dup.hexdigest },
    "digest/sha2" => -> { Digest::SHA256.hexdigest("a") },
    "etc" => -> { Etc.uname },
    "io/nonblock" => -> { IO.pipe { |reader, _| reader.nonblock? } },
    "monitor" => -> { Monitor.new.synchronize { nil } },
    "pathname" => -> { Pathname("a/b").sub_ext(".c").basename },
    "socket" => -> { Addrinfo.unix("a").inspect },
    "zlib" => -> { Zlib.gunzip(Zlib.gzip("a" * 100)) }
  }.freeze
  OBJECTS = Array.new(Integer(ENV.fetch("CORPUS_CROWD"))) { +"x" }

  def self.release_script(globals)
    TOPLEVEL_BINDING.then { |main| main.local_variables.each { main.local_variable_set(_1, nil) } }
    (global_variables - globals).grep(/\A\$[a-z]/).each { TOPLEVEL_BINDING.eval("#{_1} = nil") }
  end
end

Crowd::USES.each do |feature, use|
  require feature
  20.times { use.call }
end
globals = global_variables
at_exit { Crowd.release_script(globals) }
