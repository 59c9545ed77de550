def gem(*) = nil # msgpack is on the load path, where RubyGems does not look
require "bootsnap"
require "fileutils"
require "yaml"
FileUtils.mkdir("library")
$LOAD_PATH << File.expand_path("library")
30.times do |index|
  File.write("library/book#{index}.rb", "BOOK#{index} = #{{ title: "Book #{index}", pages: [index] * index }}")
  File.write("book#{index}.yml", { "title" => "Book #{index}", "tags" => [:new, index, 1.5] }.to_yaml)
end
File.write("library/broken.rb", "def (")
Bootsnap.setup(cache_dir: "cache", development_mode: true, revalidation: true)
events = []
Bootsnap.instrumentation = ->(event, path) { events << event if path.include?("book") }
$VERBOSE = nil
3.times do |round|
  30.times { load "book#{_1}.rb" }
  p Array.new(30) { YAML.unsafe_load_file("book#{_1}.yml") }.last, BOOK29.size
  File.write("library/book1.rb", "BOOK1 = #{'1' * (round + 1)}")
end
["broken", "missing"].each { |name| begin require name; rescue ScriptError => e then p e.class end }
p events.tally
