require "strscan"

scanners = Array.new(20) { StringScanner.new("width=#{_1} depth=#{_1 * 2} ") }
pairs = scanners.flat_map do |scanner|
  found = []
  found << [scanner[:key], scanner[2].to_i] while scanner.scan(/(?<key>\w+)=(?<value>\d+)\s*/)
  found
end
p pairs.sum(&:last)
scanner = scanners[3].dup
scanner.string = +"one two"
scanner << " three"
p scanner.scan("one"), scanner.scan_until(Regexp.new("t" + "h")), scanner.pre_match, scanner.getch, scanner.rest
