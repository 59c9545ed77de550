# ruby_curl_easy.self; the transfer reads this file, so no server is needed
require "curb"

$keep = []

def prepare
  $keep << Curl::Easy.new("file://#{File.expand_path(__FILE__)}")
  $keep[0].on_complete { |easy| $keep << easy.class }
  nil
end

def use
  $keep[0].perform
  $keep.drop(1)
end

prepare
p use
