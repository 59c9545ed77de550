# frozen_string_literal: true

# At the top because the gem holds the sources that it compiles. Build it with `gem build .gemspec`.
Gem::Specification.new do |spec|
  spec.name = "ghostheap"
  spec.version = File.read(File.join(__dir__, "CMakeLists.txt"))[/project\(ghostheap VERSION ([\d.]+)/, 1]
  spec.summary = "Finds the references in a C extension that Ruby's collector cannot see"
  spec.description = "Runs a gem's own tests and names each native variable that points at an object " \
                     "which the collector may move or free unseen."
  spec.authors = ["The ghostheap authors"]
  spec.license = "MIT"
  spec.required_ruby_version = ">= 3.1"
  spec.requirements = ["Linux, CMake 3.25, a C++20 compiler and the libraries in docs/install.md"]

  spec.files = Dir.glob("{CMakeLists.txt,LICENSE,README.md,{ci/cmake,docs,shim/linkage,tools}/**/*}", base: __dir__)
                  .select { |path| File.file?(File.join(__dir__, path)) }
  spec.require_paths = ["tools/gem/lib"]
  spec.bindir = "tools/gem/exe"
  spec.executables = ["ghostheap"]
  spec.extensions = ["tools/gem/ext/extconf.rb"]
end
