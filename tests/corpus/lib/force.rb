# frozen_string_literal: true

# Preloaded by `run prove`: makes stock Ruby collect at the moments that a case names. $CORPUS_FORCE
# is "METHOD=ACTION,...", and each action happens whenever the script calls its method of that name.
module Force
  # What a script's `prepare` leaves on the machine stack would pin its objects, so it gets its own.
  module Preparation
    private

    def prepare = Fiber.new { super() }.resume
  end

  class << self
    def compact
      if RUBY_VERSION >= "3.2"
        GC.verify_compaction_references(toward: :empty, expand_heap: true)
      else # one round moves only some of the objects
        3.times { GC.verify_compaction_references(toward: :empty, double_heap: true) }
      end
      reuse_freed_memory
    end

    def collect
      GC.start
      reuse_freed_memory
    end

    def minor
      GC.start(full_mark: false)
      reuse_freed_memory
    end

    # Promotes every live object to the old generation.
    def age = 4.times { GC.start }

    # Lasts until the method returns.
    def stress = GC.stress = true

    def stress_compact
      GC.auto_compact = true
      stress
    end

    private

    # A stale reference often reads its old contents until something else takes the place.
    def reuse_freed_memory
      @filler = Array.new(GC.stat(:heap_free_slots)) { "#" * (_1 % 700) }
    end
  end
end

Process.setrlimit(:CPU, 30) # a broken heap can loop for ever
singleton_class.prepend(Force::Preparation)
actions = ENV.fetch("CORPUS_FORCE").split(",").to_h { _1.split("=").map(&:to_sym) }
forcing = TracePoint.new(:call, :return) do |point|
  action = actions[point.method_id] or next

  point.event == :call ? Force.public_send(action) : GC.stress = false
end

# Only the script is traced: a hook on a gem's own methods leaves their objects on the stack.
TracePoint.trace(:script_compiled) do |point|
  forcing.enable(target: point.instruction_sequence) if point.instruction_sequence.path == $PROGRAM_NAME
end
