# strscanner.regex: the last pattern is kept for named groups, and nothing else holds it
require "strscan"

$keep = []

def prepare
  $keep << StringScanner.new("width=12")
  $keep[0].scan(Regexp.new("(?<key>[a-z]+)="))
  nil
end

def use
  $keep[0][:key]
end

prepare
p use
