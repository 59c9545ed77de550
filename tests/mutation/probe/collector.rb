# frozen_string_literal: true

module Mutation
  # Makes the collector call each dmark while instances are alive, and keeps some for a last compaction.
  class Collector
    VISITS = [1, 4, 16, 64, 256].freeze
    NAME = Module.instance_method(:to_s)

    def initialize(classes)
      @visits = Hash.new(0)
      @kept = []
      @of_gem = Hash.new { |known, owner| known[owner] = NAME.bind_call(owner).match?(classes) }.compare_by_identity
    end

    # Collects as a C method of the gem returns, and as it first calls Ruby.
    def visit(point)
      method = method_of_gem(point)
      outer = Thread.current[:entered_method]
      Thread.current[:entered_method] = point.event == :c_call && method
      if point.event != :c_return
        collect(outer) if outer
      elsif method
        collect([*method, :return]) { @kept.push(point.self, point.return_value) }
      end
    end

    private

    def method_of_gem(point)
      [point.defined_class, point.method_id] if point.event.start_with?("c_") && @of_gem[point.defined_class]
    end

    def collect(place)
      return unless VISITS.include?(@visits[place] += 1)

      yield if block_given?
      GC.start(full_mark: false)
    end
  end
end
