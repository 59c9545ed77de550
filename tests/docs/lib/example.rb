# frozen_string_literal: true

require "yaml"
require_relative "page"

module Docs
  # A faulty extension and its fixes, from examples/KIND.yml, which maps each example's name to:
  #
  #   source    its C. {{CODE}} quotes the page's `CODE`, and {{block TEXT}} its C block that has TEXT
  #   from      another example, whose keys this one takes unless it has them, and
  #   edit      replacements in that one's source, each of a text that occurs once
  #   script    Ruby that defines `prepare` and `use`. The latter returns true if all is well
  #   force     what stock Ruby does at each of the script's methods, as in docs/corpus.md
  #   may_pass  why the fault need not break stock Ruby even then
  #   finding   regular expressions for fields of the error, whose kind is the page's
  #   misjudged why `verify` is wrong on the "fault" or on a fix. Only stock Ruby then tests that
  #   debug     false to build it without debug information
  #   options   for `ghostheap verify`
  #   since     the first series that it is for
  #   fixes     by name, each with an `edit` of the source, maybe its own `since`, and either the
  #             `row` of the page's table or what the page `says`
  class Example
    # One C source to build.
    Variant = Struct.new(:name, :source, :since, :row, :says) do
      def available? = ApiName.available?(since)
    end

    attr_reader :page, :name

    def self.on(page)
      examples = YAML.safe_load_file(File.expand_path("../examples/#{page.kind}.yml", __dir__), aliases: true)
      examples.map do |name, fields|
        base = fields["from"] ? examples.fetch(fields["from"]).except("fixes", "finding") : {}
        new(page, name, base.merge(fields))
      end
    end

    def initialize(page, name, fields)
      @page = page
      @name = name
      @fields = fields
    end

    def available? = ApiName.available?(since)
    def since = @fields["since"]
    def script = "require 'example'\n#{@fields.fetch('script')}\nprepare\np use\n"
    def force = @fields.fetch("force", { "use" => "compact" }).map { _1.join("=") }.join(",")
    def may_pass? = @fields.key?("may_pass")
    def finding = @fields.fetch("finding", {})
    def expects?(error) = finding.all? { |key, pattern| error[key].to_s.match?(pattern) }
    def misjudged(variant) = @fields.dig("misjudged", variant)
    def debug? = @fields.fetch("debug", true)
    def options = @fields.fetch("options", [])
    def fix_names = @fields.fetch("fixes").select { |_, fix| ApiName.available?(fix["since"]) }.keys

    def fault = Variant.new("fault", edit(expand(@fields.fetch("source")), @fields.fetch("edit", {})), since)
    def fixes = @fields.fetch("fixes").keys.map { fix(_1) }

    def fix(name)
      fields = @fields.fetch("fixes").fetch(name)
      Variant.new(name, edit(fault.source, fields.fetch("edit")), fields.fetch("since", since),
                  fields["row"], fields["says"])
    end

    private

    def expand(text) = text.gsub(/\{\{(.+?)\}\}/) { page.quote(Regexp.last_match(1)) }

    def edit(source, replacements)
      replacements.reduce(source) do |text, (old, new)|
        count = text.scan(expand(old)).size
        raise KeyError, "#{name} of #{page.kind}.yml has #{count} matches for #{old.inspect}" unless count == 1

        text.sub(expand(old)) { expand(new) }
      end
    end
  end
end
