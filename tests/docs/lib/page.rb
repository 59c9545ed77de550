# frozen_string_literal: true

require_relative "api_name"

module Docs
  ROOT = File.expand_path("../../..", __dir__)

  # The page of one kind of finding.
  class Page
    C_BLOCK = /^```c\n(.*?)^```$/m
    TABLE_OF_FIXES = /^\|[^|\n]+\| (?:Fix|Use|Barrier) \|\n\|[-|]+\n((?:\|.*\n)+)/

    attr_reader :kind

    def self.all = Dir["#{ROOT}/docs/findings/*.md"].map { new(_1) }

    def initialize(file)
      @file = file
      @kind = File.basename(file, ".md")
      @text = File.read(file, encoding: "UTF-8")
    end

    def blocks = @text.scan(C_BLOCK).flatten

    # Each case of the tables of fixes, and its fix.
    def rows = @text.scan(TABLE_OF_FIXES).join.lines.to_h { _1.split("|")[1, 2].map(&:strip) }

    def says?(words) = @text.split.join(" ").include?(words)

    # "block TEXT" is the one C block that holds the text. Anything else is code between backticks.
    def quote(reference)
      text = reference[/\Ablock (.*)/, 1]
      found = text ? blocks.select { _1.include?(text) } : [reference].select { says?("`#{_1}`") }
      raise KeyError, "#{kind}.md has #{found.size} matches for {{#{reference}}}" unless found.one?

      found.first
    end

    # A section's first paragraph can restrict all of it to later series; another paragraph, only itself.
    def api_names
      @text.split(/^#+ .*\n\n/).flat_map do |section|
        paragraphs = section.split("\n\n")
        paragraphs.flat_map do |paragraph|
          since = ApiName.since(paragraph) || ApiName.since(paragraphs.first)
          ApiName.scan(paragraph).map { ApiName.new(_1, since, @file) }
        end
      end.uniq
    end
  end
end
