# frozen_string_literal: true

require "digest"
require "rubygems/package"
require "rubygems/remote_fetcher"
require_relative "pinned_gem"

module Corpus
  # A gem's source as its author has it: unpacked, with a Gemfile, and compiled in place.
  class WorkingCopy < PinnedGem
    COMPILE = "bundle exec rake compile"

    # `deletion` is a line to take out before compiling, as { "file" => …, "line" => … }.
    def initialize(pin, deletion = nil)
      super(pin)
      @deletion = deletion
    end

    def to_s = "#{super} (working copy#{" without #{@deletion['line']}" if @deletion})"
    def needs = PinnedGem.resolve(setup.fetch("bundle"))
    def directory = File.join(home, name)
    def home = "#{super}-working#{"-#{Digest::SHA256.hexdigest(@deletion.values.join)[0, 8]}" if @deletion}"

    # Bundler finds the pinned tools, and the rest among Ruby's own gems.
    def environment
      programs = [*needs.map { "#{_1.home}/bin" }, File.dirname(RbConfig.ruby), ENV.fetch("PATH")]
      gem_path.merge("PATH" => programs.join(":"))
    end

    private

    def setup = recipe.fetch("working_copy")
    def compile = setup.fetch("compile", COMPILE)
    def settings = [super, compile, gemfile].join("\n")

    def gemfile
      pinned = needs.map { "gem #{_1.name.dump}, #{_1.version.dump}\n" }
      ["source Gem.sources.to_a.first\n", *pinned, *setup.fetch("from_ruby", []).map { "gem #{_1.dump}\n" }].join
    end

    def build
      return false unless unpack

      File.write("#{directory}/Gemfile", gemfile)
      delete_line if @deletion
      logged(environment.merge(make_flags), "git init -q && git add -A && bundle install --local && #{compile}",
             chdir: directory)
    end

    def unpack
      FileUtils.mkdir_p("#{home}/cache")
      archive = Gem.sources.first.download(Gem::Specification.new(name, version), home)
      Gem::Package.new(archive).extract_files(directory)
      true
    rescue Gem::Exception => e
      File.write(log, e.full_message)
      false
    end

    def delete_line
      path = File.join(directory, @deletion.fetch("file"))
      deleted, kept = File.readlines(path).partition { _1.strip == @deletion.fetch("line") }
      raise ArgumentError, "#{path} has #{deleted.size} lines #{@deletion['line'].inspect}" unless deleted.one?

      File.write(path, kept.join)
    end
  end
end
