require "stringio"
require "zlib"

text = Array.new(5000) { "row #{_1}\n" }.join
p Zlib::Inflate.inflate(Zlib::Deflate.deflate(text)) == text, Zlib.crc32(text)
deflaters = Array.new(5) { Zlib::Deflate.new(_1 + 1) }
text.each_line.each_slice(500) { |rows| deflaters.each { _1 << rows.join } }
p deflaters.map { Zlib.inflate(_1.finish).size }
writer = Zlib::GzipWriter.new(StringIO.new)
writer.orig_name = "rows.txt"
writer.write(text)
reader = Zlib::GzipReader.new(StringIO.new(writer.finish.string))
p reader.orig_name, reader.each_line.count
reader.close
