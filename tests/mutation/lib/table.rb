# frozen_string_literal: true

module Mutation
  # The benchmark's figures, as Markdown.
  class Table
    KINDS = Site::KINDS.values.uniq

    def initialize(mutants)
      @harmless, harmful = mutants.partition(&:harmless)
      @hits = harmful.to_h { [_1, _1.hit?] }
    end

    def to_s
      lines = [["Gem", *KINDS, "All"], ["---"] * (KINDS.size + 2), *groups.map { row(*_1) }]
      [*lines.map { "| #{_1.join(' | ')} |" }, "", *set_aside].join("\n")
    end

    private

    def groups
      unseen, seen = @hits.keys.partition { _1.subject.unseen? }
      @hits.keys.group_by { "#{_1.subject.name} #{_1.subject.version}" }
           .merge("Seen gems" => seen, "Unseen gems" => unseen, "All" => @hits.keys)
    end

    def set_aside
      @harmless.map { _1.labelled? ? "by label" : _1.harmless }.tally.map { |why, count| "#{count} set aside: #{why}" }
    end

    def row(title, mutants)
      [title, *KINDS.map { |kind| share(mutants.select { _1.site.kind == kind }) }, share(mutants)]
    end

    def share(mutants) = mutants.empty? ? "" : "#{mutants.count { @hits[_1] }}/#{mutants.size}"
  end
end
