# frozen_string_literal: true

# Measures the verifier's recall by removing one protection at a time from gems. See docs/recall.md.
module Mutation
  # One call in a C file that protects a reference from the collector.
  class Site
    KINDS = {
      "rb_gc_mark" => "mark", "rb_gc_mark_movable" => "mark", "rb_gc_mark_maybe" => "mark",
      "rb_gc_mark_locations" => "mark", "rb_gc_register_address" => "registration",
      "rb_global_variable" => "registration", "rb_gc_register_mark_object" => "registration",
      "rb_gc_location" => "location", "RB_OBJ_WRITE" => "barrier", "RB_OBJ_WRITTEN" => "barrier",
      "RB_GC_GUARD" => "guard"
    }.freeze
    NOT_CODE = %r{/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'}m

    attr_reader :id, :file, :function, :arguments

    # `aliases` gives the API function that each of the gem's own macros stands for.
    def self.find(file, source, aliases = {})
      seen = Hash.new(0)
      calls(source, [*KINDS.keys, *aliases.keys].join("|")).map do |call|
        place = "#{File.basename(file)}:#{call.pre_match.count("\n") + 1}"
        new((seen[place] += 1) > 1 ? "#{place}.#{seen[place]}" : place, file, source, call, aliases)
      end
    end

    # Blanks stand in for what is left out, so the matches have the source's offsets.
    def self.calls(source, names)
      code = [NOT_CODE, /^\s*#\s*define\s+(?:#{names})\b.*/].reduce(source) do |text, pattern|
        text.gsub(pattern) { _1.tr("^\n", " ") }
      end
      code.to_enum(:scan, /\b(#{names})\s*(\((?:[^()]|\g<2>)*\))/).map { Regexp.last_match }
    end
    private_class_method :calls

    def initialize(id, file, source, call, aliases)
      @id = id
      @file = file
      @name = call[1]
      @function = aliases.fetch(@name, @name)
      @range = call.begin(0)...call.end(0)
      @arguments = split(call[2], source[call.begin(2)...call.end(2)])
    end

    def kind = KINDS.fetch(function)
    def to_s = "#{@name}(#{arguments.join(',')})".gsub(/[\s\\]+/, " ")

    # The variable or field that is protected. A barrier that stores nothing names only the value.
    def reference
      expression = arguments[{ "RB_OBJ_WRITE" => 1, "RB_OBJ_WRITTEN" => 2 }.fetch(function, 0)]
      expression.sub(/=.*/m, "").gsub(/\[[^\]]*\]/, "").scan(/[A-Za-z_]\w*/).last
    end

    # The source without this protection. Arguments are still evaluated, and lines keep their numbers.
    def remove_from(source)
      list = arguments.join(",")
      return replace(source, "(#{list})") if %w[location guard].include?(kind)
      return replace(source, "(void)(#{list})") unless function == "RB_OBJ_WRITE"

      replace(source, "((void)(#{arguments[0]}), *(VALUE *)(#{arguments[1]}) = (VALUE)(#{arguments[2]}))")
    end

    # The source with this call passed through its macro of probe/probe.h. Edit a file from its end.
    def probe_in(source) = replace(source, "PROBE_#{function.upcase}(#{id.dump}, #{@name}, #{arguments.join(',')})")

    private

    def replace(source, text) = source.dup.tap { _1[@range] = text }

    def split(code, text)
      depth = 0
      cuts = code.each_char.with_index.filter_map do |char, index|
        depth += { "(" => 1, ")" => -1 }.fetch(char, 0)
        index if char == "," && depth == 1
      end
      [0, *cuts, code.size - 1].each_cons(2).map { |from, to| text[from + 1...to] }
    end
  end
end
